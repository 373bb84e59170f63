/* The times and amounts that a person enters or imports. */
#ifndef MBUS_LEDGER_EDIT_VALUES_H
#define MBUS_LEDGER_EDIT_VALUES_H

#include "mbus/files/csv_values.h"
#include "mbus/ledger/reading.h"

typedef struct {
  const char *name;
  bool is_volume;
  int exponent; /* one of this unit is factor * 10^exponent amounts */
  double factor;
} mbus_reading_unit;

#define MBUS_UNIT_CHOICES "kWh, Wh, MWh, MJ, GJ, Gcal, m3 or l"

/* In any case. NULL for an unknown name. */
const mbus_reading_unit *mbus_reading_unit_named(const char *name);

/* No unit, which is NULL, fits every utility. */
bool mbus_reading_unit_fits(const mbus_reading_unit *unit,
                            mbus_utility utility);

/* Without a unit, the number is in kWh or m3. False if it is too large. */
bool mbus_amount_of_number(const mbus_csv_number *number,
                           const mbus_reading_unit *unit, mbus_amount *amount);

/* "51,3" or "19.56 GJ". `unit` becomes NULL if the text has none. */
bool mbus_amount_parse(const char *text, mbus_amount *amount,
                       const mbus_reading_unit **unit);

/* In the host's zone unless it has an offset. A date alone is its start. */
mbus_instant mbus_instant_of_written(const mbus_csv_time *time);

bool mbus_is_last_of_month(mbus_day day);

/* What a date without a time means: its start, but the end of a month's last
 * day. */
mbus_instant mbus_instant_of_entered_day(mbus_day day);

/* Whether an account can have this name. */
bool mbus_is_account_name(const char *name);

#endif
