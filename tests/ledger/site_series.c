/* The calendar, the splits, the groups and the site's sums of a running ledger.
 */
#include "running.h"

#define MONTH_2026_01 "bus/month_2026_01_previous_2025_12_year_before_2025_01"
#define MONTH_2026_02 "bus/month_2026_02_previous_2026_01_year_before_2025_02"
#define MONTH_2026_03 "bus/month_2026_03_previous_2026_02_year_before_2025_03"
#define OPEN_2026_03                                                           \
  "bus/open_month_2026_03_previous_2026_02_year_before_2025_03"
#define OPEN_2026_04                                                           \
  "bus/open_month_2026_04_previous_2026_03_year_before_2025_04"
#define TODAY "bus/site_today_water_m3"
#define THIS_MONTH "bus/site_this_month_water_m3"
#define LAST_MONTH "bus/site_last_month_water_m3"
#define YEAR_BEFORE "bus/site_year_before_water_m3"
#define LACKING "bus/site_lacking_water_m3"

enum { MAIN = 0x11, FLAT = 0x22, BATH = 0x33, SHOP = 0x44, ELECTRICITY = 2 };

static void start(const char *time, const char *names) {
  test_set_zone("UTC0");
  site.bus = "bus";
  site_start(time, names);
}

static void set_months(unsigned months) {
  site.has_months = true;
  site.months = months;
}

/* Forgets what has been published so far. */
static void wait_until(const char *time) {
  site.published.count = 0;
  site_wait((double)(site_time(time) - site.now.wall) / 1000);
}

static void watch_five_minutes(void) {
  site.published.count = 0;
  site_wait(300);
}

static int count_published(const char *part) {
  int count = 0;
  for (size_t i = 0; i < site.published.count; i++)
    count += strstr(site.published.items[i].name, part) != NULL;
  return count;
}

/* A NaN is a meter that does not answer. */
static void read_at(const char *time, double main, double flat, double bath) {
  wait_until(time);
  if (!isnan(main))
    site_read("main", MAIN, main);
  if (!isnan(flat))
    site_read("flat", FLAT, flat);
  if (!isnan(bath))
    site_read("bath", BATH, bath);
  site_wait(5);
}

static void read_electricity(const char *name, uint32_t id, double wh,
                             double exported_wh) {
  mbus_ledger_readout readout = site_readout(id, 0);
  mbus_main_reading *series = readout.main.series;
  readout.main.medium = mbus_medium_of(ELECTRICITY);
  series[MBUS_CONSUMED_ENERGY] = series[MBUS_CONSUMED_VOLUME];
  series[MBUS_CONSUMED_ENERGY].value = wh;
  if (!isnan(exported_wh)) {
    series[MBUS_EXPORTED_ENERGY] = series[MBUS_CONSUMED_VOLUME];
    series[MBUS_EXPORTED_ENERGY].value = exported_wh;
  }
  series[MBUS_CONSUMED_VOLUME] = (mbus_main_reading){0};
  site_take(name, &readout);
}

TEST(the_calendar_begins_with_the_last_whole_month_and_follows_a_months_end) {
  start("2026-03-31T23:59", "main");
  assert_number(site_value(MONTH_2026_02), 1);
  assert_number(site_value(OPEN_2026_03), 1);
  ck_assert_int_eq(count_published("bus/"), 2);
  wait_until("2026-04-01T00:00");
  assert_number(site_value(MONTH_2026_03), 1);
  assert_number(site_value(OPEN_2026_04), 1);
  ck_assert_int_eq(count_published("bus/"), 2);
  watch_five_minutes();
  ck_assert_int_eq(count_published("bus/"), 2);
}

static const struct {
  unsigned months;
  int whole_months;
} calendars[] = {{25, 3}, {3, 2}, {1, 1}, {0, 0}};

TEST_EACH(the_calendar_reaches_back_to_the_oldest_published_month, calendars) {
  set_months(calendars[row].months);
  start("2026-01-20T12:00", "main");
  site_read("main", MAIN, 100);
  start("2026-04-10T12:00", "main");
  site_wait(5);
  ck_assert_int_eq(count_published("bus/month_"), calendars[row].whole_months);
  ck_assert_int_eq(count_published(MONTH_2026_01), row == 0);
  assert_number(site_value(OPEN_2026_04), 1);
}

TEST_RUNS(a_parent_is_split_only_in_the_utilities_of_its_rest, 2) {
  set_months(row ? 25 : 0);
  site.terms.group = (char *)"House";
  start("2026-03-10T12:00", "main flat<main mute<main");
  read_electricity("main", MAIN, 5000, 70);
  assert_number(site_value("main/export_total"), 70);
  ck_assert_int_eq(count_published("split"), 0);
  read_electricity("flat", FLAT, 2000, NAN);
  assert_number(site_value("main/split_electricity"), 1);
  start("2026-03-20T12:00", "main flat<main mute<main");
  assert_number(site_value("main/split_electricity"), 1);
  watch_five_minutes();
  assert_number(site_value("main/split_electricity"), 1);
  assert_number(site_value("main_rest/group_house"), 1);
  assert_absent(site_value("main/group_house"));
  assert_absent(site_value("main_rest/electricity_total"));
  ck_assert_int_eq(count_published("split"), 1);
}

TEST(a_parent_that_has_never_answered_is_split_as_its_submeters_count) {
  start("2026-03-10T12:00", "main flat<main");
  site_read("flat", FLAT, 50);
  assert_number(site_value("main/split_water_m3"), 1);
}

TEST(a_split_and_a_removed_meters_group_last_as_long_as_their_months) {
  set_months(2);
  site.terms.group = (char *)"House";
  start("2026-03-01T00:00", "main flat<main bath");
  read_at("2026-03-01T00:00", 100, 50, 7);
  read_at("2026-03-10T00:00", 110, 55, 8);
  start("2026-03-10T01:00", "main");
  wait_until("2026-04-30T12:00");
  assert_number(site_value("main/split_water_m3"), 1);
  assert_number(site_value("bath/water_m3_2026_03"), 1);
  assert_number(site_value("bath/group_house"), 1);
  wait_until("2026-05-01T12:00");
  assert_number(site_value("main/note_water_m3_2026_04"), 8);
  ck_assert_int_eq(count_published("split"), 0);
  ck_assert_int_eq(count_published("group"), 0);
}

TEST_RUNS(the_site_counts_nothing_twice_whatever_the_months, 2) {
  static const struct {
    const char *time;
    double main;
  } rounds[] = {{"2025-04-01T00:00", 100}, {"2025-05-01T00:00", 130},
                {"2025-09-01T00:00", 250}, {"2026-03-01T00:00", 400},
                {"2026-04-01T00:00", 440}, {"2026-04-10T00:00", 450},
                {"2026-04-10T12:00", 451}};
  const char *names = "main flat<main bath<flat shop";
  set_months(row ? 25 : 0);
  start(rounds[0].time, names);
  for (size_t i = 0; i < MBUS_COUNT(rounds); i++) {
    read_at(rounds[i].time, rounds[i].main, rounds[i].main / 2,
            rounds[i].main / 4);
    site_read("shop", SHOP, rounds[i].main / 10);
  }
  site_wait(5);
  for (int run = 0; run < 2; run++) {
    assert_number(site_value(TODAY), 1.1);
    assert_number(site_value(THIS_MONTH), 12.1);
    assert_number(site_value(LAST_MONTH), 44);
    assert_number(site_value(YEAR_BEFORE), 33);
    assert_number(site_value(LACKING), 0);
    ck_assert_int_eq(count_published("site_"), 5);
    start("2026-04-10T12:01", names);
  }
}

TEST(submeters_count_where_their_parent_has_no_figure) {
  start("2026-03-01T00:00", "main flat<main bath<flat");
  read_at("2026-03-01T00:00", NAN, 50, 7);
  read_at("2026-04-01T00:00", NAN, 70, 9);
  read_at("2026-04-02T00:00", 100, 71, 9.5);
  read_at("2026-04-02T12:00", 103, 72, 10);
  assert_number(site_value(LAST_MONTH), 20);
  assert_number(site_value(TODAY), 3);
  assert_absent(site_value(YEAR_BEFORE));
  assert_number(site_value(LACKING), 0);
  read_at("2026-04-03T00:00", NAN, 73, NAN);
  read_at("2026-04-03T12:00", NAN, 73.5, NAN);
  assert_number(site_value(TODAY), 0.5);
  assert_number(site_value(THIS_MONTH), 3);
  assert_number(site_value(LACKING), 1);
}

TEST(a_meter_is_not_added_to_a_meter_two_steps_up) {
  start("2026-03-01T00:00", "main flat<main bath<flat");
  read_at("2026-03-01T00:00", 100, NAN, 7);
  read_at("2026-03-01T12:00", 103, NAN, 8);
  assert_number(site_value(TODAY), 3);
}

TEST(each_month_is_summed_by_the_parents_of_that_month) {
  start("2026-03-01T00:00", "main flat<main");
  read_at("2026-03-01T00:00", 100, 50, NAN);
  read_at("2026-04-01T00:00", 130, 60, NAN);
  start("2026-04-02T00:00", "main flat");
  read_at("2026-04-02T00:01", 133, 61, NAN);
  assert_number(site_value(LAST_MONTH), 30);
  assert_number(site_value(THIS_MONTH), 4);
}

TEST(a_silent_meter_is_lacking_and_a_removed_meter_is_not) {
  start("2026-03-01T00:00", "main flat");
  read_at("2026-03-01T00:00", 100, 50, NAN);
  read_at("2026-03-01T06:00", 101, 52, NAN);
  read_at("2026-03-01T12:00", 102, NAN, NAN);
  assert_number(site_value(TODAY), 4);
  assert_number(site_value(LACKING), 1);
  start("2026-03-01T12:01", "main");
  assert_number(site_value(TODAY), 4);
  assert_number(site_value(LACKING), 0);
}

TEST(a_large_site_is_summed_once_all_its_shares_are_renewed) {
  enum { METERS = 1200 };
  start("2026-03-01T00:00", "");
  for (int round = 0; round < 2; round++) {
    wait_until(round ? "2026-03-01T06:00" : "2026-03-01T00:00");
    for (uint32_t id = 1; id <= METERS; id++) {
      char name[MBUS_ACCOUNT_NAME_MAX];
      mbus_format(name, sizeof name, "m%u", (unsigned)id);
      mbus_ledger_readout readout = site_readout(id, 100 + round);
      mbus_ledger_take(&site.ledger, name, &readout, (mbus_stored_list){0});
    }
    site_wait(5);
    assert_absent(site_value(TODAY));
    site_wait(0.2);
    site_wait(0.2);
    assert_number(site_value(TODAY), round ? 1200 : 0);
  }
}

TEST(energy_is_summed_in_wh_and_ignore_applies_to_the_sites_series) {
  ck_assert(mbus_selection_add(
      &site.selection,
      &(mbus_rule){MBUS_RULE_IGNORE, .subject = (char *)"*month*"}));
  start("2026-03-01T00:00", "main flat<main");
  read_electricity("main", MAIN, 5000, NAN);
  read_electricity("flat", FLAT, 2000, 70);
  wait_until("2026-03-01T06:00");
  read_electricity("main", MAIN, 5300, NAN);
  read_electricity("flat", FLAT, 2100, 90);
  site_wait(5);
  assert_number(site_value("bus/site_today_electricity"), 300);
  assert_number(site_value("bus/site_today_export"), 20);
  ck_assert_str_eq(
      mbus_series_find(&site.published, "bus/site_today_export")->type,
      "energy_wh");
  ck_assert_int_eq(count_published("month"), 0);
}
