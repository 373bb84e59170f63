/* Finds and opens the ledger, whether collectd runs or not. */
#ifndef MBUSCTL_LEDGER_FILE_H
#define MBUSCTL_LEDGER_FILE_H

#include "call.h"

#include "mbus/ledger/store.h"

#include <limits.h>

typedef struct {
  const ctl_call *call;
  char path[PATH_MAX];
  mbus_store *store;
  bool is_writing;
} ctl_ledger;

/* Has a running plugin save its latest readings, opens the file and begins a
 * transaction. Says what is wrong if it returns false. */
bool ctl_ledger_open(ctl_ledger *ledger, const ctl_call *call,
                     mbus_store_mode mode);

/* For a ledger that has opened. Keeps the changes only if `status` is
 * EXIT_DONE, and has a running plugin load them. Returns the exit status: a
 * failure of the file at any time since the opening is said here. */
int ctl_ledger_close(ctl_ledger *ledger, int status);

#endif
