/* Gives each record of a readout a name of its own. Zero-initialise a set. */
#ifndef MBUS_METERS_NAMES_H
#define MBUS_METERS_NAMES_H

#include "mbus/meters/entry.h"

typedef struct {
  uint16_t slots[2 * MBUS_RECORDS_MAX]; /* 0, or an entry's index plus 1 */
} mbus_names;

/* Names entries[index] by its meaning; the set holds the entries before it. If
 * the name is taken, the entry gets a suffix, or with `allow_duplicate` false
 * stays out of the set, and the result is false. */
bool mbus_names_assign(mbus_names *names, mbus_entry *entries, size_t index,
                       bool allow_duplicate);

/* For a record that is sent "during an error": the name that it has otherwise.
 * False for any other record. */
bool mbus_name_without_error(const mbus_entry *entry, char name[MBUS_NAME_MAX]);

/* Turns a vendor's VIFE into a word; the entry has to be named again. */
void mbus_apply_vifes(const mbus_profile *profile, uint16_t maker,
                      mbus_entry *entry);

void mbus_apply_rename(const mbus_name_rule *rule, mbus_entry *entry);

#endif
