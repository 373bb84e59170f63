/* The stored values of one live register. */
#ifndef MBUS_METERS_STORED_REGISTER_H
#define MBUS_METERS_STORED_REGISTER_H

#include "mbus/meters/main_value.h"
#include "mbus/meters/stored_date.h"

typedef struct {
  const mbus_stored_dates *dates;
  mbus_main_term term;
} mbus_stored_register;

/* Its record in that storage. NULL if there is none with a number, or if there
 * are several that differ. */
const mbus_entry *mbus_stored_entry(const mbus_stored_register *source,
                                    uint64_t storage);

/* Adds the values that have a date of their own, and those of compact profiles.
 * They are scaled, and have no sign. */
void mbus_stored_add_dated(const mbus_stored_register *source,
                           mbus_stored_readings *list);

#endif
