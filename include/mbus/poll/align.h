/* Reads at whole multiples of an interval on the local wall clock. They are
 * counted from midnight, or from 1970 for an interval of more than a day. */
#ifndef MBUS_POLL_ALIGN_H
#define MBUS_POLL_ALIGN_H

#include "mbus/poll/load.h"

/* The first multiple after `time`. `wall_offset` is the line's. */
mbus_time mbus_next_multiple(mbus_time time, mbus_time interval,
                             mbus_time wall_offset);

/* Moves a live meter's read that is not yet due, after the wall clock has been
 * set. */
void mbus_realign(mbus_schedule_entry *entry, mbus_time now,
                  mbus_time wall_offset);

/* Whether a job of that length would hold up the entry's next read. A job
 * counts as at most half an interval long, since a longer job would hardly ever
 * fit. */
bool mbus_would_hold_up(const mbus_schedule_entry *entry, mbus_time now,
                        mbus_time length);

#endif
