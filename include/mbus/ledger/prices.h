/* Prices for a kWh or m3, and which of them holds for an account on a day. */
#ifndef MBUS_LEDGER_PRICES_H
#define MBUS_LEDGER_PRICES_H

#include "mbus/ledger/figure.h"

#define MBUS_SINCE_EVER INT32_MIN
#define MBUS_NO_CHANGE INT32_MAX

/* In a price, an empty name or group stands for any. */
typedef struct {
  mbus_utility utility;
  const char *name, *group;
} mbus_price_subject;

typedef struct {
  mbus_price_subject subject;
  unsigned tariff; /* 0 for any */
  mbus_day from;
  double value;
  size_t line; /* in its file */
} mbus_price;

typedef struct {
  mbus_price *items;
  size_t count;
} mbus_prices;

bool mbus_price_applies(const mbus_price *price,
                        const mbus_price_subject *account);

/* The prices of one account on one day; NULL where there is none. */
typedef struct {
  /* First for a figure without tariffs, then for each tariff. */
  const mbus_price *of_tariff[1 + MBUS_TARIFFS_MAX];
  mbus_day next_change; /* or NO_CHANGE */
} mbus_day_prices;

/* Of the prices that have begun, one for the name wins over one for the group,
 * that over one for a tariff, and that over the rest. Then the latest wins. */
mbus_day_prices mbus_prices_on(const mbus_prices *prices,
                               const mbus_price_subject *account, mbus_day day);

/* In millionths of the currency. False if a price is lacking. */
bool mbus_cost_of(const mbus_day_prices *prices, const mbus_figure *figure,
                  mbus_amount *cost);

#endif
