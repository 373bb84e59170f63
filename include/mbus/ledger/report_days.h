/* The days that a report covers, and the days that it compares them with. */
#ifndef MBUS_LEDGER_REPORT_DAYS_H
#define MBUS_LEDGER_REPORT_DAYS_H

#include "mbus/ledger/calendar.h"

/* Both are included. There are none if `last` is before `first`. */
typedef struct {
  mbus_day first, last;
} mbus_days;

typedef enum { MBUS_BY_PERIOD, MBUS_BY_MONTH, MBUS_BY_DAY } mbus_report_by;

static inline bool mbus_days_exist(mbus_days days) {
  return days.first <= days.last;
}

/* "2026-03-31" or "31.03.2026", of the years 1970 to 2199. */
bool mbus_days_parse_date(const char *text, mbus_day *day);

/* "2026-03" or "2026". */
bool mbus_days_parse(const char *text, mbus_days *days);

mbus_days mbus_days_of_month(mbus_month month);

/* The first day or month of `days`, or all of them. */
mbus_days mbus_days_first_part(mbus_days days, mbus_report_by by);

/* As many months just before, where `days` run from a day of one month to the
 * eve of that day in another. Otherwise as many days. */
mbus_days mbus_days_previous(mbus_days days);

/* The same dates a year earlier. Whole months stay whole, and 29 February alone
 * gives no days. */
mbus_days mbus_days_year_before(mbus_days days);

#endif
