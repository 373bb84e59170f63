/* How full a bus is, and so how often its meters are really read. */
#ifndef MBUS_POLL_LOAD_H
#define MBUS_POLL_LOAD_H

#include "mbus/poll/early_tries.h"

/* Dead meters and the search get one part in this many of a busy bus. Their
 * last job may run beyond that share, and they still take under a tenth. */
enum { MBUS_ALLOWANCE_SHARE = 14 };

typedef enum { MBUS_NEW, MBUS_LIVE, MBUS_DOWN, MBUS_RETIRED } mbus_meter_state;

/* A meter, as the schedule sees it. */
typedef struct {
  mbus_meter_state state;
  bool discovered;
  bool is_aligned;
  mbus_time read_at; /* when it last answered */
  mbus_time interval;
  mbus_time due;  /* of the next read; when down, of the next report */
  mbus_time cost; /* of a read */
  unsigned reads; /* up to a few: enough to tell whether `cost` is settled */

  mbus_time regular_due; /* while `due` is that of a read at midnight, or 0 */
  mbus_time least_gap;   /* between a read at midnight and a regular read */

  mbus_time probe_at;
  mbus_time probe_cost;
  unsigned failures;
  mbus_early_tries early_tries;
  unsigned short_probes; /* since the last one with the longest timeout */
} mbus_schedule_entry;

static inline bool mbus_wants_reads(const mbus_schedule_entry *entry) {
  return entry->state == MBUS_NEW || entry->state == MBUS_LIVE;
}

typedef struct {
  mbus_time work;     /* one read of each meter */
  mbus_time round;    /* the same, within the queue's share of the wire */
  mbus_time lateness; /* of every read; 0 unless the queue is overloaded */
} mbus_queue;

typedef struct {
  mbus_time longest_timeout;
  bool searching;
  mbus_time opening;  /* that a failing attempt to open the line takes */
  mbus_time stall_at; /* when a long probe may hold up the others, or 0 */

  mbus_queue queues[2];      /* by mbus_schedule_entry.discovered */
  double demand;             /* the share of the wire that all reads ask for */
  mbus_time longest;         /* of the meters' reads */
  unsigned overloaded_reads; /* in a row */
  bool overloaded;           /* for long enough to say so */
} mbus_load;

/* Takes note of what a read cost. */
void mbus_load_note_cost(mbus_schedule_entry *entry, mbus_time cost);

/* `just_read` is the entry that has answered, or NULL. */
void mbus_load_update(mbus_load *load, const mbus_schedule_entry *entries,
                      size_t count, const mbus_schedule_entry *just_read);

/* The interval to publish, such that a series does not expire after two of
 * them: for a meter's reads, and for a report meant to come every `interval`.
 */
mbus_time mbus_load_read_interval(const mbus_load *load,
                                  const mbus_schedule_entry *entry);
mbus_time mbus_load_report_interval(const mbus_load *load, mbus_time interval);

/* Whether the reads leave time for a frame more in each. */
bool mbus_load_has_room(const mbus_load *load);

/* One read of every meter that answers. */
mbus_time mbus_load_work(const mbus_load *load);

/* The shortest whole interval with which all meters would fit. */
unsigned mbus_load_fitting_seconds(const mbus_load *load);

#endif
