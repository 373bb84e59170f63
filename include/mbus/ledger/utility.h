/* The names and units of the utilities, and amounts of them. */
#ifndef MBUS_LEDGER_UTILITY_H
#define MBUS_LEDGER_UTILITY_H

#include "mbus/meters/profile.h"
#include "mbus/protocol/address.h"
#include "mbus/protocol/medium.h"

/* Millionths of a kWh or of a m3, so that periods add up exactly. */
typedef int64_t mbus_amount;

#define MBUS_UNIT INT64_C(1000000)
/* No meter counts a million million kWh, and sums of such amounts still fit. */
#define MBUS_AMOUNT_MAX (MBUS_UNIT * MBUS_UNIT * MBUS_UNIT)

typedef struct {
  const char *name;        /* in the ledger and in reports */
  const char *unit;        /* in reports: "kWh" or "m3" */
  const char *type, *stem; /* of its series */
  bool is_volume;
} mbus_utility_names;

const mbus_utility_names *mbus_utility_names_of(mbus_utility utility);

#define MBUS_UTILITY_CHOICES                                                   \
  "electricity, export, heat, cooling, water, hot_water, gas, oil, "           \
  "other_energy or other_volume"

/* In any case, or in German. NO_UTILITY for an unknown name. */
mbus_utility mbus_utility_named(const char *name);

/* What a main energy or volume of a meter with that medium is billed as. */
mbus_utility mbus_utility_of(mbus_main which, mbus_medium medium);

/* Rounds to the nearest amount, and stops at the largest. */
mbus_amount mbus_amount_rounded(double millionths);

/* Stops at the largest amount. */
mbus_amount mbus_amount_sum(mbus_amount a, mbus_amount b);

/* From and to the unit of a series: Wh or m3. */
mbus_amount mbus_amount_of_series(mbus_utility utility, double value);
double mbus_amount_as_series(mbus_utility utility, mbus_amount amount);

/* In kWh or m3, with all its digits and no more: "48.21". */
mbus_label mbus_amount_show(mbus_amount amount);

#endif
