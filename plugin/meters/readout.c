#include "mbus/meters/readout.h"

#include "mbus/meters/names.h"
#include "mbus/meters/profile.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static bool make_room(mbus_readout *readout) {
  if (readout->count < readout->capacity)
    return true;
  size_t capacity = readout->capacity ? 2 * readout->capacity : 16;
  mbus_entry *entries =
      capacity <= MBUS_RECORDS_MAX
          ? realloc(readout->entries, capacity * sizeof *entries)
          : NULL;
  if (!entries)
    return false;
  readout->entries = entries;
  readout->capacity = capacity;
  return true;
}

/* An archive may be a day old, so it gives neither current values nor any that
 * the live telegram has. */
static void add_entries(mbus_readout *readout, mbus_names *names,
                        const mbus_telegram *telegram, bool is_archive) {
  mbus_walk walk = {.telegram = telegram};
  mbus_entry entry = {0};
  while (mbus_walk_next(&walk, &entry.record, &entry.meaning)) {
    if (is_archive && entry.record.storage == 0)
      continue;
    if (!make_room(readout)) {
      readout->truncated = true;
      return;
    }
    entry.value = mbus_value_of(&entry.record, &entry.meaning);
    readout->entries[readout->count] = entry;
    if (mbus_names_assign(names, readout->entries, readout->count, !is_archive))
      readout->count++;
  }
}

static void adjust(mbus_readout *readout, mbus_names *names) {
  *names = (mbus_names){0};
  for (size_t i = 0; i < readout->count; i++) {
    readout->profile->adjust(&readout->first->header, &readout->entries[i]);
    mbus_names_assign(names, readout->entries, i, true);
  }
}

static void rename_entry(mbus_readout *readout, mbus_entry *entry) {
  for (const mbus_rename *rule = readout->profile->renames; rule && rule->from;
       rule++) {
    if (strcmp(entry->name, rule->from) != 0 ||
        mbus_readout_find(readout, rule->to))
      continue;
    mbus_format(entry->name, sizeof entry->name, "%s", rule->to);
    if (rule->refine)
      rule->refine(entry);
    return;
  }
}

void mbus_readout_build(mbus_readout *readout, const mbus_answers *answers) {
  mbus_names names = {0};
  readout->count = 0;
  readout->truncated = false;
  readout->first = answers->telegrams;
  for (size_t i = 0; i < answers->count; i++)
    add_entries(readout, &names, &answers->telegrams[i], false);

  readout->profile =
      answers->profile ? answers->profile : mbus_profile_detect(readout);
  readout->part =
      readout->profile->part ? readout->profile->part(readout) : MBUS_PART_ONLY;
  if (answers->archive && readout->part == MBUS_PART_LIVE)
    add_entries(readout, &names, answers->archive, true);
  if (readout->profile->adjust)
    adjust(readout, &names);
  for (size_t i = 0; i < readout->count; i++)
    rename_entry(readout, &readout->entries[i]);
}

void mbus_readout_free(mbus_readout *readout) {
  free(readout->entries);
  *readout = (mbus_readout){0};
}

static bool follows_its_duplicate_in_error(const mbus_readout *readout,
                                           const mbus_entry *entry) {
  for (const mbus_entry *earlier = readout->entries; earlier < entry; earlier++)
    if (earlier->record.function == MBUS_ON_ERROR &&
        mbus_records_alike(&earlier->record, &earlier->meaning, &entry->record,
                           &entry->meaning))
      return true;
  return false;
}

void mbus_readout_withhold_shifted(mbus_readout *readout, size_t *most) {
  size_t duplicates = 0;
  for (size_t i = 0; i < readout->count; i++)
    duplicates += readout->entries[i].duplicates;
  if (duplicates >= *most) {
    *most = duplicates;
    return;
  }
  for (mbus_entry *entry = readout->entries;
       entry < readout->entries + readout->count; entry++)
    if (entry->record.function != MBUS_ON_ERROR &&
        follows_its_duplicate_in_error(readout, entry))
      entry->value = mbus_value_none("its name is uncertain");
}

const mbus_entry *mbus_readout_find(const mbus_readout *readout,
                                    const char *name) {
  for (size_t i = 0; i < readout->count; i++)
    if (strcmp(readout->entries[i].name, name) == 0)
      return &readout->entries[i];
  return NULL;
}

const mbus_entry *mbus_readout_main(const mbus_readout *readout) {
  static const char *const stems[] = {"energy", "volume_m3", "mass_kg",
                                      "hca_units", ""};
  for (size_t stem = 0; stem < MBUS_COUNT(stems); stem++) {
    for (size_t i = 0; i < readout->count; i++) {
      const mbus_entry *entry = &readout->entries[i];
      if (entry->value.kind == MBUS_VALUE_NUMBER &&
          strncmp(entry->name, stems[stem], strlen(stems[stem])) == 0)
        return entry;
    }
  }
  return NULL;
}
