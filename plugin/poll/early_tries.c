#include "mbus/poll/early_tries.h"

#define FIRST_PAUSE (60 * MBUS_SECOND)
/* A meter with an interval up to this is tried again soon enough anyway. */
#define LONGEST_FAST_INTERVAL (120 * MBUS_SECOND)

/* The smallest ration known: some meters on a battery go silent after this many
 * readouts in a day. */
enum { READOUTS_A_DAY = 27 };

void mbus_count_extra_readout(mbus_early_tries *tries, mbus_time now) {
  if (now >= tries->day_ends) {
    tries->day_ends = now + MBUS_DAY;
    tries->readouts = 0;
  }
  tries->readouts++;
}

/* A meter whose interval alone exceeds the smallest ration must have a larger
 * ration. */
bool mbus_is_ration_spent(const mbus_early_tries *tries, mbus_time interval,
                          mbus_time now) {
  mbus_time regular = (MBUS_DAY + interval - 1) / interval;
  mbus_time early = now < tries->day_ends ? tries->readouts : 0;
  return regular <= READOUTS_A_DAY && regular + early >= READOUTS_A_DAY;
}

mbus_time mbus_early_tries_failed(mbus_early_tries *tries, mbus_time interval,
                                  mbus_read_failure failure, mbus_time now) {
  if (tries->is_planned && failure != MBUS_METER_WAS_SILENT)
    mbus_count_extra_readout(tries, now);
  mbus_time least =
      failure == MBUS_METER_IS_RATIONING ? MBUS_BATTERY_INTERVAL : FIRST_PAUSE;
  tries->pause = mbus_sooner(interval, mbus_later(least, 2 * tries->pause));
  tries->is_planned = interval > LONGEST_FAST_INTERVAL &&
                      tries->pause < interval &&
                      !mbus_is_ration_spent(tries, interval, now);
  return tries->is_planned ? tries->pause : 0;
}

void mbus_early_tries_answered(mbus_early_tries *tries, mbus_time now) {
  if (tries->is_planned)
    mbus_count_extra_readout(tries, now);
  tries->is_planned = false;
  tries->pause = 0;
}
