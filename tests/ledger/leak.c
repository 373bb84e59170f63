#include "support/test.h"

#include "mbus/ledger/leak.h"

#define MIDNIGHT (20500 * MBUS_INSTANT_DAY)
enum { NEVER = -1, HOURS_WATCHED = 40 * 24 };

/* Hours count from the first midnight. A household draws 30 l/h from 6 to 23.
 */
static const struct {
  const char *what;
  int interval_minutes, step_litres, leak_litres_an_hour;
  bool has_household;
  int gap_from, gap_to; /* without a reading in between */
  bool is_gap_daily;
  int found_at;
} sites[] = {
    {"a running toilet", 15, 1, 20, true, .found_at = 24},
    {"a drip", 15, 1, 1, .found_at = 25},
    {"read every two hours", 120, 1, 20, .found_at = 26},
    {"a short gap", 15, 1, 20, false, 10, 13, .found_at = 27},
    {"a long gap", 15, 1, 20, false, 10, 20, .found_at = 43},
    {"a gap is no proof", 15, 1, 20, false, 2, 98, .found_at = 120},
    {"a household", 15, 1, 0, true, .found_at = NEVER},
    {"a household, hourly", 60, 1, 0, true, .found_at = NEVER},
    {"a household, every 6 hours", 360, 1, 0, true, .found_at = NEVER},
    {"a household, daily", 1440, 1, 0, true, .found_at = NEVER},
    {"a household, unread at night", 15, 1, 0, true, 0, 8, true, NEVER},
    {"coarse steps", 15, 1000, 20, true, .found_at = NEVER},
};

TEST_EACH(a_leak_is_found_after_a_day_of_flow, sites) {
  mbus_leak_watch watch = {0};
  int64_t sixtieths = 0; /* of a litre */
  int found_at = NEVER;
  for (int minute = 0; minute < HOURS_WATCHED * 60 && found_at == NEVER;
       minute++) {
    int of_day = minute % 1440, at = sites[row].is_gap_daily ? of_day : minute;
    bool is_in_gap = at > sites[row].gap_from * 60 - sites[row].is_gap_daily &&
                     at < sites[row].gap_to * 60;
    int64_t litres = sixtieths / 60;
    if (minute % sites[row].interval_minutes == 0 && !is_in_gap)
      mbus_leak_take(&watch, MIDNIGHT + minute * MBUS_INSTANT_MINUTE,
                     (litres - litres % sites[row].step_litres) *
                         (MBUS_UNIT / 1000));
    if (mbus_is_leaking(&watch))
      found_at = minute / 60;
    sixtieths += sites[row].leak_litres_an_hour;
    if (sites[row].has_household && of_day >= 6 * 60 && of_day < 23 * 60)
      sixtieths += 30;
  }
  ck_assert_msg(watch.read_at >= MIDNIGHT && found_at == sites[row].found_at,
                "%s: found at hour %d", sites[row].what, found_at);
}

TEST(a_last_digit_that_flickers_is_no_leak) {
  mbus_leak_watch watch = {0};
  for (int i = 0; i < 1000; i++) {
    mbus_leak_take(&watch, MIDNIGHT + 15 * MBUS_INSTANT_MINUTE * i, 5 + i % 2);
    REQUIRE(watch.read_at && !mbus_is_leaking(&watch), "at reading %d", i);
  }
}

static const char *const bad_states[] = {"", "yes", "1 2 3", "9 9 9 -9 9",
                                         "9 9 9 99999999999999999999 9"};

TEST_EACH(a_bad_leak_state_gives_a_new_watch, bad_states) {
  ck_assert_int_eq(mbus_leak_parse(bad_states[row]).read_at, 0);
}
