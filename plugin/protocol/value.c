#include "mbus/protocol/value.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

mbus_value mbus_value_none(const char *why) {
  return (mbus_value){.kind = MBUS_VALUE_NONE, .why_none = why};
}

static double power_of_ten(int exponent) {
  double power = 1;
  for (int i = 0; i < exponent; i++)
    power *= 10;
  return power;
}

/* One division at the end, so that 4 litres are exactly the double 0.004. */
static mbus_value scaled(double raw, const mbus_scale *scale) {
  double divisor = power_of_ten(-scale->exponent);
  double number =
      (raw * power_of_ten(scale->exponent) + scale->offset * divisor) *
      (double)scale->times / (divisor * (double)scale->per);
  /* Minus zero is a zero. */
  return (mbus_value){.kind = MBUS_VALUE_NUMBER,
                      .number = number == 0 ? 0 : number};
}

double mbus_value_of_steps(const mbus_meaning *meaning, double steps) {
  return scaled(steps, &meaning->scale).number;
}

double mbus_resolution_of(const mbus_meaning *meaning) {
  return scaled(1, &meaning->scale).number - scaled(0, &meaning->scale).number;
}

static mbus_value from_integer(uint64_t magnitude, bool negative,
                               const mbus_scale *scale) {
  mbus_value value =
      scaled(negative ? -(double)magnitude : (double)magnitude, scale);
  value.exact =
      scale->exponent == 0 && scale->offset == 0 && scale->times == scale->per;
  value.magnitude = magnitude;
  return value;
}

static uint64_t data_bits(const mbus_record *record) {
  mbus_cursor data = mbus_record_data(record);
  return mbus_cursor_number(&data, data.size);
}

/* Counted from the most significant byte. */
static uint8_t data_byte(const mbus_record *record, size_t index) {
  return record->data
      .bytes[record->high_first ? index : record->data.size - 1 - index];
}

static mbus_value read_integer(const mbus_record *record,
                               const mbus_meaning *meaning) {
  size_t size = record->data.size;
  mbus_reading reading = meaning->measure.reading;
  uint64_t bits = data_bits(record);
  uint64_t sign = UINT64_C(1) << (8 * size - 1);
  uint64_t all_ones = sign | (sign - 1);

  bool marked = (size >= 2 && bits == sign && reading != MBUS_AS_UNSIGNED) ||
                (size >= 2 && bits == all_ones && reading == MBUS_AS_DURATION);
  if (marked)
    return mbus_value_none("marked invalid");
  bool negative = reading == MBUS_AS_SIGNED && (bits & sign);
  return from_integer(negative ? (~bits & all_ones) + 1 : bits, negative,
                      &meaning->scale);
}

static mbus_value read_bcd(const mbus_record *record,
                           const mbus_meaning *meaning) {
  bool negative = record->coding == MBUS_CODING_NEGATIVE_BCD;
  uint64_t magnitude = 0;
  for (size_t i = 0; i < 2 * record->data.size; i++) {
    unsigned digit =
        (unsigned)data_byte(record, i / 2) >> (i % 2 ? 0 : 4) & 0xF;
    if (i == 0 && digit == 0xF && !negative)
      negative = true;
    else if (digit > 9)
      return mbus_value_none("error digits");
    else
      magnitude = magnitude * 10 + digit;
  }
  return from_integer(magnitude, negative, &meaning->scale);
}

static mbus_value read_float(const mbus_record *record,
                             const mbus_meaning *meaning) {
  uint32_t bits = (uint32_t)data_bits(record);
  float number;
  memcpy(&number, &bits, sizeof number);
  return isfinite(number) ? scaled(number, &meaning->scale)
                          : mbus_value_none("not a number");
}

static mbus_value read_number(const mbus_record *record,
                              const mbus_meaning *meaning) {
  mbus_value value =
      record->coding == MBUS_CODING_INTEGER ? read_integer(record, meaning)
      : record->coding == MBUS_CODING_FLOAT ? read_float(record, meaning)
                                            : read_bcd(record, meaning);
  if (value.number < 0 && meaning->measure.reading != MBUS_AS_SIGNED)
    return mbus_value_none("negative, which this quantity cannot be");
  return value;
}

static mbus_value read_date(const mbus_record *record) {
  mbus_value value = {.kind = MBUS_VALUE_DATE};
  uint32_t seconds;
  /* A date of variable length is type M, which is not read. */
  if (record->coding != MBUS_CODING_INTEGER || (record->dif & 0x0F) == 0x0D)
    return mbus_value_none("not a known date type");
  if (record->data.size == 3 &&
      mbus_time_of_day_decode(data_bits(record), &seconds))
    return (mbus_value){.kind = MBUS_VALUE_NUMBER, .number = seconds};
  if (!mbus_date_decode(data_bits(record), record->data.size, &value.date))
    return mbus_value_none("no valid date");
  return value;
}

mbus_value mbus_value_of(const mbus_record *record,
                         const mbus_meaning *meaning) {
  mbus_reading reading = meaning->measure.reading;
  if (meaning->flagged_invalid)
    return mbus_value_none("record error");
  if (reading == MBUS_AS_UNKNOWN)
    return mbus_value_none("not decoded");
  if (record->data.size == 0 && record->coding != MBUS_CODING_TEXT)
    return mbus_value_none("no data");
  if (reading == MBUS_AS_DATE)
    return read_date(record);
  bool too_wide =
      record->coding == MBUS_CODING_INTEGER && record->data.size > 8;
  if (record->coding == MBUS_CODING_TEXT || reading == MBUS_AS_IDENTIFIER ||
      too_wide)
    return (mbus_value){.kind = MBUS_VALUE_TEXT};
  return read_number(record, meaning);
}

void mbus_value_text(const mbus_record *record, char *out, size_t size) {
  if (record->coding == MBUS_CODING_TEXT) {
    mbus_text_from_meter(out, size, record->data.bytes, record->data.size,
                         !record->high_first);
  } else if (record->coding == MBUS_CODING_INTEGER && record->data.size <= 8) {
    mbus_format(out, size, "%" PRIu64, data_bits(record));
  } else {
    out[0] = '\0';
    for (size_t i = 0; i < record->data.size; i++)
      mbus_append(out, size, "%02X", data_byte(record, i));
  }
}
