#include "mbus/poll/value_times.h"

#include "mbus/poll/options.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

/* Prometheus and InfluxDB get times in milliseconds. */
#define LEAST_RISE MBUS_MS

/* A clock that is set back by more than this was wrong before, and staying with
 * its times would put the values that follow into the future. */
#define LONGEST_HELD_STEP (300 * MBUS_SECOND)

enum { LARGE_SITE = 500 }; /* meters and buses */
#define START_LASTS (120 * MBUS_SECOND)
/* Up to this interval, write_prometheus gives a value its own time, so an old
 * value cannot pass for a new one. */
#define START_INTERVAL (300 * MBUS_SECOND)

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  mbus_time latest;
} instance_time;

static int compare_names(const void *a, const void *b) {
  return strcmp(((const instance_time *)a)->name,
                ((const instance_time *)b)->name);
}

/* NULL without memory. */
static instance_time *find_or_add(mbus_value_times *times, const char *name) {
  instance_time wanted = {0};
  mbus_format(wanted.name, sizeof wanted.name, "%s", name);
  instance_time **known = tfind(&wanted, &times->instances, compare_names);
  if (known)
    return *known;
  instance_time *added = malloc(sizeof *added);
  if (!added)
    return NULL;
  *added = wanted;
  if (!tsearch(added, &times->instances, compare_names)) {
    free(added);
    return NULL;
  }
  times->count++;
  return added;
}

mbus_publication_time mbus_value_times_next(mbus_value_times *times,
                                            const char *instance, mbus_time now,
                                            mbus_time wall) {
  mbus_publication_time publication = {now, wall, 0};
  if (!times->count)
    times->first = now;
  instance_time *known = find_or_add(times, instance);
  if (known) {
    if (known->latest - wall <= LONGEST_HELD_STEP)
      publication.earliest = known->latest + LEAST_RISE;
    known->latest = mbus_later(wall, publication.earliest);
  }
  return publication;
}

mbus_time mbus_value_time(const mbus_publication_time *publication,
                          const mbus_series *series) {
  mbus_time age =
      series->received_at ? publication->now - series->received_at : 0;
  return mbus_later(publication->wall - age, publication->earliest);
}

mbus_time mbus_value_interval(const mbus_value_times *times, mbus_time now,
                              mbus_time interval) {
  bool is_large_start =
      times->count > LARGE_SITE && now - times->first < START_LASTS;
  return is_large_start ? mbus_later(interval, START_INTERVAL) : interval;
}

void mbus_value_times_free(mbus_value_times *times) {
  tdestroy(times->instances, free);
  *times = (mbus_value_times){0};
}
