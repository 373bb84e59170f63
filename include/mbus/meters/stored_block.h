/* A block of storage numbers: the first has the size, the interval and a date,
 * and the others have values alone. Nothing says which way its time runs. */
#ifndef MBUS_METERS_STORED_BLOCK_H
#define MBUS_METERS_STORED_BLOCK_H

#include "mbus/meters/stored_register.h"

/* `list` has the register's dated readings, and gets each block that fits them
 * in exactly one direction. */
void mbus_stored_add_blocks(const mbus_stored_register *source,
                            mbus_stored_readings *list);

#endif
