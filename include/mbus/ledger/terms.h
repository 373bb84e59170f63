/* Writes the configured groups, parents and free columns into the file, so that
 * a report needs no configuration. A name without readings gets its terms too,
 * by which a report knows that it lacks them. */
#ifndef MBUS_LEDGER_TERMS_H
#define MBUS_LEDGER_TERMS_H

#include "mbus/ledger/memory.h"

/* Does its work once for each file. */
void mbus_save_terms(mbus_ledger_memory *memory);

#endif
