/* Preloaded, this lets hours pass at once, as for a machine that was suspended:
 * the wall clock and the uptime move on, and the monotonic clock does not. So
 * no read times out, and the ledger does not take the wall clock to be set.
 *
 * SKIPPED_TIME_FILE names a file that holds the seconds skipped so far. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(name) (__extension__(__typeof__(&(name))) dlsym(RTLD_NEXT, #name))

static long skipped_seconds(void) {
  const char *path = getenv("SKIPPED_TIME_FILE");
  FILE *file = path ? fopen(path, "re") : NULL;
  char text[32];
  if (!file)
    return 0;
  long seconds = fgets(text, sizeof text, file) ? strtol(text, NULL, 10) : 0;
  fclose(file);
  return seconds;
}

EXPORTED int clock_gettime(clockid_t clock, struct timespec *now) {
  int result = NEXT(clock_gettime)(clock, now);
  if (result == 0 && (clock == CLOCK_REALTIME || clock == CLOCK_BOOTTIME))
    now->tv_sec += skipped_seconds();
  return result;
}

EXPORTED time_t time(time_t *out) {
  time_t now = NEXT(time)(NULL) + skipped_seconds();
  if (out)
    *out = now;
  return now;
}
