/* The problems that the ledger finds in a meter's accounts. */
#ifndef MBUS_LEDGER_PROBLEMS_H
#define MBUS_LEDGER_PROBLEMS_H

#include "mbus/ledger/memory.h"
#include "mbus/meters/problem.h"

/* Gets a problem's state, changed or not. `cause` may be NULL. */
typedef void (*mbus_problem_teller)(void *context, const char *name,
                                    mbus_found_problem which, bool is_present,
                                    const char *cause);

/* For a name whose accounts are loaded. */
void mbus_tell_account_problems(const mbus_ledger_memory *memory,
                                const mbus_ledger_name *name,
                                mbus_problem_teller tell, void *context);

#endif
