/* Keeps the stored readings of one register or series in order: by time, and
 * never falling. */
#ifndef MBUS_METERS_STORED_ORDER_H
#define MBUS_METERS_STORED_ORDER_H

#include "mbus/meters/stored.h"

/* Whether a value is higher than another by more than rounding. */
bool mbus_stored_exceeds(double value, double other);

/* Keeps one reading for each time, which has NaN if two values differ. A full
 * list loses its oldest. */
void mbus_stored_insert(mbus_stored_readings *list,
                        const mbus_stored_reading *reading);

/* The reading at that time, or NULL. */
const mbus_stored_reading *mbus_stored_at(const mbus_stored_readings *list,
                                          int64_t time);

/* Drops what is NaN, negative or above the live reading, and then the fewest
 * that make the rest fall. Where either of two could be the false one, both go.
 */
void mbus_stored_drop_falls(mbus_stored_readings *list, double live);

#endif
