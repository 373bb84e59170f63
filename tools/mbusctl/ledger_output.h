/* What a change of the ledger has to say. It is printed only once the change
 * has been saved. */
#ifndef MBUSCTL_LEDGER_OUTPUT_H
#define MBUSCTL_LEDGER_OUTPUT_H

#include "ledger_file.h"

#include <stdio.h>

/* Opens the ledger, runs `change`, and saves what it did unless it fails.
 * Returns the exit status. */
int ctl_change_ledger(const ctl_call *call, mbus_store_mode mode,
                      int (*change)(const ctl_ledger *ledger, FILE *out,
                                    void *context),
                      void *context);

#endif
