/* Tells whether sub-meters have counted more than their parent can explain. */
#ifndef MBUS_LEDGER_NEGATIVE_REST_H
#define MBUS_LEDGER_NEGATIVE_REST_H

#include "mbus/ledger/memory.h"

/* In the last whole month or the open month, and beyond the meters' tolerance,
 * their resolution and their reading times. False for a name without a rest. */
bool mbus_has_negative_rest(const mbus_ledger_memory *memory, const char *name);

#endif
