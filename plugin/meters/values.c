#include "mbus/meters/values.h"

#include "mbus/meters/profile.h"

bool mbus_readout_clock(const mbus_readout *readout, mbus_moment moment,
                        mbus_date *clock) {
  const mbus_entry *entry = mbus_readout_find(readout, "meter_time");
  *clock =
      entry ? entry->value.date : mbus_zone_from_unix(moment.zone, moment.now);
  return !entry || entry->value.kind == MBUS_VALUE_DATE;
}

bool mbus_entry_date(const mbus_readout *readout, const mbus_entry *entry,
                     mbus_moment moment, mbus_date *date) {
  mbus_date clock;
  *date = entry->value.date;
  if (entry->value.kind == MBUS_VALUE_RULE)
    return mbus_readout_clock(readout, moment, &clock) &&
           mbus_rule_next(&entry->value.date, &clock, date);
  return entry->value.kind == MBUS_VALUE_DATE;
}

/* Erased memory reads as all ones, which is also the number -1. In a storage
 * that has no valid date either, it is a slot that was never written. */
static bool is_empty_slot(const mbus_readout *readout,
                          const mbus_entry *entry) {
  const mbus_record *record = &entry->record;
  if (record->storage == 0 || record->coding != MBUS_CODING_INTEGER)
    return false;
  for (size_t i = 0; i < record->data.size; i++)
    if (record->data.bytes[i] != 0xFF)
      return false;
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *other = &readout->entries[i];
    if (other->record.storage == record->storage &&
        other->meaning.measure.reading == MBUS_AS_DATE)
      return other->value.kind == MBUS_VALUE_NONE;
  }
  return false;
}

static void add_entry(const mbus_readout *readout, const mbus_entry *entry,
                      mbus_moment moment, mbus_series_list *list) {
  const char *type = entry->meaning.measure.type;
  mbus_date date;
  if (entry->value.kind == MBUS_VALUE_NUMBER && !is_empty_slot(readout, entry))
    mbus_series_add(list, type, entry->name, entry->value.number);
  else if (mbus_entry_date(readout, entry, moment, &date))
    mbus_series_add(list, type, entry->name,
                    (double)mbus_zone_to_unix(moment.zone, &date));
}

void mbus_value_series(const mbus_readout *readout, mbus_moment moment,
                       mbus_series_list *list) {
  for (size_t i = 0; i < readout->count; i++)
    add_entry(readout, &readout->entries[i], moment, list);
  if (readout->profile->add_series)
    readout->profile->add_series(readout, list);

  const mbus_header *header = &readout->first->header;
  uint32_t id;
  if (header->has_identity && mbus_digits_value(header->identity.id, &id))
    mbus_series_add_health(list, MBUS_METER_ID, id);
  if (header->has_identity)
    mbus_series_add_health(list, MBUS_MEDIUM, header->identity.medium);

  const mbus_entry *clock = mbus_readout_find(readout, "meter_time");
  if (clock && clock->value.kind == MBUS_VALUE_DATE &&
      clock->record.data.size > 2)
    mbus_series_add_health(
        list, MBUS_CLOCK_OFFSET,
        (double)(mbus_zone_to_unix(moment.zone, &clock->value.date) -
                 moment.now));
}
