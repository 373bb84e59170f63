/* Loads the parts of a rest from the file, for a report. */
#ifndef MBUS_LEDGER_REPORT_REST_H
#define MBUS_LEDGER_REPORT_REST_H

#include "mbus/ledger/rest.h"

typedef struct {
  const mbus_account_row *items; /* in order of name */
  size_t count;
} mbus_account_rows;

/* The name's accounts, of which there may be none. */
mbus_account_rows mbus_accounts_named(mbus_account_rows all, const char *name);

typedef struct {
  mbus_account_rows accounts;
  const json_t *terms;
  json_t *submeters; /* of mbus_report_terms_submeters */
  void (*load)(void *context, int64_t key, mbus_reading_list *readings);
  void *context;
} mbus_rest_loader;

/* False without memory. The caller unloads the rest in any case. */
bool mbus_rest_load(mbus_rest *rest, const mbus_rest_loader *loader,
                    const mbus_account_row *parent);
void mbus_rest_unload(mbus_rest *rest);

#endif
