/* Whether a readout's header and records are those of a profile. */
#ifndef MBUS_METERS_LAYOUT_H
#define MBUS_METERS_LAYOUT_H

#include "mbus/meters/entry.h"
#include "mbus/protocol/telegram.h"

typedef struct {
  const mbus_telegram *first;
  const mbus_entry *entries;
  size_t count;
} mbus_records;

bool mbus_slot_fits(const mbus_slot *slot, const mbus_entry *entry);

bool mbus_patterns_match(const mbus_texts *patterns, const char *name);

/* Whether a readout of that layout can have a record of that name. */
bool mbus_layout_allows(const mbus_layout *layout, const char *name);

/* The first of the profile's layouts that fits, or NULL. A broken telegram need
 * only agree as far as it goes. */
const mbus_layout *mbus_layout_find(const mbus_profile *profile,
                                    const mbus_records *records,
                                    bool ignores_header);

/* Says which header field or record keeps the profile's nearest layout from
 * fitting. Gives "" if a layout fits. */
void mbus_layout_explain(const mbus_profile *profile,
                         const mbus_records *records, char *out, size_t size);

#endif
