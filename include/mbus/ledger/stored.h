/* Which of a meter's stored readings an account takes. Pure. */
#ifndef MBUS_LEDGER_STORED_H
#define MBUS_LEDGER_STORED_H

#include "mbus/ledger/account.h"
#include "mbus/meters/stored.h"

typedef MBUS_LIST(mbus_stored_reading) mbus_stored_list;

/* The caller frees its items. Empty without memory. */
mbus_stored_list mbus_stored_copy(const mbus_stored_reading *items,
                                  size_t count);

/* Differs when the readings of that series do. */
uint32_t mbus_stored_digest(const mbus_stored_list *list, mbus_main which);

typedef struct {
  const mbus_stored_list *list;
  mbus_main which;
  /* What the meter counted before its first reading here is another name's. */
  bool has_moved_here;
  /* The host's clock has been set, so it may be what made a reading far. */
  bool may_replace_far;
} mbus_stored_offer;

/* The offer must have come with the account's latest reading. */
void mbus_account_take_stored(mbus_account *account,
                              const mbus_stored_offer *offer);

#endif
