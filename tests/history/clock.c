#include "clock.h"

#include <time.h>

mbus_time clock_now;

/* The linker puts this function in the place of clock_gettime. */
int simulated_gettime(clockid_t clock,
                      struct timespec *out) __asm__("__wrap_clock_gettime");

int simulated_gettime(clockid_t clock, struct timespec *out) {
  out->tv_sec = (time_t)(clock == CLOCK_REALTIME ? clock_unix()
                                                 : clock_now / MBUS_SECOND);
  out->tv_nsec = (long)(clock_now % MBUS_SECOND * 1000);
  return 0;
}

int64_t local_time(const char *text) {
  struct tm local = {.tm_isdst = -1};
  strptime(text, "%Y-%m-%d %H:%M", &local);
  return mktime(&local);
}
