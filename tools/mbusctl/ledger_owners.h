/* Which name has had the meter with an id. */
#ifndef MBUSCTL_LEDGER_OWNERS_H
#define MBUSCTL_LEDGER_OWNERS_H

#include "ledger_accounts.h"

/* Reads every account once. The caller releases the result. */
json_t *ctl_owners_load(mbus_store *store);

/* NULL if no name has had the id, and "" if several have. */
const char *ctl_owner_of(const json_t *owners, uint32_t id);

#endif
