#include "mbus/meters/readout.h"

#include "mbus/meters/names.h"
#include "mbus/protocol/text.h"

#include <math.h>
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
  mbus_entry entry = {.received_at = is_archive ? 0 : telegram->received_at};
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

static mbus_entry *find(const mbus_readout *readout, const char *name) {
  for (size_t i = 0; i < readout->count; i++)
    if (strcmp(readout->entries[i].name, name) == 0)
      return &readout->entries[i];
  return NULL;
}

static void rename_records(mbus_readout *readout, mbus_names *names) {
  const mbus_profile *profile = readout->base.profile;
  if (mbus_profile_reads_vifes(profile)) {
    *names = (mbus_names){0};
    for (size_t i = 0; i < readout->count; i++) {
      mbus_apply_vifes(profile, readout->first->header.identity.maker,
                       &readout->entries[i]);
      mbus_names_assign(names, readout->entries, i, true);
    }
  }
  const mbus_name_rule *rule;
  MBUS_EACH (rule, profile->renames) {
    mbus_entry *entry = find(readout, rule->from);
    if (entry && !find(readout, rule->name))
      mbus_apply_rename(rule, entry);
  }
}

static bool is_name_in_use(const mbus_readout *readout, const char *name) {
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (strcmp(entry->name, name) == 0 ||
        (entry->alias && strcmp(entry->alias->name, name) == 0))
      return true;
  }
  return false;
}

static void add_aliases(mbus_readout *readout) {
  const mbus_profile *profile = readout->match.profile;
  const mbus_name_rule *rule;
  MBUS_EACH (rule, profile->names) {
    mbus_entry *entry = mbus_rule_holds(&readout->match, rule->layouts)
                            ? find(readout, rule->from)
                            : NULL;
    if (entry && !entry->alias && !is_name_in_use(readout, rule->name))
      entry->alias = rule;
  }
}

static bool is_marker(const mbus_marker *marker, const mbus_entry *entry) {
  return entry->value.kind == MBUS_VALUE_NUMBER &&
         entry->record.coding != MBUS_CODING_FLOAT &&
         entry->value.magnitude == marker->digits &&
         mbus_patterns_match(&marker->records, entry->name);
}

static void withhold(mbus_readout *readout, const mbus_profile *profile) {
  const mbus_slot *slot;
  MBUS_EACH (slot, profile->withheld)
    for (size_t i = 0; i < readout->count; i++)
      readout->entries[i].is_withheld |=
          mbus_slot_fits(slot, &readout->entries[i]);
  const mbus_marker *marker;
  MBUS_EACH (marker, profile->markers)
    for (size_t i = 0; i < readout->count; i++)
      readout->entries[i].is_withheld |=
          is_marker(marker, &readout->entries[i]);
}

static uint32_t detection_key(const mbus_answers *answers) {
  const mbus_identity *identity = &answers->telegrams->header.identity;
  uint32_t key = (uint32_t)identity->maker << 16 |
                 (uint32_t)identity->version << 8 | identity->medium;
  for (size_t i = 0; i < answers->count + answers->extra_count; i++) {
    uint32_t shape = mbus_telegram_shape(&answers->telegrams[i]);
    key = mbus_hash(key, (const uint8_t *)&shape, sizeof shape);
  }
  return key << 1 | 1;
}

/* A forced profile holds whatever the header says, and even without a layout.
 */
static mbus_profile_match choose(const mbus_readout *readout,
                                 const mbus_profile_choice *choice,
                                 bool renames) {
  const mbus_profile *forced = choice->forced;
  mbus_records records = {readout->first, readout->entries, readout->count};
  bool is_other_kind = forced && mbus_profile_renames(forced) != renames;
  if (forced == &mbus_profile_generic || (is_other_kind && !renames))
    return (mbus_profile_match){&mbus_profile_generic, NULL};
  if (!forced || is_other_kind)
    return mbus_catalog_detect(choice->catalog, &records, renames);
  const mbus_layout *layout = mbus_layout_find(forced, &records, false);
  return (mbus_profile_match){
      forced, layout ? layout : mbus_layout_find(forced, &records, true)};
}

static mbus_part part_of(const mbus_profile_match *base) {
  if (base->layout)
    return base->layout->part;
  return base->profile->layouts.count ? MBUS_PART_FOREIGN : MBUS_PART_ONLY;
}

void mbus_readout_build(mbus_readout *readout, const mbus_answers *answers) {
  const mbus_telegram *last = &answers->telegrams[answers->count - 1];
  mbus_detection unknown = {0};
  mbus_detection *known = answers->detection ? answers->detection : &unknown;
  size_t kind = answers->extra_count > 0;
  uint32_t key = answers->detection ? detection_key(answers) : 1;
  bool is_known = known->kinds[kind].key == key;
  mbus_names names = {0};
  readout->count = 0;
  readout->truncated = false;
  readout->first = answers->telegrams;
  for (size_t i = 0; i < answers->count; i++)
    add_entries(readout, &names, &answers->telegrams[i], false);

  readout->base = is_known ? known->kinds[kind].base
                           : choose(readout, &answers->profiles, true);
  readout->part = part_of(&readout->base);
  if (answers->archive && readout->part == MBUS_PART_LIVE)
    add_entries(readout, &names, answers->archive, true);
  for (size_t i = 1; i <= answers->extra_count; i++)
    add_entries(readout, &names, last + i, false);
  rename_records(readout, &names);

  readout->match = is_known ? known->kinds[kind].match
                            : choose(readout, &answers->profiles, false);
  known->kinds[kind].key = key;
  known->kinds[kind].base = readout->base;
  known->kinds[kind].match = readout->match;
  if (readout->match.profile == &mbus_profile_generic)
    readout->match = readout->base;
  add_aliases(readout);
  withhold(readout, readout->base.profile);
  withhold(readout, readout->match.profile);
  readout->is_complete =
      !readout->truncated &&
      (answers->has_wrapped ||
       (last->state == MBUS_TELEGRAM_WHOLE && !last->more_follows));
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
  return find(readout, name);
}

static bool have_sign(const mbus_readout *readout, const mbus_sum *terms,
                      int sign) {
  const mbus_term *term;
  MBUS_EACH (term, *terms) {
    const mbus_entry *entry = find(readout, term->name);
    if (entry ? entry->value.kind != MBUS_VALUE_NUMBER : !term->is_optional)
      return false;
    if (entry && entry->value.number * sign < 0)
      return false;
  }
  return true;
}

static bool adds_up(const mbus_readout *readout, const mbus_check *check) {
  const mbus_entry *total = find(readout, check->total);
  const mbus_term *term;
  double sum = 0;
  MBUS_EACH (term, check->sum) {
    const mbus_entry *entry = find(readout, term->name);
    if (entry ? entry->value.kind != MBUS_VALUE_NUMBER : !term->is_optional)
      return false;
    if (entry)
      sum += term->is_subtracted ? -fabs(entry->value.number)
                                 : entry->value.number;
  }
  return total && total->value.kind == MBUS_VALUE_NUMBER &&
         fabs(total->value.number - sum) <=
             (check->counts + 0.5) * mbus_resolution_of(&total->meaning);
}

bool mbus_check_passes(const mbus_readout *readout, const mbus_check *check) {
  return (!check->total[0] || adds_up(readout, check)) &&
         have_sign(readout, &check->positive, 1) &&
         have_sign(readout, &check->negative, -1);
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
