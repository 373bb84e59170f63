/* The ledger's terms in memory: each name's group, parent and free columns. */
#ifndef MBUS_LEDGER_REPORT_TERMS_H
#define MBUS_LEDGER_REPORT_TERMS_H

#include "mbus/ledger/report_days.h"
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

/* The day of the name's first terms with that parent. */
mbus_day mbus_report_terms_joined(const json_t *all, const char *name,
                                  const char *parent);

/* The last day up to `last` on which the name joined or left that parent, or 0.
 */
mbus_day mbus_report_terms_moved(const json_t *all, const char *name,
                                 const char *parent, mbus_day last);

/* For each parent, an object whose keys are its sub-meters of any time. NULL
 * without memory. The caller releases it. */
json_t *mbus_report_terms_submeters(json_t *all);

#endif
