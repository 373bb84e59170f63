#include "mbus/ledger/reading.h"

#include <stdlib.h>
#include <string.h>

enum { SPARE_READINGS = 2 };

const char *mbus_source_name(mbus_reading_source source) {
  static const char *const names[] = {"read", "stored", "manual"};
  return names[source];
}

const char *mbus_step_name(mbus_step step) {
  static const char *const names[] = {
      "", "steep", "rollover", "jump", "confirmed", "rescaled", "ignored"};
  return names[step];
}

size_t mbus_readings_from(const mbus_reading_list *list, mbus_instant time) {
  size_t low = 0, high = list->count;
  if (high && list->items[high - 1].time < time)
    return high;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (list->items[middle].time < time)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

const mbus_ledger_reading *mbus_used_before(const mbus_reading_list *list,
                                            size_t index) {
  while (index--)
    if (!mbus_reading_is_ignored(&list->items[index]))
      return &list->items[index];
  return NULL;
}

const mbus_ledger_reading *mbus_used_from(const mbus_reading_list *list,
                                          size_t index) {
  for (; index < list->count; index++)
    if (!mbus_reading_is_ignored(&list->items[index]))
      return &list->items[index];
  return NULL;
}

const mbus_ledger_reading *mbus_first_used(const mbus_reading_list *list) {
  return mbus_used_from(list, 0);
}

const mbus_ledger_reading *mbus_last_used(const mbus_reading_list *list) {
  return mbus_used_before(list, list->count);
}

const mbus_ledger_reading *
mbus_previous_used(const mbus_reading_list *list,
                   const mbus_ledger_reading *reading) {
  return mbus_used_before(list, (size_t)(reading - list->items));
}

const mbus_ledger_reading *mbus_next_used(const mbus_reading_list *list,
                                          const mbus_ledger_reading *reading) {
  return mbus_used_from(list, (size_t)(reading - list->items) + 1);
}

mbus_neighbours mbus_neighbours_at(const mbus_reading_list *list,
                                   size_t index) {
  return (mbus_neighbours){mbus_used_before(list, index),
                           mbus_used_from(list, index)};
}

static bool resize(mbus_reading_list *list, size_t capacity) {
  mbus_ledger_reading *items =
      reallocarray(list->items, capacity, sizeof *items);
  if (items) {
    list->items = items;
    list->capacity = capacity;
  }
  return items;
}

mbus_ledger_reading *mbus_readings_put(mbus_reading_list *list,
                                       const mbus_ledger_reading *reading) {
  const mbus_ledger_reading copy = *reading; /* it may be in the list */
  size_t at = mbus_readings_from(list, copy.time);
  while (at < list->count && list->items[at].time == copy.time &&
         list->items[at].source < copy.source)
    at++;
  bool replaces = at < list->count && list->items[at].time == copy.time &&
                  list->items[at].source == copy.source;
  if (!replaces) {
    if (list->count == list->capacity &&
        !resize(list, list->count + list->count / 2 + SPARE_READINGS))
      return NULL;
    memmove(&list->items[at + 1], &list->items[at],
            (list->count++ - at) * sizeof copy);
  }
  list->items[at] = copy;
  return &list->items[at];
}

void mbus_readings_remove(mbus_reading_list *list, size_t index) {
  memmove(&list->items[index], &list->items[index + 1],
          (--list->count - index) * sizeof *list->items);
}

void mbus_readings_shrink(mbus_reading_list *list) {
  if (list->count + SPARE_READINGS < list->capacity)
    resize(list, list->count + SPARE_READINGS);
}

void mbus_readings_free(mbus_reading_list *list) {
  free(list->items);
  *list = (mbus_reading_list){0};
}
