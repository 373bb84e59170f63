/* A parent's rest, in the running ledger's series and in the report. */
#include "running.h"

#include "mbus/ledger/negative_rest.h"
#include "mbus/ledger/report.h"

#define TOTAL "main_rest/water_m3_total"

enum { MAIN = 0x11, FLAT = 0x22, SHOP = 0x33, NEW_FLAT = 0x44, HOT_WATER = 6 };

static void read_at(const char *name, uint32_t id, double m3) {
  mbus_ledger_readout readout = site_readout(id, m3);
  readout.interval = MBUS_INSTANT_HOUR;
  if (id == SHOP)
    readout.main.medium = mbus_medium_of(HOT_WATER);
  site_take(name, &readout);
}

/* A meter with the id 0 is silent, and counts on. */
typedef struct {
  const char *name;
  uint32_t id;
  double m3, an_hour;
} meter;

static meter house[] = {
    {"main", MAIN, 1000, 1}, {"flat", FLAT, 50, 0.5}, {"shop", 0, 7, 0.25}};

static void read_house(void) {
  for (size_t i = 0; i < MBUS_COUNT(house); i++)
    if (house[i].id)
      read_at(house[i].name, house[i].id, house[i].m3);
  site_wait(0);
}

/* Only the last day is read every hour, since each round writes the file.
 */
static void run_until(const char *time) {
  mbus_instant left;
  while ((left = site_time(time) - site.now.wall) > 0) {
    mbus_instant to_next_month =
        mbus_day_start(mbus_first_day_of(
            mbus_month_of_day(mbus_day_at(site.now.wall)) + 1)) -
        site.now.wall;
    mbus_instant span = left - MBUS_INSTANT_DAY;
    span = span < to_next_month ? span : to_next_month;
    int hours = span > MBUS_INSTANT_HOUR ? (int)(span / MBUS_INSTANT_HOUR) : 1;
    site_wait(3600.0 * hours);
    for (size_t i = 0; i < MBUS_COUNT(house); i++)
      house[i].m3 += house[i].an_hour * hours;
    read_house();
  }
}

static void start(const char *time, const char *names) {
  test_set_zone("UTC0");
  site_start(time, names);
  read_house();
}

/* Each row as "name amount notes;". */
static const char *report_of(const char *period, mbus_report_query query) {
  static char text[MBUS_MESSAGE_MAX];
  mbus_report report;
  mbus_ledger_step(&site.ledger, site.now, true);
  mbus_store *store = mbus_store_open(site.path, MBUS_STORE_READ, 0);
  query.now = site.now.wall;
  ck_assert(mbus_days_parse(period, &query.days));
  mbus_store_begin(store, false);
  ck_assert(mbus_report_make(&report, store, &query));
  ck_assert(mbus_store_commit(store));
  text[0] = '\0';
  for (size_t i = 0; i < report.row_count; i++) {
    const mbus_report_row *row = &report.rows[i];
    mbus_append(text, sizeof text, "%s", row->name);
    if (row->consumption.amount != MBUS_NO_AMOUNT)
      mbus_append(text, sizeof text, " %s",
                  mbus_amount_show(row->consumption.amount).text);
    if (row->cost != MBUS_NO_AMOUNT)
      mbus_append(text, sizeof text, " for %s",
                  mbus_amount_show(row->cost).text);
    for (unsigned note = 1; note < MBUS_NOTE_END; note++)
      if (row->consumption.notes & mbus_note_bit((mbus_note)note))
        mbus_append(text, sizeof text, " %s", mbus_note_name((mbus_note)note));
    mbus_append(text, sizeof text, ";");
  }
  mbus_report_free(&report);
  mbus_store_close(store);
  return text;
}

static void expect_rest(const char *period, const char *expected) {
  const char *rows =
      report_of(period, (mbus_report_query){.meter_glob = "*_rest"});
  ck_assert_str_eq(rows, expected);
}

static void expect_value(const char *series, double expected) {
  double value = site_value(series);
  ck_assert_msg(value == expected, "%s is %g, not %g", series, value, expected);
}

static bool is_negative(void) {
  return mbus_has_negative_rest(&site.ledger.memory, "main");
}

TEST(a_rest_takes_off_cold_and_hot_water_and_its_months_add_up) {
  house[2].id = SHOP;
  start("2026-02-01", "main flat<main shop<main");
  run_until("2026-03-02T04:00");
  const char *rows = report_of("2026-02", (mbus_report_query){0});
  ck_assert_str_eq(rows, "flat 336;main 672;main_rest 168;shop 168;");
  expect_rest("2026-03", "main_rest 7 open;");
  expect_rest("2026", "main_rest 175 open partial;");
  site_wait(300);
  expect_value("main_rest/water_m3_2026_02", 168);
  expect_value("main_rest/water_m3_2026_03", 7);
  expect_value("main_rest/water_m3_today", 1);
  expect_value(TOTAL, 175);
  ck_assert(!is_negative());
}

TEST(a_rest_is_priced_in_parts_where_a_price_changes) {
  start("2026-02-01", "main flat<main");
  run_until("2026-03-01");
  mbus_price items[] = {
      {{MBUS_WATER, "", ""}, .from = MBUS_SINCE_EVER, .value = 1},
      {{MBUS_WATER, "main_rest", ""},
       .from = mbus_day_at(site_time("2026-02-28")),
       .value = 3}};
  const char *rows = report_of(
      "2026-02", (mbus_report_query){.meter_glob = "main_rest",
                                     .prices = &(mbus_prices){items, 2}});
  ck_assert_str_eq(rows, "main_rest 336 for 360;");
}

TEST(a_later_sub_meter_erases_no_month_and_makes_no_step) {
  start("2026-02-01", "main flat<main");
  run_until("2026-03-02");
  start("2026-03-02", "main flat<main shop<main");
  run_until("2026-03-03");
  const char *rows = report_of("2026-03", (mbus_report_query){0});
  ck_assert_str_eq(
      rows, "flat 24 open;main 48 open;main_rest open missing;shop missing;");
  expect_rest("2026-02", "main_rest 336;");
  ck_assert(isnan(site_value(TOTAL)));

  house[2].id = SHOP;
  read_house();
  expect_value(TOTAL, 348);
  run_until("2026-03-04");
  expect_value(TOTAL, 354);
  expect_rest("2026-02", "main_rest 336;");
  expect_rest("2026-03", "main_rest 30 open partial;");
}

TEST(a_silent_sub_meter_does_not_count_as_rest) {
  start("2026-02-01", "main flat<main");
  run_until("2026-02-02");
  house[1].id = 0;
  run_until("2026-02-02T04:00");
  expect_value(TOTAL, 12);
  site.published.count = 0;
  run_until("2026-02-03");
  expect_value("main_rest/note_water_m3_2026_02", MBUS_NOTE_OPEN);
  ck_assert(isnan(site_value(TOTAL)));
  ck_assert(isnan(site_value("main_rest/water_m3_today")));
  ck_assert(isnan(site_value("main_rest/water_m3_2026_02")));
  house[1].id = FLAT;
  read_house();
  expect_value(TOTAL, 24);
  expect_value("main_rest/water_m3_2026_02", 24);
}

TEST(the_total_of_a_rest_outlasts_a_kill_a_replacement_and_a_removal) {
  house[2].id = SHOP;
  start("2026-02-01", "main flat<main shop<main");
  run_until("2026-02-02");
  site_kill();
  start("2026-02-02T00:01", "main flat<main shop<main");
  expect_value(TOTAL, 6);

  house[1].id = 0;
  run_until("2026-02-05");
  house[1] = (meter){"flat", NEW_FLAT, 0, 0.5};
  run_until("2026-02-05T05:00");
  /* The total went on before the shop was read, so it lacks an hour of that. */
  expect_value(TOTAL, 6.75);

  house[2].id = 0;
  run_until("2026-02-08");
  start("2026-02-08T00:02", "main flat<main");
  expect_value(TOTAL, 6.75);
  run_until("2026-02-09");
  expect_value(TOTAL, 18.75);
  expect_value("main_rest/water_m3_today", 0);
  expect_value("main_rest/note_water_m3_2026_02", MBUS_NOTE_PARTIAL);
}

TEST(a_sub_meter_that_moves_counts_for_its_last_parent_of_the_month) {
  house[2] = (meter){"shop", SHOP, 7, 2};
  start("2026-01-01", "main shop flat<main");
  run_until("2026-02-10");
  start("2026-02-10", "main shop flat<shop");
  run_until("2026-03-01");
  expect_rest("2026-01", "main_rest 372;");
  expect_rest("2026-02", "shop_rest 1008 partial;");
  expect_rest("2026",
              "main_rest 1044 open partial;shop_rest 2496 open partial;");
}

TEST(a_negative_rest_is_shown_and_is_a_problem_beyond_the_tolerance) {
  house[1].an_hour = 1.02;
  start("2026-02-01", "main flat<main");
  run_until("2026-03-01");
  expect_rest("2026-02", "main_rest -13.44;");
  ck_assert(!is_negative());
  house[1].an_hour = 1.1;
  run_until("2026-03-03");
  ck_assert(is_negative());
  expect_value(TOTAL, 0);
}

TEST(a_silent_parent_has_no_negative_rest) {
  start("2026-02-01", "main flat<main");
  run_until("2026-02-02");
  house[0].id = 0;
  run_until("2026-02-10");
  expect_rest("2026-02", "main_rest -84 open;");
  ck_assert(!is_negative());
}

TEST(a_ledger_without_accounts_reports_its_meters_as_missing) {
  site_start("2026-02-01", "main flat<main");
  const char *rows = report_of("2026-02", (mbus_report_query){0});
  ck_assert_str_eq(rows, "flat missing;main missing;");
}
