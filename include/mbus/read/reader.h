/* One read of one meter: its chain of telegrams, their names, and its archive.
 */
#ifndef MBUS_READ_READER_H
#define MBUS_READ_READER_H

#include "mbus/read/meter.h"

/* `transaction` is one of meter->slave. With OK, `result` holds the readout
 * until `result` or `meter` is used again. */
mbus_outcome mbus_read_meter(mbus_meter *meter, mbus_transaction *transaction,
                             mbus_result *result);

/* Makes a result of the telegram that a search has just got from the meter. */
void mbus_read_from_search(mbus_meter *meter, const mbus_telegram *telegram,
                           int64_t unix_time, mbus_result *result);

#endif
