/* Finds the accounts that a person means. */
#ifndef MBUSCTL_LEDGER_ACCOUNTS_H
#define MBUSCTL_LEDGER_ACCOUNTS_H

#include "ledger_file.h"

/* That of --utility, or NO_UTILITY. */
mbus_utility ctl_wanted_utility(const ctl_call *call);

/* Export and cooling come beside a meter's main account. */
static inline bool ctl_is_main_utility(mbus_utility utility) {
  return utility != MBUS_EXPORT && utility != MBUS_COOLING;
}

typedef struct {
  mbus_account_row items[MBUS_UTILITY_COUNT];
  size_t count;
} ctl_accounts;

/* The name's accounts: all of them with NO_UTILITY. */
ctl_accounts ctl_accounts_of(mbus_store *store, const char *name,
                             mbus_utility utility);

/* Leaves those of volumes, or those of energies. */
void ctl_accounts_keep_kind(ctl_accounts *accounts, bool is_volume);

/* "heat, cooling" */
mbus_shown ctl_utilities_of(const ctl_accounts *accounts);

/* Says that the name has no account, or none of --utility, and what the ledger
 * has instead. `cure` ends the message. Returns the exit status. */
int ctl_fail_for_account(const ctl_ledger *ledger, const char *name,
                         const char *cure);

/* The key of an account whose utility a person has named. It settles a utility
 * that an import has guessed; otherwise a new account is made if need be. */
int64_t ctl_account_key(mbus_store *store, const char *name,
                        mbus_utility utility);

/* The caller frees the result. */
mbus_reading_list ctl_all_readings(mbus_store *store, int64_t key);

/* "51.3 m3" */
mbus_label ctl_amount_label(mbus_amount amount, mbus_utility utility);

#endif
