#include "mbus/ledger/report_days.h"

#include "support/test.h"

static void expect_days(mbus_days days, const char *expected) {
  char text[64] = "none";
  if (mbus_days_exist(days))
    mbus_format(text, sizeof text, "%s %s", mbus_day_show(days.first).text,
                mbus_day_show(days.last).text);
  ck_assert_str_eq(text, expected);
}

static const struct {
  const char *first, *last, *previous, *year_before;
} comparisons[] = {
    {"2026-03-01", "31.03.2026", "2026-02-01 2026-02-28",
     "2025-03-01 2025-03-31"},
    {"1.1.2029", "2029-12-31", "2028-01-01 2028-12-31",
     "2028-01-01 2028-12-31"},
    {"2028-02-01", "2028-02-29", "2028-01-01 2028-01-31",
     "2027-02-01 2027-02-28"},
    {"2029-02-01", "2029-02-28", "2029-01-01 2029-01-31",
     "2028-02-01 2028-02-29"},
    {"2028-02-29", "2028-02-29", "2028-02-28 2028-02-28", "none"},
    {"2029-02-28", "2029-02-28", "2029-02-27 2029-02-27",
     "2028-02-28 2028-02-28"},
    {"2028-02-29", "2028-03-02", "2028-02-26 2028-02-28",
     "2027-03-01 2027-03-02"},
    {"2028-07-15", "2029-07-14", "2027-07-15 2028-07-14",
     "2027-07-15 2028-07-14"},
    {"1970-01-01", "1970-01-31", "none", "none"},
};

TEST_EACH(a_period_has_one_before_it_and_one_a_year_earlier, comparisons) {
  mbus_days days;
  ck_assert(mbus_days_parse_date(comparisons[row].first, &days.first));
  ck_assert(mbus_days_parse_date(comparisons[row].last, &days.last));
  expect_days(mbus_days_previous(days), comparisons[row].previous);
  expect_days(mbus_days_year_before(days), comparisons[row].year_before);
}

TEST(a_reports_period_is_a_month_or_a_year) {
  mbus_days days;
  ck_assert(mbus_days_parse("2028-02", &days));
  expect_days(days, "2028-02-01 2028-02-29");
  ck_assert(mbus_days_parse("2026", &days));
  expect_days(days, "2026-01-01 2026-12-31");
  days.first += 40;
  expect_days(mbus_days_first_part(days, MBUS_BY_MONTH),
              "2026-02-10 2026-02-28");
  expect_days(mbus_days_first_part(days, MBUS_BY_DAY), "2026-02-10 2026-02-10");
}

static const char *const no_dates[] = {
    "",           "26",     "2026-13",     "2026-02-29", "31.04.2026",
    "03/04/2026", "1.3.26", "2026-03-01x", "202603"};

TEST_EACH(a_wrong_date_is_neither_a_day_nor_a_period, no_dates) {
  mbus_days days;
  ck_assert(!mbus_days_parse(no_dates[row], &days));
  ck_assert(!mbus_days_parse_date(no_dates[row], &days.first));
}

TEST(a_month_may_be_written_as_the_dashboard_shows_it) {
  mbus_days days;
  ck_assert(mbus_days_parse("2026_03", &days));
  expect_days(days, "2026-03-01 2026-03-31");
  ck_assert(!mbus_days_parse("2026_13", &days));
}
