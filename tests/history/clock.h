/* The simulated time, which the plugin's code gets from clock_gettime. */
#ifndef TESTS_HISTORY_CLOCK_H
#define TESTS_HISTORY_CLOCK_H

#include "mbus/line/line.h"

enum { MINUTE = 60, HOUR = 3600, DAY = 24 * HOUR };

/* The Unix time at which the monotonic clock shows 0: 1 January 2024. */
#define CLOCK_EPOCH INT64_C(1704067200)

extern mbus_time clock_now; /* monotonic */

static inline mbus_time clock_at(int64_t unix_seconds) {
  return (unix_seconds - CLOCK_EPOCH) * MBUS_SECOND;
}

static inline int64_t clock_unix(void) {
  return CLOCK_EPOCH + clock_now / MBUS_SECOND;
}

/* The Unix time of "2026-03-29 14:00" in the host's zone. */
int64_t local_time(const char *text);

#endif
