/* How full a bus is, and so how often its meters are really read. */
#ifndef MBUS_BUS_LOAD_H
#define MBUS_BUS_LOAD_H

#include "mbus/bus/line.h"

/* Background work gets one part in this many of a busy bus: under a tenth, so
 * that the job that overdraws it still fits in a tenth. */
enum { MBUS_ALLOWANCE_SHARE = 14 };

typedef enum { MBUS_NEW, MBUS_LIVE, MBUS_DOWN, MBUS_RETIRED } mbus_standing;

/* A meter, as the schedule sees it. */
typedef struct {
  mbus_standing standing;
  bool discovered;
  mbus_time interval;
  mbus_time due;  /* of the next read; when down, of the next report */
  mbus_time cost; /* of a read */
  unsigned reads; /* up to a few: enough to tell whether `cost` is settled */

  mbus_time probe_at;
  mbus_time probe_cost;
  unsigned failures;
  unsigned hasty_probes; /* since the last one with full patience */
} mbus_turn;

static inline bool mbus_wants_reads(const mbus_turn *turn) {
  return turn->standing == MBUS_NEW || turn->standing == MBUS_LIVE;
}

typedef struct {
  mbus_time work;     /* one read of each meter */
  mbus_time round;    /* the same, within the queue's share of the wire */
  mbus_time lateness; /* of every read; 0 unless the queue is overloaded */
} mbus_queue;

typedef struct {
  mbus_time full_patience;
  bool searching;
  mbus_time opening;  /* that a failing attempt to open the line takes */
  mbus_time stall_at; /* when a patient probe may hold up the others, or 0 */

  mbus_queue queues[2];      /* by mbus_turn.discovered */
  mbus_time longest;         /* read */
  unsigned overloaded_reads; /* in a row */
  bool overloaded;           /* for long enough to say so */
} mbus_load;

/* Takes note of what a read cost. */
void mbus_turn_cost(mbus_turn *turn, mbus_time cost);

/* `just_read` is the turn that has answered, or NULL. */
void mbus_load_reckon(mbus_load *load, const mbus_turn *turns, size_t count,
                      const mbus_turn *just_read);

/* The interval to publish, such that a series does not expire after two of
 * them: for a meter's reads, and for a report meant to come every `interval`.
 */
mbus_time mbus_load_read_interval(const mbus_load *load, const mbus_turn *turn);
mbus_time mbus_load_report_interval(const mbus_load *load, mbus_time interval);

/* One read of every meter that answers. */
mbus_time mbus_load_work(const mbus_load *load);

/* The shortest whole interval with which all meters would fit. */
unsigned mbus_load_fitting_seconds(const mbus_load *load);

#endif
