#include "mbus/meters/names.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <string.h>

/* Leaves room for the suffix of the last possible duplicate. */
enum { BASE_MAX = MBUS_NAME_MAX - sizeof "_2048" };

static void spell(mbus_entry *entry) {
  const mbus_record *record = &entry->record;
  const mbus_meaning *meaning = &entry->meaning;
  char name[MBUS_WORDS_MAX + 96];
  memcpy(name, meaning->words, sizeof meaning->words);

  if (meaning->has_vendor)
    mbus_append(name, sizeof name, "%smfr", name[0] ? "_" : "");
  for (size_t i = 0; i < meaning->vendor_size; i++)
    mbus_append(name, sizeof name, "%02x", meaning->vendor[i]);
  if (record->function != MBUS_INSTANTANEOUS)
    mbus_append(name, sizeof name, "_%s", mbus_function_name(record->function));
  if (record->tariff)
    mbus_append(name, sizeof name, "_tariff%" PRIu32, record->tariff);
  if (record->subunit)
    mbus_append(name, sizeof name, "_subunit%" PRIu32, record->subunit);
  if (record->storage)
    mbus_append(name, sizeof name, "_storage%" PRIu64, record->storage);

  if (strlen(name) <= BASE_MAX)
    memcpy(entry->name, name, BASE_MAX + 1);
  else
    mbus_format(entry->name, sizeof entry->name, "%.*s_%08" PRIx32,
                BASE_MAX - 9, name, mbus_text_hash(name));
}

/* The slot that holds `name`, or the free one where it belongs. */
static uint16_t *slot_of(mbus_names *names, const mbus_entry *entries,
                         const char *name) {
  size_t at = mbus_text_hash(name) % MBUS_COUNT(names->slots);
  while (names->slots[at] &&
         strcmp(entries[names->slots[at] - 1].name, name) != 0)
    at = (at + 1) % MBUS_COUNT(names->slots);
  return &names->slots[at];
}

bool mbus_names_assign(mbus_names *names, mbus_entry *entries, size_t index,
                       bool allow_duplicate) {
  mbus_entry *entry = &entries[index];
  entry->duplicates = 0;
  spell(entry);
  uint16_t *slot = slot_of(names, entries, entry->name);
  if (*slot && !allow_duplicate)
    return false;

  mbus_entry *original = *slot ? &entries[*slot - 1] : NULL;
  while (original && *slot) {
    mbus_format(entry->name, sizeof entry->name, "%s_%u", original->name,
                ++original->duplicates + 1);
    slot = slot_of(names, entries, entry->name);
  }
  *slot = (uint16_t)(index + 1);
  return true;
}

bool mbus_name_without_error(const mbus_entry *entry,
                             char name[MBUS_NAME_MAX]) {
  static const char word[] = "_onerror";
  const char *at = entry->record.function == MBUS_ON_ERROR
                       ? strstr(entry->name, word)
                       : NULL;
  if (at)
    mbus_format(name, MBUS_NAME_MAX, "%.*s%s", (int)(at - entry->name),
                entry->name, at + strlen(word));
  return at;
}

/* "No data" and "data error" must neither pass for a reading nor change the
 * name. */
static void take_status_vife(const mbus_profile *profile, mbus_entry *entry) {
  mbus_meaning *meaning = &entry->meaning;
  if (meaning->vendor_size < 2)
    return;
  uint8_t *status = &meaning->vendor[meaning->vendor_size - 1];
  if (mbus_numbers_have(&profile->status_vife_errors, *status)) {
    entry->value = mbus_value_none("record error");
    meaning->flagged_invalid = true;
    *status = 0;
  }
}

void mbus_apply_vifes(const mbus_profile *profile, uint16_t maker,
                      mbus_entry *entry) {
  mbus_meaning *meaning = &entry->meaning;
  const mbus_vife_rule *rule;
  if (mbus_numbers_have(&profile->status_vife_makers, maker))
    take_status_vife(profile, entry);

  /* A vendor's own VIF has no words, and its first byte is no VIFE. */
  bool has_one_code = meaning->vendor_size == 1 ||
                      (meaning->vendor_size == 2 && meaning->vendor[1] == 0);
  if (!meaning->words[0] || !has_one_code)
    return;
  MBUS_EACH (rule, profile->vifes) {
    bool is_for_maker =
        !rule->makers.count || mbus_numbers_have(&rule->makers, maker);
    if (!is_for_maker || rule->code != (meaning->vendor[0] & 0x7FU))
      continue;
    if (rule->word[0])
      mbus_append(meaning->words, sizeof meaning->words, "_%s", rule->word);
    meaning->has_vendor = false;
    meaning->vendor_size = 0;
    return;
  }
}

void mbus_apply_rename(const mbus_name_rule *rule, mbus_entry *entry) {
  mbus_cursor data = mbus_record_data(&entry->record);
  mbus_date date;
  mbus_format(entry->name, sizeof entry->name, "%s", rule->name);
  if (rule->measure && mbus_is_number(entry->meaning.measure.reading))
    entry->meaning.measure = *rule->measure;
  bool may_be_rule = rule->is_date_rule && data.size == 4 &&
                     entry->meaning.measure.reading == MBUS_AS_DATE &&
                     !entry->meaning.flagged_invalid;
  if (may_be_rule && mbus_rule_decode(mbus_cursor_number(&data, 4), &date))
    entry->value = (mbus_value){.kind = MBUS_VALUE_RULE, .date = date};
}
