/* After a failed read, a meter with a long interval is tried again well before
 * the interval is over: after a minute, and then after twice the last pause.
 * Pure arithmetic: the caller brings the time. */
#ifndef MBUS_POLL_EARLY_TRIES_H
#define MBUS_POLL_EARLY_TRIES_H

#include "mbus/line/line.h"

/* How often a meter on a battery is asked, unless it has an Interval. */
#define MBUS_BATTERY_INTERVAL (900 * MBUS_SECOND)

/* What a meter did in a read that failed. */
typedef enum {
  MBUS_METER_WAS_SILENT,
  MBUS_METER_WAS_HEARD, /* so the read may have used up a readout */
  MBUS_METER_IS_RATIONING
} mbus_read_failure;

/* Starts as zero. Only early_tries.c changes the members. */
typedef struct {
  mbus_time pause;   /* the latest since the meter last answered, or 0 */
  bool is_planned;   /* the meter's next try is an early one */
  unsigned readouts; /* beyond the regular ones, before `day_ends` */
  mbus_time day_ends;
} mbus_early_tries;

/* Takes note of a failed read. Returns the pause before an early try, or 0 if
 * the meter gets no early try. */
mbus_time mbus_early_tries_failed(mbus_early_tries *tries, mbus_time interval,
                                  mbus_read_failure failure, mbus_time now);

void mbus_early_tries_answered(mbus_early_tries *tries, mbus_time now);

/* Early tries and a read at midnight share the readouts that the regular reads
 * leave of a day's ration. */
bool mbus_is_ration_spent(const mbus_early_tries *tries, mbus_time interval,
                          mbus_time now);
void mbus_count_extra_readout(mbus_early_tries *tries, mbus_time now);

#endif
