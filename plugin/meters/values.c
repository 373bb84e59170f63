#include "mbus/meters/values.h"

#include <math.h>

enum { MICROSECONDS_PER_SECOND = 1000000 };

bool mbus_readout_clock(const mbus_readout *readout, mbus_moment moment,
                        mbus_date *clock) {
  const mbus_entry *entry = mbus_readout_find(readout, "meter_time");
  *clock =
      entry ? entry->value.date : mbus_zone_from_unix(moment.zone, moment.now);
  return !entry || entry->value.kind == MBUS_VALUE_DATE;
}

/* An entry's date, or its rule's next occurrence after the meter's clock. */
static bool entry_date(const mbus_readout *readout, const mbus_entry *entry,
                       mbus_moment moment, mbus_date *date) {
  mbus_date clock;
  *date = entry->value.date;
  if (entry->value.kind == MBUS_VALUE_RULE)
    return mbus_readout_clock(readout, moment, &clock) &&
           mbus_rule_next(&entry->value.date, &clock, date);
  return entry->value.kind == MBUS_VALUE_DATE;
}

/* The bytes 01 01 read as 2000-01-01. They stand for a date that was never set,
 * or for New Year without a year. */
static bool is_placeholder_date(const mbus_entry *entry) {
  const mbus_date *date = &entry->value.date;
  bool may_be_clock = entry->record.storage == 0 && entry->record.data.size > 2;
  return entry->value.kind == MBUS_VALUE_DATE && !may_be_clock &&
         date->year == 2000 && date->month == 1 && date->day == 1 &&
         date->hour == 0 && date->minute == 0;
}

static const mbus_entry *date_of_storage(const mbus_readout *readout,
                                         uint64_t storage) {
  for (size_t i = 0; i < readout->count; i++)
    if (readout->entries[i].record.storage == storage &&
        readout->entries[i].meaning.measure.reading == MBUS_AS_DATE)
      return &readout->entries[i];
  return NULL;
}

static bool is_all_ones(const mbus_record *record) {
  for (size_t i = 0; i < record->data.size; i++)
    if (record->data.bytes[i] != 0xFF)
      return false;
  return record->coding == MBUS_CODING_INTEGER;
}

static bool holds_only_zeros(const mbus_readout *readout, uint64_t storage) {
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (entry->record.storage == storage &&
        entry->value.kind == MBUS_VALUE_NUMBER && entry->value.number != 0)
      return false;
  }
  return true;
}

/* Erased memory reads as all ones, which is also the number -1. In a storage
 * that has no real date either, it is a slot that was never written. So is a
 * storage of zeros with a placeholder for its date. */
static bool is_empty_slot(const mbus_readout *readout,
                          const mbus_entry *entry) {
  uint64_t storage = entry->record.storage;
  bool is_erased = is_all_ones(&entry->record);
  if (storage == 0 || (!is_erased && entry->value.number != 0))
    return false;
  const mbus_entry *date = date_of_storage(readout, storage);
  if (date && is_placeholder_date(date))
    return is_erased || holds_only_zeros(readout, storage);
  return date && is_erased && date->value.kind == MBUS_VALUE_NONE;
}

static double value_of(const mbus_readout *readout, const mbus_entry *entry,
                       mbus_moment moment) {
  mbus_date date;
  if (entry->is_withheld || is_placeholder_date(entry))
    return NAN;
  if (entry->value.kind == MBUS_VALUE_NUMBER)
    return is_empty_slot(readout, entry) ? NAN : entry->value.number;
  return entry_date(readout, entry, moment, &date)
             ? (double)mbus_zone_to_unix(moment.zone, &date)
             : NAN;
}

/* 0.1 is no exact double, but 10 is. */
static double times(double value, double scale) {
  double divisor = 1 / scale;
  bool is_whole = fabs(divisor) > 1 && divisor == (double)(int64_t)divisor;
  return is_whole ? value / divisor : value * scale;
}

double mbus_alias_value(const mbus_readout *readout, const mbus_entry *entry,
                        mbus_moment moment) {
  const mbus_name_rule *rule = entry->alias;
  if (rule->check && !mbus_check_passes(readout, rule->check))
    return NAN;
  double value = value_of(readout, entry, moment);
  if (rule->minus[0]) {
    const mbus_entry *other = mbus_readout_find(readout, rule->minus);
    value -= other ? fabs(value_of(readout, other, moment)) : NAN;
  }
  value = times(value, rule->scale);
  return rule->folds_above_one && value > 1 ? 2 - value : value;
}

int64_t mbus_alias_received_at(const mbus_readout *readout,
                               const mbus_entry *entry) {
  const char *minus = entry->alias->minus;
  const mbus_entry *other = minus[0] ? mbus_readout_find(readout, minus) : NULL;
  return other && other->received_at > entry->received_at ? other->received_at
                                                          : entry->received_at;
}

static const mbus_measure *alias_measure(const mbus_entry *entry) {
  return entry->alias->measure ? entry->alias->measure
                               : &entry->meaning.measure;
}

const char *mbus_alias_type(const mbus_entry *entry) {
  return entry->alias->type ? entry->alias->type : alias_measure(entry)->type;
}

const char *mbus_alias_unit(const mbus_entry *entry) {
  return alias_measure(entry)->unit;
}

static void add_vendor_fields(const mbus_readout *readout,
                              const mbus_profile *profile,
                              mbus_series_list *list) {
  mbus_span block = mbus_telegram_vendor_block(readout->first);
  const mbus_vendor_field *field;
  if (block.size != profile->vendor_block_size)
    return;
  MBUS_EACH (field, profile->vendor_fields) {
    mbus_cursor bytes = {
        .bytes = block.bytes, .size = block.size, .at = field->at};
    uint64_t number = mbus_cursor_number(&bytes, field->size);
    if (!mbus_series_find(list, field->name))
      mbus_series_add(list, field->mask ? "bool" : "gauge", field->name,
                      field->mask ? (number & field->mask) != 0
                                  : (double)number);
  }
}

/* The host's time of an entry's telegram, in Unix seconds. */
static int64_t host_time_of(const mbus_readout *readout,
                            const mbus_entry *entry, mbus_moment moment) {
  int64_t first = readout->first->received_at;
  int64_t delay = first && entry->received_at ? entry->received_at - first : 0;
  return moment.now +
         (delay + MICROSECONDS_PER_SECOND / 2) / MICROSECONDS_PER_SECOND;
}

void mbus_value_series(const mbus_readout *readout, mbus_moment moment,
                       mbus_series_list *list) {
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    size_t end = list->count;
    if (entry->meaning.measure.type[0])
      mbus_series_add(list, entry->meaning.measure.type, entry->name,
                      value_of(readout, entry, moment));
    mbus_series_stamp(list, end, entry->received_at);
  }
  add_vendor_fields(readout, readout->match.profile, list);
  add_vendor_fields(readout, readout->base.profile, list);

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
                 host_time_of(readout, clock, moment)));
}
