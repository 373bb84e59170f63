#include "mbus/meters/status.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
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

typedef struct {
  const mbus_readout *readout;
  const mbus_selection *selection;
  mbus_series_list *list;
  mbus_faults faults;
} report;

bool mbus_faults_have(const mbus_faults *faults, const char *name) {
  size_t length = strlen(name);
  for (const char *at = faults->causes; (at = strstr(at, name)); at++)
    if ((at == faults->causes || at[-1] == ' ') &&
        (!at[length] || at[length] == ','))
      return true;
  return false;
}

static void add_cause(report *out, const char *name) {
  static const char more[] = ", ...";
  char *causes = out->faults.causes;
  size_t room = sizeof out->faults.causes - sizeof more;
  if (mbus_selection_ignores_fault(out->selection, name) ||
      mbus_faults_have(&out->faults, name) || strstr(causes, more))
    return;
  if (strlen(causes) + 2 + strlen(name) <= room)
    mbus_append(causes, sizeof out->faults.causes, "%s%s",
                causes[0] ? ", " : "", name);
  else
    mbus_append(causes, sizeof out->faults.causes, more);
}

/* Several codes may share a name. */
static void add_flag(report *out, const mbus_profile *profile,
                     const mbus_flag *flag, bool is_set) {
  if (mbus_selection_ignores_fault(out->selection, flag->name))
    return;
  const mbus_series *series = mbus_series_find(out->list, flag->name);
  if (!series && mbus_profile_renames(profile))
    mbus_series_add(out->list, "bool", flag->name, is_set);
  else if (!series)
    mbus_series_add_derived(out->list, "bool", flag->name, is_set);
  else if (is_set && strcmp(series->type, "bool") == 0)
    out->list->items[series - out->list->items].value = 1;
  if (is_set && !flag->is_notice)
    add_cause(out, flag->name);
}

/* Returns the set bits that it has named. `all` are those that the record has.
 */
static uint64_t add_bits(report *out, const mbus_profile_match *match,
                         const mbus_flags *flags, uint64_t bits, uint64_t all) {
  const mbus_flag *flag;
  uint64_t named = 0;
  MBUS_EACH (flag, *flags) {
    bool is_set = (bits & flag->mask) == flag->mask;
    if (!mbus_rule_holds(match, flag->layouts) || (flag->mask & ~all))
      continue;
    add_flag(out, match->profile, flag, is_set);
    named |= is_set ? flag->mask : 0;
  }
  return named;
}

static void add_status(report *out) {
  const mbus_readout *readout = out->readout;
  const mbus_header *header = &readout->first->header;
  const mbus_profile_match *match =
      readout->match.profile->status.count ? &readout->match : &readout->base;
  mbus_series_add_health(out->list, MBUS_STATUS, header->status);
  uint64_t named =
      add_bits(out, match, &match->profile->status, header->status, 0xFF);

  /* In the fixed structure the two lowest bits describe the counters. */
  uint8_t status = header->is_fixed ? header->status & 0xFC : header->status;
  for (size_t i = 0; i < MBUS_COUNT(standard_bits); i++) {
    const char *name = mbus_health_name(standard_bits[i].series);
    bool is_set = (status & standard_bits[i].mask) == standard_bits[i].value;
    if (mbus_selection_ignores_fault(out->selection, name))
      continue;
    mbus_series_add_health(out->list, standard_bits[i].series, is_set);
    if (is_set && standard_bits[i].is_fault && (standard_bits[i].mask & ~named))
      add_cause(out, name);
  }
}

static void add_numbered(report *out, const char *start, uint64_t number) {
  char name[MBUS_NAME_MAX];
  mbus_format(name, sizeof name, "%s_%" PRIu64, start, number);
  add_cause(out, name);
}

static uint64_t decimal_place(uint64_t code) {
  uint64_t place = 1;
  while (code / place >= 10)
    place *= 10;
  return place;
}

/* Codes add up, each within its own decimal place: 900 is 800 and 100. */
static void add_codes(report *out, const mbus_profile_match *match,
                      const mbus_flag_record *record, uint64_t number) {
  const mbus_flag *flag;
  MBUS_EACH (flag, record->flags)
    if (mbus_rule_holds(match, flag->layouts))
      add_flag(out, match->profile, flag, false);

  while (number) {
    uint64_t place = decimal_place(number), part = number - number % place;
    const mbus_flag *largest = NULL;
    MBUS_EACH (flag, record->flags) {
      bool fits = flag->code >= place && flag->code <= part &&
                  mbus_rule_holds(match, flag->layouts);
      if (fits && (!largest || flag->code > largest->code))
        largest = flag;
    }
    bool is_known = largest && (part < 2 * (uint64_t)largest->code);
    if (is_known)
      add_flag(out, match->profile, largest, true);
    else
      add_numbered(out, record->unnamed, part);
    number -= is_known ? largest->code : part;
  }
}

/* Many meters send their present flags with the function "during an error". */
static const mbus_flag_record *flag_record_for(const mbus_profile_match *match,
                                               const char *name) {
  const mbus_flag_record *record;
  MBUS_EACH (record, match->profile->flags) {
    size_t length = strlen(record->from);
    if (mbus_rule_holds(match, record->layouts) &&
        strncmp(name, record->from, length) == 0 &&
        (!name[length] || strcmp(name + length, "_onerror") == 0))
      return record;
  }
  return NULL;
}

/* A vendor's record is read as signed, which flags are not. */
static bool read_bits(const mbus_entry *entry, uint64_t *bits, uint64_t *all) {
  mbus_cursor data = mbus_record_data(&entry->record);
  bool is_binary = entry->record.coding == MBUS_CODING_INTEGER &&
                   data.size >= 1 && data.size <= 8 &&
                   !entry->meaning.flagged_invalid &&
                   mbus_is_number(entry->meaning.measure.reading);
  bool is_float = entry->record.coding == MBUS_CODING_FLOAT;
  *all = is_binary ? UINT64_MAX >> (64 - 8 * data.size) : UINT64_MAX;
  *bits = is_binary  ? mbus_cursor_number(&data, data.size)
          : is_float ? entry->value.number != 0
                     : entry->value.magnitude;
  return is_binary || entry->value.kind == MBUS_VALUE_NUMBER;
}

static void add_flags(report *out, const mbus_entry *entry) {
  const mbus_profile_match *match = &out->readout->match;
  const mbus_flag_record *record = flag_record_for(match, entry->name);
  if (!record) {
    match = &out->readout->base;
    record = flag_record_for(match, entry->name);
  }
  /* Stored flags are history. */
  bool is_standard = strcmp(entry->meaning.words, "error_flags") == 0 &&
                     !entry->record.storage;
  uint64_t bits, all;
  if (!record && !is_standard)
    return;
  out->faults.flag_records++;
  if (!read_bits(entry, &bits, &all))
    return;
  out->faults.valid_flags++;
  if (record && record->is_decimal) {
    add_codes(out, match, record, bits);
    return;
  }
  if (record)
    bits &= ~add_bits(out, match, &record->flags, bits, all);
  for (unsigned bit = 0; bit < 64; bit++)
    if (bits >> bit & 1)
      add_numbered(out, record ? record->unnamed : "error_flag", bit);
}

mbus_faults mbus_status_series(const mbus_readout *readout,
                               const mbus_selection *selection,
                               unsigned flags_expected,
                               mbus_series_list *list) {
  report out = {.readout = readout, .selection = selection, .list = list};
  bool has_status = readout->first->header.has_status;
  if (has_status)
    add_status(&out);
  for (size_t i = 0; i < readout->count; i++) {
    size_t end = list->count;
    add_flags(&out, &readout->entries[i]);
    mbus_series_stamp(list, end, readout->entries[i].received_at);
  }
  if (readout->first->state == MBUS_TELEGRAM_APPLICATION_ERROR)
    mbus_series_add_health(list, MBUS_STATUS_APPLICATION_ERROR, 1);

  bool has_fault = out.faults.causes[0] != '\0';
  bool can_tell = out.faults.valid_flags >= flags_expected &&
                  (has_status || readout->count);
  if (has_fault || can_tell)
    mbus_series_add_health(list, MBUS_FAULT, has_fault);
  return out.faults;
}
