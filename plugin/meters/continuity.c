#include "mbus/meters/continuity.h"

/* A meter may count this many times as fast as it has done lately. */
enum { RATE_MARGIN = 4 };

/* The usual rate is a peak that fades with each reading. */
#define FADING 0.98

static double larger(double a, double b) { return a > b ? a : b; }

static double seconds_between(int64_t earlier, int64_t later) {
  return later > earlier ? (double)(later - earlier) : 1;
}

/* A net register that has begun to fall may go on falling as slowly. */
static bool follows_last(const mbus_continuity *past,
                         const mbus_new_reading *reading) {
  double rise = reading->value - past->last;
  double margin = RATE_MARGIN * seconds_between(past->last_at, reading->time);
  if (rise < 0)
    return -rise < reading->least_leap && rise >= past->last_rate * margin;
  return rise < reading->least_leap + past->usual_rate * margin;
}

/* The meter has stayed at the doubted level, or has gone on as it went there.
 */
static bool confirms_doubted(const mbus_continuity *past,
                             const mbus_new_reading *reading) {
  double rise = reading->value - past->doubted;
  double leap_rate = past->has_last
                         ? (past->doubted - past->last) /
                               seconds_between(past->last_at, past->doubted_at)
                         : 0;
  double most = reading->least_leap +
                larger(RATE_MARGIN * past->usual_rate, 2 * leap_rate) *
                    seconds_between(past->doubted_at, reading->time);
  /* A marker is confirmed only by itself. */
  if (reading->may_be_marker)
    return rise == 0;
  return rise > -reading->least_leap && rise < most;
}

/* One leap says nothing of the usual rate: it takes two rises in a row. */
static void note_rise(mbus_continuity *past, double value, int64_t time) {
  double rate = (value - past->last) / seconds_between(past->last_at, time);
  double lasting = rate < past->last_rate ? rate : past->last_rate;
  if (past->has_last) {
    past->usual_rate = (float)larger(past->usual_rate * FADING, lasting);
    past->last_rate = (float)rate;
  }
  past->has_last = true;
  past->last = value;
  past->last_at = time;
}

bool mbus_continuity_accept(mbus_continuity *past,
                            const mbus_new_reading *reading) {
  bool is_new_marker = reading->may_be_marker &&
                       !(past->has_last && reading->value == past->last);
  bool follows =
      !is_new_marker && (!past->has_last || follows_last(past, reading));
  if (!follows && !(past->has_doubted && confirms_doubted(past, reading))) {
    past->has_doubted = true;
    past->doubted = reading->value;
    past->doubted_at = reading->time;
    return false;
  }
  if (!follows && reading->value != past->doubted)
    note_rise(past, past->doubted, past->doubted_at);
  past->has_doubted = false;
  note_rise(past, reading->value, reading->time);
  return true;
}
