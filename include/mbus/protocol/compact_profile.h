/* A compact profile (EN 13757-3): one record with a row of evenly spaced
 * values, which count from a base time and a base value in other records. */
#ifndef MBUS_PROTOCOL_COMPACT_PROFILE_H
#define MBUS_PROTOCOL_COMPACT_PROFILE_H

#include "mbus/protocol/value.h"

enum { MBUS_ELEMENTS_MAX = 0xBF - 2 };

typedef enum {
  MBUS_ABSOLUTE_VALUES,
  MBUS_INCREMENTS,
  MBUS_DECREMENTS,
  MBUS_SIGNED_DIFFERENCES,
} mbus_profile_mode;

typedef struct {
  mbus_meaning meaning; /* of the quantity, without the profile's VIFE */
  mbus_spacing spacing;
  int direction; /* 1 if the elements follow the base time, or else -1 */
  mbus_profile_mode mode;
  mbus_coding coding;
  size_t element_size, count;
  const uint8_t *elements; /* in the record's frame */
} mbus_compact_profile;

/* False for any other record, and for a profile that is broken or has no
 * spacing in time. */
bool mbus_compact_profile_read(const mbus_record *record,
                               mbus_compact_profile *profile);

/* Gives `count` values in the meaning's unit, NaN where there is none. Value k
 * lies k + 1 spacings from the base time. `base` is NaN if there is none. */
void mbus_compact_profile_values(const mbus_compact_profile *profile,
                                 double base, double values[MBUS_ELEMENTS_MAX]);

#endif
