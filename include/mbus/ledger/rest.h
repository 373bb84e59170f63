/* What a parent has counted beyond its direct sub-meters: the one arithmetic of
 * the report and of the series. These functions are pure. */
#ifndef MBUS_LEDGER_REST_H
#define MBUS_LEDGER_REST_H

#include "mbus/ledger/figure.h"
#include "mbus/ledger/report_terms.h"

#define MBUS_REST_SUFFIX "_rest"

typedef struct {
  const char *name;
  /* As mbus_figure_of needs them. Empty for a meter without any account. */
  mbus_reading_list readings;
} mbus_rest_part;

/* The rest of one of a parent's accounts. */
typedef struct {
  const json_t *terms;
  mbus_rest_part parent;
  MBUS_LIST(mbus_rest_part) submeters; /* of any time */
} mbus_rest;

/* Whether a parent's account also counts what a sub-meter's account does. */
bool mbus_rest_shares(mbus_utility parent, mbus_utility submeter);

/* The readings are not copied. False without memory. */
bool mbus_rest_add(mbus_rest *rest, mbus_rest_part submeter);

/* By the terms of the month's last day. */
bool mbus_rest_has_member(const mbus_rest *rest, const char *name,
                          mbus_month month);

/* Whether a sub-meter with readings is a member in a month of those days. */
bool mbus_rest_applies(const mbus_rest *rest, mbus_days days);

/* A figure is the sum of the period's pieces in each month. Its start and end
 * are the parent's. */
mbus_figure mbus_rest_figure(const mbus_rest *rest, const mbus_period *period);
mbus_figure_source mbus_rest_figures(const mbus_rest *rest);

#endif
