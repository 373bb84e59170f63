/* Keeps a meter's accounts when its name or its utility changes. Each of these
 * is false if it has to wait for the file. */
#ifndef MBUS_LEDGER_RENAMES_H
#define MBUS_LEDGER_RENAMES_H

#include "mbus/ledger/memory.h"

/* For a meter that answers under this name. If it is known under a name that is
 * gone, the accounts move to a name that has none. To a name that has accounts,
 * it brings only what it has counted under a name that discovery gave it. */
bool mbus_follow_rename(mbus_ledger_memory *memory, mbus_ledger_name *name,
                        const mbus_ledger_readout *readout);

/* For a main series whose utility has no account yet: it takes over an account
 * that was imported without a utility, or that the meter fed with another
 * medium.
 */
bool mbus_follow_utility(mbus_ledger_memory *memory, mbus_ledger_name *name,
                         const mbus_ledger_readout *readout, mbus_main which);

/* For a main series whose account has readings that came without a ratio: they
 * take the readout's. */
bool mbus_follow_ratio(mbus_ledger_memory *memory, mbus_ledger_name *name,
                       const mbus_ledger_readout *readout, mbus_main which);

/* The utility of one of the readout's main series. */
mbus_utility mbus_readout_utility(const mbus_ledger_readout *readout,
                                  mbus_main which);

#endif
