/* One more read at local midnight, for a meter whose interval leaves no reading
 * near it. Pure arithmetic: the caller brings the time. */
#ifndef MBUS_POLL_MIDNIGHT_H
#define MBUS_POLL_MIDNIGHT_H

#include "mbus/poll/load.h"

/* Some meters on a battery give only one readout in 69 minutes. */
#define MBUS_RATIONED_GAP (4200 * MBUS_SECOND)

/* Whether the entry's regular reads can miss a midnight. */
bool mbus_may_miss_midnight(const mbus_schedule_entry *entry);

/* Makes a read at midnight the entry's next, if that read is needed and the
 * meter's ration allows it. `wall_offset` is the line's. */
void mbus_midnight_plan(mbus_schedule_entry *entry, mbus_time now,
                        mbus_time wall_offset);

/* Makes the regular read the entry's next again. */
void mbus_midnight_cancel(mbus_schedule_entry *entry);

/* Takes note of a read at midnight that began at `start`. */
void mbus_midnight_done(mbus_schedule_entry *entry, mbus_time start);

#endif
