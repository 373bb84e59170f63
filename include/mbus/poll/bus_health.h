/* The condition of a bus as a whole: when to reopen its line, what to say about
 * it, and its own series. */
#ifndef MBUS_POLL_BUS_HEALTH_H
#define MBUS_POLL_BUS_HEALTH_H

#include "mbus/link/link.h"
#include "mbus/poll/publisher.h"
#include "mbus/poll/schedule.h"

/* Starts with the first four members set, and the rest zero. */
typedef struct {
  mbus_link *link;
  mbus_schedule *schedule;
  mbus_publisher *publisher;
  mbus_time interval;

  bool lost, noisy, silent, told_overload, told_warning, told_other_master;
  bool told_lookup; /* since the line was lost */
  mbus_time reopen_at, reopen_pause;

  uint64_t bytes_heard;
  unsigned lost_in_a_row; /* meters that answered before */

  mbus_time mute_since, mute_pause; /* while not a byte arrives */
  mbus_time missed_twice_at; /* when the first meter lost since `mute_since`
                                misses its second read, or 0 */

  mbus_time report_at, reported_at, busy;
  mbus_time stranger_until; /* a meter has answered in another's place */
} mbus_bus_health;

/* Opens the line if it is closed and the pause between tries has passed. */
mbus_outcome mbus_bus_health_open(mbus_bus_health *health);

/* Takes note of a job on the wire, after the schedule has. */
void mbus_bus_health_job(mbus_bus_health *health, const mbus_job *job,
                         mbus_outcome outcome, bool lost_a_meter);

/* Publishes the bus's series if they are due. */
void mbus_bus_health_report(mbus_bus_health *health);

/* When there is next something to do. */
mbus_time mbus_bus_health_next(const mbus_bus_health *health);

#endif
