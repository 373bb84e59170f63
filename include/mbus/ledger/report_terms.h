/* The ledger's terms in memory: each name's group, parent and free columns. */
#ifndef MBUS_LEDGER_REPORT_TERMS_H
#define MBUS_LEDGER_REPORT_TERMS_H

#include "mbus/ledger/store.h"

#include <jansson.h>

/* All texts are UTF-8, and may hold control characters. */
typedef struct {
  const char *group, *parent; /* may be empty */
  json_t *columns;            /* an object of texts, or NULL */
} mbus_report_terms;

/* NULL without memory. The caller releases it, with json_decref. */
json_t *mbus_report_terms_load(mbus_store *store);

/* Those that hold on the day. The result points into `all`. */
mbus_report_terms mbus_report_terms_on(const json_t *all, const char *name,
                                       mbus_day day);

#endif
