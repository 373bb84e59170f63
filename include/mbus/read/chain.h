/* Fetches the telegrams of one readout. Only an unbroken start of a chain is
 * kept, since names depend on the order of the records before them. */
#ifndef MBUS_READ_CHAIN_H
#define MBUS_READ_CHAIN_H

#include "mbus/read/meter.h"

/* With OK, fills all of `result` but its readout. */
mbus_outcome mbus_read_chain(mbus_meter *meter, mbus_transaction *transaction,
                             mbus_fcb fcb, mbus_result *result);

#endif
