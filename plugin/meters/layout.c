#include "mbus/meters/layout.h"

#include "mbus/meters/names.h"
#include "mbus/protocol/text.h"

#include <fnmatch.h>

static bool allows(const mbus_numbers *numbers, uint32_t number) {
  return numbers->count == 0 || mbus_numbers_have(numbers, number);
}

/* In the order in which they are tested. */
typedef enum {
  WRONG_MAKER,
  WRONG_MEDIUM,
  WRONG_VERSION,
  WRONG_RECORD,
  RECORD_TOO_MANY,
  RECORD_MISSING,
  FITS,
} fit_kind;

typedef struct {
  fit_kind kind;
  size_t at;      /* the first record that did not fit */
  mbus_slot slot; /* what the layout wants there */
} fit;

static fit_kind fit_header(const mbus_layout *layout,
                           const mbus_identity *identity) {
  if (!allows(&layout->makers, identity->maker))
    return WRONG_MAKER;
  if (!allows(&layout->media, identity->medium))
    return WRONG_MEDIUM;
  return allows(&layout->versions, identity->version) ? FITS : WRONG_VERSION;
}

bool mbus_slot_fits(const mbus_slot *slot, const mbus_entry *entry) {
  return (slot->dif < 0 || slot->dif == entry->record.dif) &&
         fnmatch(slot->pattern, entry->name, 0) == 0;
}

bool mbus_patterns_match(const mbus_texts *patterns, const char *name) {
  for (size_t i = 0; i < patterns->count; i++)
    if (fnmatch(patterns->items[i], name, 0) == 0)
      return true;
  return false;
}

/* A meter sends a record "during an error" while its sensor has failed, and is
 * still the same model. */
static bool fits_despite_error(const mbus_slot *slot, const mbus_entry *entry) {
  enum { FUNCTION_BITS = 0x30 };
  char name[MBUS_NAME_MAX];
  return mbus_name_without_error(entry, name) &&
         (slot->dif < 0 || slot->dif == (entry->record.dif & ~FUNCTION_BITS)) &&
         fnmatch(slot->pattern, name, 0) == 0;
}

static bool is_in_rest(const mbus_layout *layout, const mbus_entry *entry) {
  char name[MBUS_NAME_MAX];
  return mbus_patterns_match(&layout->rest, entry->name) ||
         (mbus_name_without_error(entry, name) &&
          mbus_patterns_match(&layout->rest, name));
}

static bool has_record(const mbus_records *records, const char *pattern) {
  const mbus_slot slot = {-1, pattern, false};
  for (size_t i = 0; i < records->count; i++)
    if (mbus_slot_fits(&slot, &records->entries[i]) ||
        fits_despite_error(&slot, &records->entries[i]))
      return true;
  return false;
}

/* An optional slot leaves a record to the next slot that names it exactly. */
static bool takes_record(const mbus_layout *layout, const mbus_slot *slot,
                         const mbus_entry *entry) {
  const mbus_slot *end = layout->records.items + layout->records.count;
  if (mbus_slot_fits(slot, entry))
    return true;
  for (const mbus_slot *later = slot + 1; later < end && later[-1].is_optional;
       later++)
    if (mbus_slot_fits(later, entry))
      return false;
  return fits_despite_error(slot, entry);
}

bool mbus_layout_allows(const mbus_layout *layout, const char *name) {
  const mbus_slot *slot;
  MBUS_EACH (slot, layout->records)
    if (fnmatch(slot->pattern, name, 0) == 0)
      return true;
  return !layout->records.count || mbus_patterns_match(&layout->rest, name);
}

static fit fit_records(const mbus_layout *layout, const mbus_records *records) {
  bool is_broken = records->first->state == MBUS_TELEGRAM_BROKEN;
  const mbus_slot *slot;
  size_t at = 0;
  MBUS_EACH (slot, layout->records) {
    bool is_cut_off = is_broken && at > 0 && at == records->count;
    if (at < records->count &&
        takes_record(layout, slot, &records->entries[at]))
      at++;
    else if (!slot->is_optional && !is_cut_off)
      return (fit){WRONG_RECORD, at, *slot};
  }
  for (; layout->records.count && at < records->count; at++)
    if (!is_in_rest(layout, &records->entries[at]))
      return (fit){.kind = RECORD_TOO_MANY, .at = at};
  for (size_t i = 0; i < layout->has.count; i++)
    if (!has_record(records, layout->has.items[i]))
      return (fit){RECORD_MISSING, at, {.pattern = layout->has.items[i]}};
  return (fit){.kind = FITS};
}

static fit fit_layout(const mbus_layout *layout, const mbus_records *records,
                      bool ignores_header) {
  fit_kind header = fit_header(layout, &records->first->header.identity);
  return ignores_header || header == FITS ? fit_records(layout, records)
                                          : (fit){.kind = header};
}

const mbus_layout *mbus_layout_find(const mbus_profile *profile,
                                    const mbus_records *records,
                                    bool ignores_header) {
  const mbus_layout *layout;
  MBUS_EACH (layout, profile->layouts)
    if (fit_layout(layout, records, ignores_header).kind == FITS)
      return layout;
  return NULL;
}

static void explain_record(const fit *misfit, const mbus_records *records,
                           char *out, size_t size) {
  if (misfit->at < records->count)
    mbus_append(out, size, "record %zu is \"%02X %s\"", misfit->at,
                records->entries[misfit->at].record.dif,
                records->entries[misfit->at].name);
  else
    mbus_append(out, size, "record %zu is missing", misfit->at);
  if (misfit->kind == RECORD_TOO_MANY)
    mbus_append(out, size, ", which is in neither \"records\" nor \"rest\"");
  else if (misfit->slot.dif < 0)
    mbus_append(out, size, ", where \"records\" has \"%s\"",
                misfit->slot.pattern);
  else
    mbus_append(out, size, ", where \"records\" has \"%02X %s\"",
                (unsigned)misfit->slot.dif, misfit->slot.pattern);
}

void mbus_layout_explain(const mbus_profile *profile,
                         const mbus_records *records, char *out, size_t size) {
  const mbus_identity *identity = &records->first->header.identity;
  const mbus_layout *layout;
  fit nearest = {0};
  out[0] = '\0';
  if (mbus_layout_find(profile, records, false))
    return;
  MBUS_EACH (layout, profile->layouts) {
    fit misfit = fit_layout(layout, records, false);
    bool is_nearer = misfit.at == nearest.at ? misfit.kind > nearest.kind
                                             : misfit.at > nearest.at;
    if (is_nearer || layout_index == 0) {
      nearest = misfit;
      mbus_format(out, size, "match[%zu]: ", layout_index);
    }
  }
  if (nearest.kind == WRONG_MAKER)
    mbus_append(out, size, "the maker %s is not in \"makers\"",
                mbus_maker_label(identity->maker).text);
  else if (nearest.kind == WRONG_MEDIUM)
    mbus_append(out, size, "the medium %02X is not in \"media\"",
                identity->medium);
  else if (nearest.kind == WRONG_VERSION)
    mbus_append(out, size, "the version %02X is not in \"versions\"",
                identity->version);
  else if (nearest.kind == RECORD_MISSING)
    mbus_append(out, size, "no record is \"%s\", which \"has\" needs",
                nearest.slot.pattern);
  else
    explain_record(&nearest, records, out, size);
}
