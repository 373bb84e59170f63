/* Gets a meter's attention: SND_NKE by primary address, a select by secondary.
 */
#ifndef MBUS_LINK_RESET_H
#define MBUS_LINK_RESET_H

#include "mbus/link/transaction.h"

/* Selects the meter, if it has a secondary address. */
mbus_outcome mbus_select(mbus_transaction *transaction);

/* Resets it, and leaves it selected. `attempts_used` of its retries are gone.
 */
mbus_outcome mbus_reset_link(mbus_transaction *transaction,
                             unsigned attempts_used, mbus_reset *reset);

/* SND_NKE to all meters at that rate. None answers, so it is sent twice. */
mbus_outcome mbus_reset_all(mbus_link *link, unsigned baud);

/* For a meter by secondary address that a reset at 253 may not reach. This
 * reaches all meters on its primary address, which is often 0, or all meters of
 * the bus while that address is not known. */
mbus_outcome mbus_reset_at_own_address(mbus_transaction *transaction);

#endif
