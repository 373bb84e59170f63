#include "mbus/ledger/report_days.h"

#include <time.h>

enum {
  DAYS_OF_EVERY_MONTH = 28,
  TM_FIRST_YEAR = 1900,
  FIRST_YEAR = 1970,
  LAST_YEAR = 2199,
};

static const mbus_days no_days = {.first = 1, .last = 0};

/* What the form lacks is January, or the first. */
static bool parse_form(const char *text, const char *form, mbus_day *day) {
  struct tm parts = {.tm_mday = 1};
  const char *rest = strptime(text, form, &parts);
  mbus_date date = {.year = parts.tm_year + TM_FIRST_YEAR,
                    .month = parts.tm_mon + 1,
                    .day = parts.tm_mday};
  if (!rest || *rest || date.year < FIRST_YEAR || date.year > LAST_YEAR)
    return false;
  *day = mbus_day_of_date(&date);
  return mbus_date_of_day(*day).day == date.day;
}

bool mbus_days_parse_date(const char *text, mbus_day *day) {
  return parse_form(text, "%Y-%m-%d", day) || parse_form(text, "%d.%m.%Y", day);
}

static mbus_days months_from(mbus_month month, int count) {
  return (mbus_days){mbus_first_day_of(month),
                     mbus_first_day_of(month + count) - 1};
}

mbus_days mbus_days_of_month(mbus_month month) { return months_from(month, 1); }

bool mbus_days_parse(const char *text, mbus_days *days) {
  mbus_day first;
  /* The second form is that of the series and of the billing dashboard. */
  bool is_month =
      parse_form(text, "%Y-%m", &first) || parse_form(text, "%Y_%m", &first);
  if (!is_month && !parse_form(text, "%Y", &first))
    return false;
  *days =
      months_from(mbus_month_of_day(first), is_month ? 1 : MBUS_MONTHS_A_YEAR);
  return true;
}

mbus_days mbus_days_first_part(mbus_days days, mbus_report_by by) {
  mbus_day last = days.last;
  if (by == MBUS_BY_DAY)
    last = days.first;
  else if (by == MBUS_BY_MONTH)
    last = mbus_days_of_month(mbus_month_of_day(days.first)).last;
  return (mbus_days){days.first, last < days.last ? last : days.last};
}

static int day_of_month(mbus_day day) { return mbus_date_of_day(day).day; }

/* A day that the earlier month lacks runs over into the month after. Negative
 * before 1970. */
static mbus_day months_earlier(mbus_day day, int count) {
  mbus_month month = mbus_month_of_day(day) - count;
  return month < FIRST_YEAR * MBUS_MONTHS_A_YEAR
             ? -1
             : mbus_first_day_of(month) + day_of_month(day) - 1;
}

static mbus_days since_1970(mbus_day first, mbus_day last) {
  return first < 0 ? no_days : (mbus_days){first, last};
}

mbus_days mbus_days_previous(mbus_days days) {
  mbus_day after = days.last + 1;
  bool counts_in_months = day_of_month(days.first) == day_of_month(after) &&
                          day_of_month(after) <= DAYS_OF_EVERY_MONTH;
  int months = mbus_month_of_day(after) - mbus_month_of_day(days.first);
  return since_1970(counts_in_months ? months_earlier(days.first, months)
                                     : days.first - (after - days.first),
                    days.first - 1);
}

mbus_days mbus_days_year_before(mbus_days days) {
  mbus_day first = months_earlier(days.first, MBUS_MONTHS_A_YEAR);
  if (first < 0)
    return no_days;
  mbus_day last = months_earlier(days.last, MBUS_MONTHS_A_YEAR);
  mbus_day months_end =
      mbus_days_of_month(mbus_month_of_day(days.last) - MBUS_MONTHS_A_YEAR)
          .last;
  bool are_whole_months =
      day_of_month(days.first) == 1 && day_of_month(days.last + 1) == 1;
  return (mbus_days){first,
                     are_whole_months || last > months_end ? months_end : last};
}
