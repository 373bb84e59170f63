/* Who gets the wire next. Pure arithmetic: the caller brings the time.
 *
 * Meters that answer are served by earliest deadline. If they need more than
 * the wire has, they are served in the order in which they became due, and
 * nothing queues. Configured meters come first; discovered ones, dead ones and
 * the search get the time that is left, and on a busy bus a small allowance.
 * Nothing begins that would hold up an aligned read. */
#ifndef MBUS_POLL_SCHEDULE_H
#define MBUS_POLL_SCHEDULE_H

#include "mbus/poll/load.h"

/* Starts with `load.longest_timeout`, `reads_at_midnight` and `counted_at` set,
 * and the rest zero.
 */
typedef struct {
  mbus_schedule_entry *entries; /* owned by the caller */
  size_t count;
  mbus_load load;
  bool reads_at_midnight;

  mbus_time wall_offset; /* the line's */
  mbus_time allowance, counted_at;
  bool just_searched;
  unsigned long overruns;
} mbus_schedule;

typedef enum {
  MBUS_JOB_WAIT,
  MBUS_JOB_READ,
  MBUS_JOB_PROBE,
  MBUS_JOB_REPORT,
  MBUS_JOB_SEARCH
} mbus_job_kind;

typedef struct {
  mbus_job_kind kind;
  size_t index;
  mbus_time start;
  mbus_time until;        /* of a wait */
  mbus_time long_timeout; /* that the bus can afford */
  bool on_allowance;
} mbus_job;

/* `search_cost` is that of a search's next step, or 0 if there is none. While
 * not `online`, every meter that is due counts as down. */
mbus_job mbus_schedule_next(mbus_schedule *schedule, mbus_time now, bool online,
                            mbus_time search_cost);

/* To be told before each job. */
void mbus_schedule_note_wall(mbus_schedule *schedule, mbus_time now,
                             mbus_time wall_offset);

bool mbus_schedule_has_read_due(const mbus_schedule *schedule, mbus_time now);

/* Whether a read is late by a quarter of its interval, on a bus that has room.
 */
bool mbus_schedule_is_behind(const mbus_schedule *schedule, mbus_time now);

/* Whether a job of unknown length could hold up an aligned read. */
bool mbus_schedule_is_kept_free(const mbus_schedule *schedule, mbus_time now);

void mbus_schedule_answered(mbus_schedule *schedule, const mbus_job *job,
                            mbus_time now);

/* To be told after each read. `least_gap` is the time that the meter's ration
 * needs between two reads. */
void mbus_schedule_note_ration(mbus_schedule *schedule, size_t index,
                               mbus_time least_gap);

/* `probe_cost` is the least that the next try will take. */
void mbus_schedule_failed(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now, mbus_time probe_cost,
                          mbus_read_failure failure);

/* Takes note of a search step. */
void mbus_schedule_charge(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now);

#endif
