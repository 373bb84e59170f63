/* Days and months in the host's zone. */
#include "support/readings.h"

#define HAVANA "CST5CDT,M3.2.0/0,M11.1.0/1"
#define SANTIAGO "<-04>4<-03>,M9.1.6/24,M4.1.6/24"
#define LORD_HOWE "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"

static const struct {
  const char *zone;
  mbus_day day;
  int minutes;
  const char *start;
} days[] = {
    {BERLIN, 20541, 1380, "2026-03-29T00:00:00+01:00"},
    {BERLIN, 20751, 1500, "2026-10-25T00:00:00+02:00"},
    {BERLIN, 21243, 1440, "2028-02-29T00:00:00+01:00"},
    {BERLIN, 25567, 1440, "2040-01-01T00:00:00+01:00"},
    /* Midnight is skipped, and comes twice. */
    {HAVANA, 20520, 1380, "2026-03-08T01:00:00-04:00"},
    {HAVANA, 20758, 1500, "2026-11-01T00:00:00-04:00"},
    {SANTIAGO, 20702, 1380, "2026-09-06T01:00:00-03:00"},
    {SANTIAGO, 20547, 1500, "2026-04-04T00:00:00-03:00"},
    {"IST-5:30", 20513, 1440, "2026-03-01T00:00:00+05:30"},
    {"NST3:30", 20513, 1440, "2026-03-01T00:00:00-03:30"},
    {LORD_HOWE, 20730, 1410, "2026-10-04T00:00:00+10:30"},
};

TEST_EACH(a_day_has_its_local_start_and_length, days) {
  test_set_zone(days[row].zone);
  mbus_instant start = mbus_day_start(days[row].day);
  ck_assert_str_eq(mbus_instant_show(start).text, days[row].start);
  ck_assert_int_eq(mbus_day_start(days[row].day + 1) - start,
                   days[row].minutes * MBUS_INSTANT_MINUTE);
  for (mbus_day day = 20454; day < 20454 + 365; day++)
    REQUIRE(mbus_day_at(mbus_day_start(day)) == day &&
                mbus_day_at(mbus_day_start(day) - 1) == day - 1,
            "%s begins wrongly", mbus_day_show(day).text);
}

TEST(a_leap_day_belongs_to_february) {
  ck_assert_int_eq(mbus_month_of_day(21243), 2028 * 12 + 1);
  ck_assert_int_eq(mbus_first_day_of(2028 * 12 + 2), 21244);
  ck_assert_str_eq(mbus_day_show(21243).text, "2028-02-29");
}

TEST(a_skipped_hour_moves_on_and_a_repeated_hour_is_the_first) {
  test_set_zone(BERLIN);
  ck_assert_str_eq(mbus_instant_show(test_instant("03-29T02:30")).text,
                   "2026-03-29T03:30:00+02:00");
  ck_assert_str_eq(mbus_instant_show(test_instant("10-25T02:30")).text,
                   "2026-10-25T02:30:00+02:00");
}
