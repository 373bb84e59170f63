/* The further telegrams that a profile or ExtraRequest asks for. Names depend
 * on the records before them, so they end at the first that is missing. */
#ifndef MBUS_READ_EXTRAS_H
#define MBUS_READ_EXTRAS_H

#include "mbus/read/meter.h"

/* Adds them to a named result, or notes its flaw. It then has to be named again
 * if extra_count is not 0. */
mbus_outcome mbus_read_extras(mbus_meter *meter, mbus_transaction *transaction,
                              mbus_result *result);

#endif
