/* What an account's consumption in a period costs. */
#ifndef MBUS_LEDGER_REPORT_COST_H
#define MBUS_LEDGER_REPORT_COST_H

#include "mbus/ledger/prices.h"

typedef struct {
  bool exists;
  mbus_amount amount; /* in millionths of the currency */
  bool is_far;        /* a price changes where no reading is near */
} mbus_cost;

/* `figure` is that of `source` in `period`. It is priced in parts where a
 * price changes. There is no cost if a part lacks a price or a figure. */
mbus_cost mbus_report_cost(const mbus_prices *prices,
                           const mbus_price_subject *account,
                           mbus_figure_source source, const mbus_period *period,
                           const mbus_figure *figure);

#endif
