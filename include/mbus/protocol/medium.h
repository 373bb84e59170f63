/* What the medium byte of a header means: the one table of media. */
#ifndef MBUS_PROTOCOL_MEDIUM_H
#define MBUS_PROTOCOL_MEDIUM_H

#include <stdint.h>

/* What people are billed for. The ledger stores these names. */
typedef enum {
  MBUS_ELECTRICITY,
  MBUS_EXPORT,
  MBUS_HEAT,
  MBUS_COOLING,
  MBUS_WATER,
  MBUS_HOT_WATER,
  MBUS_GAS,
  MBUS_OIL,
  MBUS_OTHER_ENERGY,
  MBUS_OTHER_VOLUME,
  MBUS_UTILITY_COUNT,
  MBUS_NO_UTILITY = MBUS_UTILITY_COUNT
} mbus_utility;

/* What the registers of such a device count. */
typedef enum {
  MBUS_COUNTS_NOTHING,
  MBUS_COUNTS_ELECTRICITY,
  MBUS_COUNTS_HEAT,
  MBUS_COUNTS_COOLING,
  MBUS_COUNTS_HEAT_AND_COOLING,
  MBUS_COUNTS_VOLUME,
  MBUS_COUNTS_UNTOLD, /* as a pulse counter, or a telegram without a header */
} mbus_counts;

typedef struct {
  const char *name;
  mbus_counts counts;
  mbus_utility utility; /* of what it consumes */
} mbus_medium;

mbus_medium mbus_medium_of(uint8_t code);

#endif
