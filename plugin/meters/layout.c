#include "mbus/meters/layout.h"

#include <fnmatch.h>

static bool allows(const mbus_numbers *numbers, uint32_t number) {
  return numbers->count == 0 || mbus_numbers_have(numbers, number);
}

static bool header_fits(const mbus_layout *layout,
                        const mbus_identity *identity) {
  return allows(&layout->makers, identity->maker) &&
         allows(&layout->versions, identity->version) &&
         allows(&layout->media, identity->medium);
}

bool mbus_slot_fits(const mbus_slot *slot, const mbus_entry *entry) {
  return (slot->dif < 0 || slot->dif == entry->record.dif) &&
         fnmatch(slot->pattern, entry->name, 0) == 0;
}

static bool matches_any(const mbus_texts *patterns, const char *name) {
  for (size_t i = 0; i < patterns->count; i++)
    if (fnmatch(patterns->items[i], name, 0) == 0)
      return true;
  return false;
}

static bool has_record(const mbus_records *records, const char *pattern) {
  for (size_t i = 0; i < records->count; i++)
    if (fnmatch(pattern, records->entries[i].name, 0) == 0)
      return true;
  return false;
}

static bool records_fit(const mbus_layout *layout,
                        const mbus_records *records) {
  bool is_broken = records->first->state == MBUS_TELEGRAM_BROKEN;
  const mbus_slot *slot;
  size_t at = 0;
  MBUS_EACH (slot, layout->records) {
    bool is_cut_off = is_broken && at > 0 && at == records->count;
    if (at < records->count && mbus_slot_fits(slot, &records->entries[at]))
      at++;
    else if (!slot->is_optional && !is_cut_off)
      return false;
  }
  for (; layout->records.count && at < records->count; at++)
    if (!matches_any(&layout->rest, records->entries[at].name))
      return false;
  for (size_t i = 0; i < layout->has.count; i++)
    if (!has_record(records, layout->has.items[i]))
      return false;
  return true;
}

const mbus_layout *mbus_layout_find(const mbus_profile *profile,
                                    const mbus_records *records,
                                    bool ignores_header) {
  const mbus_layout *layout;
  MBUS_EACH (layout, profile->layouts)
    if ((ignores_header ||
         header_fits(layout, &records->first->header.identity)) &&
        records_fit(layout, records))
      return layout;
  return NULL;
}
