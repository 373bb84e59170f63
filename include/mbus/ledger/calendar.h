/* Days and months in the host's zone. */
#ifndef MBUS_LEDGER_CALENDAR_H
#define MBUS_LEDGER_CALENDAR_H

#include "mbus/protocol/date.h"

/* Milliseconds since 1970. Readings come at whole seconds; the milliseconds put
 * a final and an initial reading in order between two of them. */
typedef int64_t mbus_instant;

#define MBUS_INSTANT_SECOND INT64_C(1000)
#define MBUS_INSTANT_MINUTE (60 * MBUS_INSTANT_SECOND)
#define MBUS_INSTANT_HOUR (60 * MBUS_INSTANT_MINUTE)
#define MBUS_INSTANT_DAY (24 * MBUS_INSTANT_HOUR)
#define MBUS_BEFORE_ALL INT64_C(0)
#define MBUS_AFTER_ALL (INT64_MAX / 2)

/* A day of the calendar, counted from 1 January 1970. */
typedef int32_t mbus_day;
/* A month, as 12 times the year, and 0 for January. */
typedef int32_t mbus_month;

enum { MBUS_MONTHS_A_YEAR = 12 };

mbus_day mbus_day_of_date(const mbus_date *date);
mbus_date mbus_date_of_day(mbus_day day);
mbus_month mbus_month_of_day(mbus_day day);
mbus_day mbus_first_day_of(mbus_month month);

mbus_day mbus_day_at(mbus_instant instant);

/* The day's first instant: 01:00 where summer time skips midnight. */
mbus_instant mbus_day_start(mbus_day day);

/* A time on the host's clock. Of an hour that comes twice, it is the first. */
mbus_instant mbus_instant_of_local(const mbus_date *date);

/* "2026-03-01" */
mbus_date_label mbus_day_show(mbus_day day);

/* "2026-03-01T00:00:01+01:00" */
mbus_date_label mbus_instant_show(mbus_instant instant);

#endif
