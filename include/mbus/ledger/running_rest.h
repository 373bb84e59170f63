/* The rests of the running ledger: their parts in memory, and their totals. */
#ifndef MBUS_LEDGER_RUNNING_REST_H
#define MBUS_LEDGER_RUNNING_REST_H

#include "mbus/ledger/memory.h"
#include "mbus/ledger/rest.h"

/* Starts as zero, and is valid until the memory changes. */
typedef struct {
  mbus_rest rest;
  mbus_utility utility;
  /* The parent, and the sub-meters that it has now: */
  MBUS_LIST(const mbus_named_account *) accounts;
  bool is_current; /* each of them has a recent reading */
  mbus_instant longest_interval;
} mbus_running_rest;

/* False if the account has no rest, or a part is not loaded. The caller frees
 * `running` in any case. */
bool mbus_running_rest_of(mbus_running_rest *running,
                          const mbus_ledger_memory *memory,
                          const mbus_ledger_name *parent,
                          const mbus_named_account *named);
void mbus_running_rest_free(mbus_running_rest *running);

/* Moves the totals on, and notes the parents' splits and which series are due.
 */
void mbus_follow_rests(mbus_ledger_memory *memory);

#endif
