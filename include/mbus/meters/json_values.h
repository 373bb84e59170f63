/* Values as they stand in all JSON for users. */
#ifndef MBUS_METERS_JSON_VALUES_H
#define MBUS_METERS_JSON_VALUES_H

#include <jansson.h>

/* Whole numbers have no decimal point, and NaN is null. */
json_t *mbus_json_of_number(double value);

/* A list, from mbus_faults.causes. */
json_t *mbus_json_of_faults(const char *causes);

#endif
