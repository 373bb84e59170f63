/* Keeps a copy of a meter's archive telegram (meters/device.h), for as long
 * as it can be taken to be current, and keeps the meter itself on its live
 * telegram. */
#ifndef MBUS_READ_ARCHIVE_H
#define MBUS_READ_ARCHIVE_H

#include "mbus/read/meter.h"

/* The FCB that the next request needs. */
mbus_fcb mbus_archive_fcb(const mbus_archive_copy *copy, mbus_time now);

/* Sends a switch to either telegram. A stop waits for it, so that the meter is
 * put back. */
mbus_outcome mbus_archive_switch(mbus_transaction *transaction,
                                 const mbus_command *command);

/* Follows up on a result that was requested with `fcb`, and may change it. */
mbus_outcome mbus_archive_update(mbus_meter *meter,
                                 mbus_transaction *transaction, mbus_fcb fcb,
                                 mbus_result *result);

#endif
