/* Brings a person's change to an account into the file. */
#ifndef MBUS_LEDGER_EDIT_SAVE_H
#define MBUS_LEDGER_EDIT_SAVE_H

#include "mbus/ledger/store.h"

/* `readings` become all the account's readings. Its total goes on from where it
 * stands, whatever has changed before the last reading that was read. */
void mbus_edit_save(mbus_store *store, int64_t key,
                    const mbus_reading_list *readings);

#endif
