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

/* The first of the profile's layouts that fits, or NULL. A broken telegram need
 * only agree as far as it goes. */
const mbus_layout *mbus_layout_find(const mbus_profile *profile,
                                    const mbus_records *records,
                                    bool ignores_header);

#endif
