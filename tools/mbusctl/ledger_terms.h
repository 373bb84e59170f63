/* The group, parent and columns of one name, over time. */
#ifndef MBUSCTL_LEDGER_TERMS_H
#define MBUSCTL_LEDGER_TERMS_H

#include "mbus/ledger/import_file.h"

/* These add to `changes` the rows that they write, and return false without
 * memory. */

/* Lets the name's present terms hold from that day on. */
bool ctl_terms_date_back(mbus_store *store, const char *name, mbus_day since,
                         size_t *changes);

/* Keeps the ledger's own terms of that day, and those of later days. */
bool ctl_terms_insert(mbus_store *store, const mbus_import_terms *terms,
                      size_t *changes);

#endif
