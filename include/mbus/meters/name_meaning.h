/* What a record's name says about the record, without a telegram. */
#ifndef MBUS_METERS_NAME_MEANING_H
#define MBUS_METERS_NAME_MEANING_H

#include "mbus/meters/entry.h"

/* NULL if no record can get that name, even with the VIFE words of those
 * profiles. A name whose VIFE changes the quantity, such as a limit
 * or a date, gives the measure of MBUS_UNKNOWN. */
const mbus_measure *mbus_measure_of_name(const mbus_profiles *profiles,
                                         const char *name);

#endif
