#include "mbus/meters/status.h"

#include "mbus/meters/profile.h"
#include "mbus/protocol/text.h"

#include <string.h>

/* The two lowest bits are one number, not two flags. */
static const struct {
  mbus_health series;
  uint8_t mask, value;
  bool is_fault;
} standard_bits[] = {
    {MBUS_STATUS_BUSY, 0x03, 0x01, false},
    {MBUS_STATUS_APPLICATION_ERROR, 0x03, 0x02, false},
    {MBUS_STATUS_ALARM, 0x03, 0x03, true},
    {MBUS_STATUS_POWER_LOW, 0x04, 0x04, true},
    {MBUS_STATUS_PERMANENT_ERROR, 0x08, 0x08, true},
    {MBUS_STATUS_TEMPORARY_ERROR, 0x10, 0x10, true},
};

static void add_cause(mbus_faults *faults, const char *name) {
  mbus_append(faults->causes, sizeof faults->causes, "%s%s",
              faults->causes[0] ? ", " : "", name);
}

static void add_bits(const mbus_bit *bits, uint64_t value, mbus_faults *faults,
                     mbus_series_list *list) {
  for (; bits && bits->name; bits++) {
    bool set = value & bits->mask;
    mbus_series_add(list, "bool", bits->name, set);
    if (set && bits->is_fault)
      add_cause(faults, bits->name);
  }
}

static void add_status(const mbus_readout *readout, mbus_faults *faults,
                       mbus_series_list *list) {
  const mbus_header *header = &readout->first->header;
  mbus_series_add_health(list, MBUS_STATUS, header->status);
  add_bits(readout->profile->status_bits, header->status, faults, list);

  /* In the fixed structure the two lowest bits describe the counters. */
  uint8_t status = header->is_fixed ? header->status & 0xFC : header->status;
  for (size_t i = 0; i < MBUS_COUNT(standard_bits); i++) {
    bool set = (status & standard_bits[i].mask) == standard_bits[i].value;
    mbus_series_add_health(list, standard_bits[i].series, set);
    if (set && standard_bits[i].is_fault)
      add_cause(faults, mbus_health_name(standard_bits[i].series));
  }
}

static void add_flags(const mbus_readout *readout, const mbus_entry *entry,
                      mbus_faults *faults, mbus_series_list *list) {
  /* Stored flags are history. Many meters send their present ones with the
   * function "during an error", so the function does not matter. */
  if (strcmp(entry->meaning.words, "error_flags") != 0 || entry->record.storage)
    return;
  faults->flag_records++;
  if (entry->value.kind != MBUS_VALUE_NUMBER)
    return;
  faults->valid_flags++;
  if (readout->profile->flag_bits && strcmp(entry->name, "error_flags") == 0) {
    add_bits(readout->profile->flag_bits, entry->value.magnitude, faults, list);
  } else if (entry->value.number != 0) {
    add_cause(faults, entry->name);
    mbus_append(faults->causes, sizeof faults->causes, " %llXh",
                (unsigned long long)entry->value.magnitude);
  }
}

mbus_faults mbus_status_series(const mbus_readout *readout,
                               unsigned flags_expected,
                               mbus_series_list *list) {
  mbus_faults faults = {0};
  bool has_status = readout->first->header.has_status;
  if (has_status)
    add_status(readout, &faults, list);
  for (size_t i = 0; i < readout->count; i++)
    add_flags(readout, &readout->entries[i], &faults, list);
  if (readout->first->state == MBUS_TELEGRAM_APPLICATION_ERROR)
    mbus_series_add_health(list, MBUS_STATUS_APPLICATION_ERROR, 1);

  if (faults.causes[0] ||
      (faults.valid_flags >= flags_expected && (has_status || readout->count)))
    mbus_series_add_health(list, MBUS_FAULT, faults.causes[0] != '\0');
  return faults;
}
