#include "mbus/ledger/edit_save.h"

#include "mbus/ledger/figure.h"

static bool counts_as_read(const mbus_ledger_reading *reading) {
  return reading->source == MBUS_SOURCE_READ &&
         !mbus_reading_is_ignored(reading);
}

static mbus_amount total_up_to(const mbus_reading_list *readings,
                               size_t index) {
  return mbus_total_of(&(mbus_reading_list){readings->items, index + 1, 0});
}

/* The totals are compared at the last reading that was read and counts in both
 * lists. Without such a reading, no total has been published. */
static mbus_amount fall_of_total(const mbus_reading_list *before,
                                 const mbus_reading_list *after) {
  for (size_t i = before->count; i--;) {
    const mbus_ledger_reading *reading = &before->items[i];
    size_t at = mbus_readings_from(after, reading->time);
    bool is_in_both =
        at < after->count && after->items[at].time == reading->time;
    if (is_in_both && counts_as_read(reading) &&
        counts_as_read(&after->items[at]))
      return mbus_amount_sum(total_up_to(before, i), -total_up_to(after, at));
  }
  return 0;
}

void mbus_edit_save(mbus_store *store, int64_t key,
                    const mbus_reading_list *readings) {
  mbus_reading_list before = {0};
  mbus_store_load(store, key, -MBUS_AFTER_ALL, MBUS_AFTER_ALL, &before);
  mbus_store_put_total_offset(
      store, key,
      mbus_amount_sum(mbus_store_total_offset(store, key),
                      fall_of_total(&before, readings)));
  mbus_store_replace_readings(store, key, readings);
  mbus_readings_free(&before);
}
