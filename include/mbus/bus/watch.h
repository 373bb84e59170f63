/* The condition of a bus as a whole: when to reopen its line, what to say about
 * it, and its own series. */
#ifndef MBUS_BUS_WATCH_H
#define MBUS_BUS_WATCH_H

#include "mbus/bus/schedule.h"
#include "mbus/bus/station.h"

/* Starts with the first four members set, and the rest zero. */
typedef struct {
  mbus_link *link;
  mbus_schedule *schedule;
  mbus_outlet *outlet;
  mbus_time interval;

  bool lost, noisy, silent, told_overload, told_warning;
  mbus_time reopen_at, reopen_pause;

  uint64_t bytes_heard;
  unsigned lost_in_a_row; /* meters that answered before */

  mbus_time mute_since, mute_pause;
  mbus_time missed_twice_at; /* for the first meter lost since then, or 0 */

  mbus_time report_at, reported_at, busy;
} mbus_watch;

void mbus_watch_log(mbus_watch *watch, mbus_severity severity,
                    const char *text);

/* Opens the line if it is closed and the pause between tries has passed. */
mbus_outcome mbus_watch_open(mbus_watch *watch);

/* Takes note of a job on the wire, after the schedule has. */
void mbus_watch_job(mbus_watch *watch, const mbus_job *job,
                    mbus_outcome outcome, bool lost_a_meter);

/* Publishes the bus's series if they are due. */
void mbus_watch_report(mbus_watch *watch);

/* When the watch next has something to do. */
mbus_time mbus_watch_next(const mbus_watch *watch);

#endif
