#include "mbus/meters/stored_order.h"

#include <math.h>
#include <string.h>

#define ROUNDING 1e-13

bool mbus_stored_exceeds(double value, double other) {
  return value - other > fabs(other) * ROUNDING;
}

static void merge(mbus_stored_reading *kept, const mbus_stored_reading *other) {
  if (isnan(kept->value) || mbus_stored_exceeds(kept->value, other->value) ||
      mbus_stored_exceeds(other->value, kept->value))
    kept->value = NAN;
  else if (kept->is_far)
    *kept = *other;
}

void mbus_stored_insert(mbus_stored_readings *list,
                        const mbus_stored_reading *reading) {
  mbus_stored_reading *items = list->items;
  size_t at = list->count;
  while (at && items[at - 1].time > reading->time)
    at--;
  if (at && items[at - 1].time == reading->time) {
    merge(&items[at - 1], reading);
  } else if (list->count < MBUS_STORED_MAX) {
    memmove(items + at + 1, items + at, (list->count++ - at) * sizeof *items);
    items[at] = *reading;
  } else if (at) {
    memmove(items, items + 1, (at - 1) * sizeof *items);
    items[at - 1] = *reading;
  }
}

const mbus_stored_reading *mbus_stored_at(const mbus_stored_readings *list,
                                          int64_t time) {
  for (size_t i = 0; i < list->count; i++)
    if (list->items[i].time == time)
      return &list->items[i];
  return NULL;
}

static void drop_out_of_range(mbus_stored_readings *list, double live) {
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    mbus_stored_reading reading = list->items[i];
    if (!(reading.value >= 0) || mbus_stored_exceeds(reading.value, live))
      continue;
    reading.value = reading.value > live ? live : reading.value;
    list->items[kept++] = reading;
  }
  list->count = kept;
}

/* For each reading, the length of the longest choice of readings that never
 * falls and ends there, and of the longest that starts there. */
typedef struct {
  uint16_t ending[MBUS_STORED_MAX], starting[MBUS_STORED_MAX];
  unsigned longest;
} rises;

static void measure_rises(const mbus_stored_readings *list, rises *found) {
  const mbus_stored_reading *items = list->items;
  for (size_t i = 0; i < list->count; i++) {
    found->ending[i] = 1;
    for (size_t j = 0; j < i; j++)
      if (found->ending[j] >= found->ending[i] &&
          !mbus_stored_exceeds(items[j].value, items[i].value))
        found->ending[i] = (uint16_t)(found->ending[j] + 1);
    if (found->ending[i] > found->longest)
      found->longest = found->ending[i];
  }
  for (size_t i = list->count; i-- > 0;) {
    found->starting[i] = 1;
    for (size_t j = i + 1; j < list->count; j++)
      if (found->starting[j] >= found->starting[i] &&
          !mbus_stored_exceeds(items[i].value, items[j].value))
        found->starting[i] = (uint16_t)(found->starting[j] + 1);
  }
}

static bool is_in_a_longest_rise(const rises *found, size_t index) {
  return found->ending[index] + found->starting[index] - 1U == found->longest;
}

void mbus_stored_drop_falls(mbus_stored_readings *list, double live) {
  rises found = {0};
  uint16_t candidates[MBUS_STORED_MAX + 1] = {0}; /* for each place in a rise */
  size_t kept = 0;
  drop_out_of_range(list, live);
  measure_rises(list, &found);
  for (size_t i = 0; i < list->count; i++)
    if (is_in_a_longest_rise(&found, i))
      candidates[found.ending[i]]++;
  for (size_t i = 0; i < list->count; i++)
    if (is_in_a_longest_rise(&found, i) && candidates[found.ending[i]] == 1)
      list->items[kept++] = list->items[i];
  list->count = kept;
}
