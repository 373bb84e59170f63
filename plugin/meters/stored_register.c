#include "mbus/meters/stored_register.h"

#include "mbus/meters/block_head.h"
#include "mbus/meters/stored_order.h"
#include "mbus/protocol/compact_profile.h"

#include <math.h>

/* Whether a record with that meaning is the register, in whatever storage. */
static bool is_of_register(const mbus_stored_register *source,
                           const mbus_record *record,
                           const mbus_meaning *meaning) {
  const mbus_entry *live = source->term.entry;
  mbus_record as_live = *record;
  as_live.storage = live->record.storage;
  return record->function == live->record.function &&
         meaning->has_vendor == live->meaning.has_vendor &&
         mbus_records_alike(&as_live, meaning, &live->record, &live->meaning);
}

/* A meter may send one value twice, in two resolutions. */
static bool agree(const mbus_entry *a, const mbus_entry *b) {
  double steps[] = {mbus_resolution_of(&a->meaning),
                    mbus_resolution_of(&b->meaning)};
  double coarser = steps[0] > steps[1] ? steps[0] : steps[1];
  return a->value.number == b->value.number ||
         (steps[0] != steps[1] &&
          fabs(a->value.number - b->value.number) < coarser);
}

const mbus_entry *mbus_stored_entry(const mbus_stored_register *source,
                                    uint64_t storage) {
  const mbus_readout *readout = source->dates->readout;
  const mbus_entry *found = NULL;
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (entry->record.storage != storage ||
        !is_of_register(source, &entry->record, &entry->meaning) ||
        (entry->is_withheld && entry != source->term.entry))
      continue;
    if (entry->value.kind != MBUS_VALUE_NUMBER ||
        (found && !agree(found, entry)))
      return NULL;
    found = found ? found : entry;
  }
  return found;
}

static void add_value(const mbus_stored_register *source,
                      const mbus_entry *entry, mbus_stored_date base,
                      int spacings, mbus_stored_readings *list) {
  mbus_stored_reading reading = {
      .value = fabs(mbus_main_term_count(&source->term, entry))};
  if (isfinite(reading.value) &&
      mbus_stored_date_place(source->dates, base, spacings, &reading))
    mbus_stored_insert(list, &reading);
}

static bool read_profile(const mbus_stored_register *source,
                         const mbus_entry *entry,
                         mbus_compact_profile *profile) {
  return !entry->is_withheld &&
         mbus_compact_profile_read(&entry->record, profile) &&
         is_of_register(source, &entry->record, &profile->meaning);
}

static void add_profile(const mbus_stored_register *source,
                        const mbus_compact_profile *profile,
                        const mbus_entry *base_value, mbus_stored_date base,
                        mbus_stored_readings *list) {
  double values[MBUS_ELEMENTS_MAX];
  bool has_base =
      base_value && !isnan(mbus_main_term_count(&source->term, base_value));
  mbus_compact_profile_values(
      profile, has_base ? base_value->value.number : NAN, values);
  /* A float has neither a sign bit to pass nor a marker. */
  mbus_entry element = {.record.coding = MBUS_CODING_FLOAT,
                        .meaning = profile->meaning,
                        .value.kind = MBUS_VALUE_NUMBER};
  for (size_t i = 0; i < profile->count; i++) {
    element.value.number = values[i];
    add_value(source, &element, base, profile->direction * (int)(i + 1), list);
  }
}

static void add_storage(const mbus_stored_register *source,
                        const mbus_record *record, mbus_stored_readings *list) {
  const mbus_readout *readout = source->dates->readout;
  mbus_stored_date date;
  if (!mbus_stored_date_find(source->dates, record, &date))
    return;
  const mbus_entry *value = mbus_stored_entry(source, record->storage);
  date.spacing = mbus_block_spacing(readout, record->storage);
  for (size_t i = 0; i < readout->count; i++) {
    mbus_compact_profile profile;
    if (readout->entries[i].record.storage == record->storage &&
        read_profile(source, &readout->entries[i], &profile)) {
      date.spacing = profile.spacing;
      add_profile(source, &profile, value, date, list);
    }
  }
  if (value)
    add_value(source, value, date, 0, list);
}

static bool is_first_of_storage(const mbus_readout *readout, size_t index) {
  uint64_t storage = readout->entries[index].record.storage;
  while (index--)
    if (readout->entries[index].record.storage == storage)
      return false;
  return true;
}

void mbus_stored_add_dated(const mbus_stored_register *source,
                           mbus_stored_readings *list) {
  const mbus_readout *readout = source->dates->readout;
  mbus_record stored = source->term.entry->record;
  for (size_t i = 0; i < readout->count; i++) {
    stored.storage = readout->entries[i].record.storage;
    if (stored.storage && is_first_of_storage(readout, i))
      add_storage(source, &stored, list);
  }
}
