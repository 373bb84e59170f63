/* The tables of EN 13757-3 that say what a record's value means. */
#ifndef MBUS_PROTOCOL_VIF_H
#define MBUS_PROTOCOL_VIF_H

#include <stdbool.h>
#include <stdint.h>

/* How a record's data is read. */
typedef enum {
  MBUS_AS_SIGNED,
  MBUS_AS_UNSIGNED, /* flags and counters: every bit pattern is a value */
  MBUS_AS_DURATION, /* unsigned, but with the markers of an invalid value */
  MBUS_AS_DATE,
  MBUS_AS_IDENTIFIER, /* shown to people, never a series */
  MBUS_AS_UNKNOWN,
} mbus_reading;

static inline bool mbus_is_number(mbus_reading reading) {
  return reading == MBUS_AS_SIGNED || reading == MBUS_AS_UNSIGNED ||
         reading == MBUS_AS_DURATION;
}

/* What is published for a kind of value. */
typedef struct {
  const char *type; /* in collectd's types.db */
  const char *unit;
  const char *tag; /* the unit as part of a name */
  mbus_reading reading;
} mbus_measure;

typedef enum {
  MBUS_WH,
  MBUS_VARH,
  MBUS_VAH,
  MBUS_W,
  MBUS_VAR,
  MBUS_VA,
  MBUS_V,
  MBUS_A,
  MBUS_CELSIUS,
  MBUS_KELVIN,
  MBUS_M3,
  MBUS_M3H,
  MBUS_KG,
  MBUS_KGH,
  MBUS_BAR,
  MBUS_HZ,
  MBUS_PERCENT,
  MBUS_DEGREES,
  MBUS_DBM,
  MBUS_HOURS,
  MBUS_SECONDS,
  MBUS_MONTHS,
  MBUS_PLAIN,
  MBUS_FLAGS,
  MBUS_COUNTER,
  MBUS_DATE,
  MBUS_IDENTIFIER,
  MBUS_UNKNOWN,
} mbus_unit;

const mbus_measure *mbus_measure_of(mbus_unit unit);

/* The measure of a number in that unit, such as "var", or NULL. */
const mbus_measure *mbus_measure_named(const char *unit);

/* value = (raw * 10^exponent + offset) * times / per */
typedef struct {
  int exponent;
  int offset;
  int64_t times, per;
} mbus_scale;

typedef struct {
  const char *name; /* without its unit */
  mbus_unit unit;
  mbus_scale scale;
} mbus_quantity;

typedef enum {
  MBUS_TABLE_PRIMARY,
  MBUS_TABLE_FB,
  MBUS_TABLE_FD,
  MBUS_TABLE_FD_FD,
  MBUS_TABLE_FIXED, /* the unit codes of CI 73h */
} mbus_table;

/* `code` is without its extension bit. False for a reserved code. */
bool mbus_quantity_find(mbus_table table, uint8_t code,
                        mbus_quantity *quantity);

/* What a combinable VIFE does to a record. */
typedef enum {
  MBUS_VIFE_NOTHING,
  MBUS_VIFE_ERROR,    /* the meter has no value */
  MBUS_VIFE_MODIFIER, /* same quantity, another aspect */
  MBUS_VIFE_LIMIT,    /* same unit, but not a measurement of the quantity */
  MBUS_VIFE_RATIO,    /* per or times something: another unit */
  MBUS_VIFE_DATE,
  MBUS_VIFE_DURATION,
  MBUS_VIFE_COUNT,
  MBUS_VIFE_FACTOR,
  MBUS_VIFE_OFFSET,
  MBUS_VIFE_UNSIGNED,
  MBUS_VIFE_OPAQUE, /* the data is a structure, or in a unit not converted */
} mbus_vife_effect;

typedef struct {
  mbus_vife_effect effect;
  const char *word;
  mbus_scale scale; /* of a duration, a factor or an offset */
} mbus_vife;

/* `extended` is for the code after VIFE 7Ch. False for a reserved code. */
bool mbus_vife_find(bool extended, uint8_t code, mbus_vife *vife);

#endif
