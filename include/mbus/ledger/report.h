/* The rows of a report: one for each account or rest, and period. They need the
 * store no longer, so its lock can go before anything is printed. */
#ifndef MBUS_LEDGER_REPORT_H
#define MBUS_LEDGER_REPORT_H

#include "mbus/ledger/prices.h"
#include "mbus/ledger/report_days.h"
#include "mbus/ledger/report_terms.h"

/* In place of an amount that there is no figure for. */
#define MBUS_NO_AMOUNT INT64_MIN

typedef struct {
  const char *name;
  double kwh; /* in one of it */
} mbus_heat_unit;

#define MBUS_HEAT_UNIT_CHOICES "kWh, MWh, GJ or Gcal"

/* In any case. NULL for an unknown name. */
const mbus_heat_unit *mbus_heat_unit_named(const char *name);

typedef struct {
  mbus_days days;
  mbus_report_by by;
  mbus_instant now;
  bool prefers_stored;
  /* Each of these may be NULL. */
  const char *meter_glob, *group;
  const mbus_prices *prices;
  const mbus_heat_unit *heat_unit; /* for heat and cooling */
} mbus_report_query;

typedef struct {
  mbus_amount value;
  mbus_instant time;
  mbus_reading_source source;
} mbus_report_reading;

typedef struct {
  uint32_t id;
  double ratio;
  mbus_report_reading start, end;
} mbus_report_part;

typedef enum {
  MBUS_REPORT_START,
  MBUS_REPORT_END,
  MBUS_REPORT_BOUNDARIES
} mbus_report_boundary;

/* A stored reading, and one that was read or entered for the same boundary,
 * which differ by more than the meter's clock explains. */
typedef struct {
  bool exists;
  mbus_report_reading stored, observed;
} mbus_report_difference;

/* The consumption of one period, with its notes. */
typedef struct {
  mbus_amount amount; /* or NO_AMOUNT */
  mbus_notes notes;
} mbus_report_figure;

/* Amounts are in millionths of `unit`. */
typedef struct {
  const char *name, *unit;
  /* NO_UTILITY, with an empty unit, for a configured meter that has no account.
   * Its figures are missing. */
  mbus_utility utility;
  /* What a parent has counted beyond its sub-meters. The row has no parts, and
   * of the terms only the parent's group, and that meter as its parent. */
  bool is_rest;
  mbus_days days;
  mbus_report_terms terms; /* those of the last day */
  mbus_report_figure consumption, previous, year_before;
  mbus_amount cost; /* in millionths of the currency, or NO_AMOUNT */
  mbus_amount tariffs[MBUS_TARIFFS_MAX];
  mbus_report_part *parts;
  size_t tariff_count, part_count;
  mbus_report_difference differences[MBUS_REPORT_BOUNDARIES];
} mbus_report_row;

typedef struct {
  mbus_report_row *rows; /* in order of name, utility and day */
  size_t row_count, row_capacity;
  mbus_account_row *accounts; /* all of the ledger's */
  size_t account_count;
  size_t
      matching_count; /* how many accounts, rests and names the glob matches */
  json_t *terms, *rest_names;
} mbus_report;

/* Within a transaction, whose commit tells whether the rows are sound. False
 * without memory. The caller frees the report in any case. */
bool mbus_report_make(mbus_report *report, mbus_store *store,
                      const mbus_report_query *query);
void mbus_report_free(mbus_report *report);

#endif
