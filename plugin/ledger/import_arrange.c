/* Settles the times of an account's rows among themselves. */
#include "mbus/ledger/import.h"

#include "mbus/ledger/edit_values.h"

#include <stdlib.h>

static int by_time(const void *left, const void *right) {
  const mbus_import_row *a = left, *b = right;
  if (a->reading.time != b->reading.time)
    return a->reading.time < b->reading.time ? -1 : 1;
  if (a->reading.source != b->reading.source)
    return a->reading.source - b->reading.source;
  return (a->line > b->line) - (a->line < b->line);
}

/* A list of months may have a reading twice: as one month's end, and as the
 * next month's start. */
static bool shows_daily_series(const mbus_import_row *a,
                               const mbus_import_row *b) {
  if (!a->is_date_only || !b->is_date_only ||
      !mbus_ids_agree(a->reading.id, b->reading.id))
    return false;
  mbus_day day = mbus_day_at(a->reading.time);
  return mbus_day_at(b->reading.time) == day + 1 &&
         (mbus_is_last_of_month(day + 1) ||
          (mbus_is_last_of_month(day) && a->reading.value != b->reading.value));
}

static bool settle_dates(mbus_import_row *rows, size_t count) {
  for (size_t i = 1; i < count; i++)
    if (shows_daily_series(&rows[i - 1], &rows[i]))
      return true;
  for (size_t i = 0; i < count; i++)
    if (rows[i].is_date_only)
      rows[i].reading.time =
          mbus_instant_of_entered_day(mbus_day_at(rows[i].reading.time));
  return false;
}

static bool share_place(const mbus_import_row *a, const mbus_import_row *b) {
  return a->reading.time == b->reading.time &&
         a->reading.source == b->reading.source;
}

/* Of the rows from `first` to before `end`, which have one time: the meter that
 * the rows before them have, or that the rows after them lack, or else the
 * meter with the higher reading. */
static uint32_t old_meter_of(const mbus_import_row *rows, size_t count,
                             size_t first, size_t end) {
  const mbus_ledger_reading *old = &rows[first].reading;
  for (size_t i = first; i < end; i++) {
    const mbus_ledger_reading *reading = &rows[i].reading;
    if (first && reading->id == rows[first - 1].reading.id)
      return reading->id;
    bool goes_on = end < count && reading->id == rows[end].reading.id;
    bool old_goes_on = end < count && old->id == rows[end].reading.id;
    if (old_goes_on || (!goes_on && reading->value > old->value))
      old = reading;
  }
  return old->id;
}

/* A final and an initial reading often have one time. */
static void separate_exchanges(mbus_import_row *rows, size_t count) {
  for (size_t first = 0, end; first < count; first = end) {
    for (end = first + 1; end < count && share_place(&rows[first], &rows[end]);)
      end++;
    uint32_t old = old_meter_of(rows, count, first, end);
    for (size_t i = first; i < end; i++)
      rows[i].reading.time += !mbus_ids_agree(rows[i].reading.id, old);
    qsort(rows + first, end - first, sizeof *rows, by_time);
  }
}

bool mbus_import_arrange(mbus_import_row *rows, size_t count) {
  qsort(rows, count, sizeof *rows, by_time);
  bool is_daily = settle_dates(rows, count);
  qsort(rows, count, sizeof *rows, by_time);
  separate_exchanges(rows, count);
  qsort(rows, count, sizeof *rows, by_time);
  for (size_t i = 1, first = 0; i < count; i++) {
    const mbus_ledger_reading *a = &rows[first].reading, *b = &rows[i].reading;
    if (!share_place(&rows[first], &rows[i]))
      first = i;
    else if (a->value == b->value && a->ratio == b->ratio &&
             mbus_ids_agree(a->id, b->id))
      rows[i].outcome = MBUS_ROW_KNOWN;
    else
      rows[i].outcome = MBUS_ROW_TWO_VALUES;
  }
  return is_daily;
}
