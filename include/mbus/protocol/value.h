/* A record's value, in the unit that its meaning gives. */
#ifndef MBUS_PROTOCOL_VALUE_H
#define MBUS_PROTOCOL_VALUE_H

#include "mbus/protocol/date.h"
#include "mbus/protocol/meaning.h"

typedef enum {
  MBUS_VALUE_NONE,
  MBUS_VALUE_NUMBER,
  MBUS_VALUE_DATE,
  MBUS_VALUE_RULE, /* a date with wildcards; only profiles make these */
  MBUS_VALUE_TEXT, /* see mbus_value_text */
} mbus_value_kind;

typedef struct {
  mbus_value_kind kind;
  const char *why_none;
  double number;
  /* A number that is its record's unscaled integer also has its exact digits,
   * which a double loses above 2^53. */
  bool exact;
  uint64_t magnitude;
  mbus_date date;
} mbus_value;

/* Room for the longest text with every character escaped. */
enum { MBUS_TEXT_MAX = 4 * 0xBF + 1 };

mbus_value mbus_value_of(const mbus_record *record,
                         const mbus_meaning *meaning);
mbus_value mbus_value_none(const char *why);

/* What that many steps of its last digit are worth. */
double mbus_value_of_steps(const mbus_meaning *meaning, double steps);

/* What one step of its last digit is worth. */
double mbus_resolution_of(const mbus_meaning *meaning);

/* A text, an identifier or a long binary value as clean UTF-8. */
void mbus_value_text(const mbus_record *record, char *out, size_t size);

#endif
