#include "mbus/meters/stored_block.h"

#include "mbus/meters/block_head.h"
#include "mbus/meters/stored_order.h"

#include <math.h>
#include <string.h>

typedef struct {
  const mbus_stored_register *source;
  uint64_t first;
  int size;
  mbus_stored_date date;
} block;

static double value_at(const block *row, int index) {
  const mbus_entry *entry =
      mbus_stored_entry(row->source, row->first + (uint64_t)index);
  return entry ? fabs(mbus_main_term_count(&row->source->term, entry)) : NAN;
}

static bool contradicts(const mbus_stored_readings *list,
                        const mbus_stored_reading *reading) {
  for (size_t i = 0; i < list->count; i++) {
    const mbus_stored_reading *other = &list->items[i];
    if ((other->time <= reading->time &&
         mbus_stored_exceeds(other->value, reading->value)) ||
        (other->time >= reading->time &&
         mbus_stored_exceeds(reading->value, other->value)))
      return true;
  }
  return false;
}

static bool fits(const block *row, int direction,
                 const mbus_stored_readings *dated) {
  const mbus_main_term *term = &row->source->term;
  double live = fabs(mbus_main_term_count(term, term->entry));
  double previous = NAN;
  for (int i = 0; i < row->size; i++) {
    mbus_stored_reading reading = {.value = value_at(row, i)};
    if (isnan(reading.value))
      continue;
    bool falls = direction > 0 ? mbus_stored_exceeds(previous, reading.value)
                               : mbus_stored_exceeds(reading.value, previous);
    if (falls || mbus_stored_exceeds(reading.value, live) ||
        !mbus_stored_date_place(row->source->dates, row->date, direction * i,
                                &reading) ||
        contradicts(dated, &reading))
      return false;
    previous = reading.value;
  }
  return true;
}

static void add_block(const block *row, mbus_stored_readings *list) {
  bool runs_forward = fits(row, 1, list);
  if (runs_forward == fits(row, -1, list))
    return;
  for (int i = 1; i < row->size; i++) {
    mbus_stored_reading reading = {.value = value_at(row, i)};
    if (!isnan(reading.value) &&
        mbus_stored_date_place(row->source->dates, row->date,
                               runs_forward ? i : -i, &reading))
      mbus_stored_insert(list, &reading);
  }
}

void mbus_stored_add_blocks(const mbus_stored_register *source,
                            mbus_stored_readings *list) {
  const mbus_readout *readout = source->dates->readout;
  mbus_record first = source->term.entry->record;
  for (size_t i = 0; i < readout->count; i++) {
    first.storage = readout->entries[i].record.storage;
    block row = {source, .first = first.storage};
    if (!row.first ||
        strcmp(readout->entries[i].meaning.words, MBUS_BLOCK_SIZE_WORDS) != 0 ||
        !mbus_stored_date_find(source->dates, &first, &row.date))
      continue;
    row.size = mbus_block_size(readout, row.first);
    row.date.spacing = mbus_block_spacing(readout, row.first);
    if (row.date.spacing.seconds || row.date.spacing.months)
      add_block(&row, list);
  }
}
