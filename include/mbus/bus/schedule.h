/* Who gets the wire next. Pure arithmetic: the caller brings the time.
 *
 * Meters that answer are served by earliest deadline. If they need more than
 * the wire has, they are served in the order in which they became due, and
 * nothing queues. Dead meters and searches get the time that is left over, and
 * on a busy bus a small allowance. */
#ifndef MBUS_BUS_SCHEDULE_H
#define MBUS_BUS_SCHEDULE_H

#include "mbus/bus/line.h"

typedef enum { MBUS_NEW, MBUS_LIVE, MBUS_DOWN, MBUS_RETIRED } mbus_standing;

typedef struct {
  mbus_standing standing;
  mbus_time interval;
  mbus_time due;  /* of the next read; when down, of the next report */
  mbus_time cost; /* of a read */
  unsigned reads; /* up to a few: enough to tell whether `cost` is settled */

  mbus_time probe_at;
  mbus_time probe_cost;
  unsigned failures;
  unsigned hasty_probes; /* since the last one with full patience */
} mbus_turn;

/* Starts with `full_patience` and `counted_at` set, and the rest zero. */
typedef struct {
  mbus_time full_patience;
  mbus_turn *turns; /* owned by the caller */
  size_t count;

  mbus_time allowance, counted_at;
  mbus_time round;    /* one read of every meter that answers */
  mbus_time longest;  /* read */
  mbus_time lateness; /* of every read, on an overloaded bus */
  mbus_time stall_at; /* when a patient probe may hold up the others, or 0 */
  bool searching;
  unsigned overloaded_reads; /* in a row */
  bool overloaded;           /* for long enough to say so */
  unsigned long overruns;
} mbus_schedule;

typedef struct {
  enum {
    MBUS_JOB_WAIT,
    MBUS_JOB_READ,
    MBUS_JOB_PROBE,
    MBUS_JOB_REPORT,
    MBUS_JOB_SEARCH
  } kind;
  size_t index;
  mbus_time start;
  mbus_time until;    /* of a wait */
  mbus_time patience; /* that the bus can afford */
  bool on_allowance;
} mbus_job;

/* `search_cost` is that of a search's next step, or 0 if there is none. While
 * not `online`, every meter that is due counts as down. */
mbus_job mbus_schedule_next(mbus_schedule *schedule, mbus_time now, bool online,
                            mbus_time search_cost);

void mbus_schedule_answered(mbus_schedule *schedule, const mbus_job *job,
                            mbus_time now);

/* `probe_cost` is the least that the next try will take. */
void mbus_schedule_failed(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now, mbus_time probe_cost);

/* Takes note of a search step. */
void mbus_schedule_charge(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now);

/* The interval to publish for something that is meant to come every `interval`,
 * such that it does not expire after two of them. */
mbus_time mbus_schedule_promise(const mbus_schedule *schedule,
                                mbus_time interval, bool is_read);

/* The shortest whole interval with which all meters would fit. */
unsigned mbus_schedule_fitting_seconds(const mbus_schedule *schedule);

#endif
