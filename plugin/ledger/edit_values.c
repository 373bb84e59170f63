#include "mbus/ledger/edit_values.h"

#include "mbus/ledger/store.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MJ_PER_KWH 3.6
#define KWH_PER_MCAL 1.163

static const mbus_reading_unit units[] = {
    {"kWh", false, 6, 1},
    {"Wh", false, 3, 1},
    {"MWh", false, 9, 1},
    {"MJ", false, 6, 1 / MJ_PER_KWH},
    {"GJ", false, 9, 1 / MJ_PER_KWH},
    {"Gcal", false, 9, KWH_PER_MCAL},
    {"m3", true, 6, 1},
    {"m\xC2\xB3", true, 6, 1},
    {"cbm", true, 6, 1},
    {"l", true, 3, 1},
};

const mbus_reading_unit *mbus_reading_unit_named(const char *name) {
  for (size_t i = 0; i < MBUS_COUNT(units); i++)
    if (strcasecmp(units[i].name, name) == 0)
      return &units[i];
  return NULL;
}

bool mbus_reading_unit_fits(const mbus_reading_unit *unit,
                            mbus_utility utility) {
  return !unit || unit->is_volume == mbus_utility_names_of(utility)->is_volume;
}

bool mbus_amount_of_number(const mbus_csv_number *number,
                           const mbus_reading_unit *unit, mbus_amount *amount) {
  unit = unit ? unit : &units[0];
  int shift = unit->exponent - number->decimals;
  *amount = mbus_amount_rounded((double)number->digits * unit->factor *
                                pow(10, shift));
  if (llabs(*amount) >= MBUS_AMOUNT_MAX)
    return false;
  /* A double lacks the last digits of a large register. */
  if (unit->factor == 1 && shift >= 0)
    for (*amount = number->digits; shift; shift--)
      *amount *= 10;
  return true;
}

bool mbus_amount_parse(const char *text, mbus_amount *amount,
                       const mbus_reading_unit **unit) {
  mbus_csv_bare bare = mbus_csv_unwrap(text);
  char *name = bare.text + strspn(bare.text, "0123456789.,' +-");
  bool has_unit = *name;
  mbus_csv_number number;
  *unit = mbus_reading_unit_named(name);
  *name = '\0';
  return (*unit || !has_unit) && mbus_csv_parse_number(bare.text, &number) &&
         mbus_amount_of_number(&number, *unit, amount);
}

mbus_instant mbus_instant_of_written(const mbus_csv_time *time) {
  if (!time->has_offset)
    return mbus_instant_of_local(&time->date) + time->milliseconds;
  return (mbus_date_seconds(&time->date) - time->offset_seconds) *
             MBUS_INSTANT_SECOND +
         time->milliseconds;
}

bool mbus_is_last_of_month(mbus_day day) {
  return mbus_date_of_day(day + 1).day == 1;
}

mbus_instant mbus_instant_of_entered_day(mbus_day day) {
  return mbus_day_start(day + mbus_is_last_of_month(day));
}

bool mbus_is_account_name(const char *name) {
  return *name && strlen(name) < MBUS_ACCOUNT_NAME_MAX &&
         mbus_text_is_clean(name) && !strchr(name, '/');
}
