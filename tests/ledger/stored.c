/* The stored readings that the running ledger takes, and those that it leaves.
 */
#include "running.h"

#include <sqlite3.h>

#define MONTH(name, from, to)                                                  \
  site_figure(name, "2026-" from "-01", "2026-" to "-01")

static mbus_stored_readings memory;

static void store(const char *time, double m3, bool is_far) {
  memory.items[memory.count++] = (mbus_stored_reading){
      MBUS_CONSUMED_VOLUME, m3, .time = site_time(time) / MBUS_INSTANT_SECOND,
      .is_far = is_far};
}

static void store_three_months(bool is_far) {
  memory.count = 0;
  store("2026-01-01", 10, is_far);
  store("2026-02-01", 17, is_far);
  store("2026-03-01", 25, is_far);
}

static void read_with_memory(const char *name, uint32_t id, double m3) {
  mbus_ledger_readout readout = site_readout(id, m3);
  mbus_ledger_take(&site.ledger, name, &readout,
                   mbus_stored_copy(memory.items, memory.count));
  site_wait(0);
}

static int number_from_file(const char *sql) {
  sqlite3 *db;
  sqlite3_stmt *select;
  ck_assert_int_eq(sqlite3_open(site.path, &db), SQLITE_OK);
  ck_assert_int_eq(sqlite3_prepare_v2(db, sql, -1, &select, NULL), SQLITE_OK);
  ck_assert_int_eq(sqlite3_step(select), SQLITE_ROW);
  int number = sqlite3_column_int(select, 0);
  sqlite3_finalize(select);
  sqlite3_close(db);
  return number;
}

static int stored_count(void) {
  return number_from_file("SELECT count(*) FROM readings WHERE source = 1");
}

TEST(a_meter_that_is_connected_today_shows_its_past_months) {
  test_set_zone("Europe/Berlin");
  site_start("2026-03-10T12:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  assert_number(site_value("flat/water_m3_2026_01"), 7);
  assert_number(site_value("flat/water_m3_2026_02"), 8);
  assert_number(site_value("flat/water_m3_2026_03"), 3);
  assert_number(site_value("flat/water_m3_total"), 28);
  assert_absent(site_value("flat/note_water_m3_2026_02"));
  assert_absent(site_value("flat/note_water_m3_2025_12"));
  ck_assert_str_eq(MONTH("flat", "01", "02"), "7");
}

TEST(a_stored_reading_is_written_once) {
  site_start("2026-03-10T12:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  site_start("2026-03-10T12:15", "flat");
  memory.items[1].value = 18;
  read_with_memory("flat", 0x11, 28);
  ck_assert_int_eq(stored_count(), 3);
  ck_assert_str_eq(MONTH("flat", "01", "02"), "7");
}

TEST(a_months_end_that_was_missed_is_exact) {
  site_start("2026-02-01T00:00", "flat");
  site_read("flat", 0x11, 17);
  site_start("2026-03-15T00:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x11, 29);
  ck_assert_str_eq(MONTH("flat", "02", "03"), "8");
}

TEST(a_replacement_brings_no_months_from_before_its_time) {
  site_start("2026-02-01T00:00", "flat");
  site_read("flat", 0x11, 500);
  site_wait(14 * 86400);
  site_read("flat", 0x11, 504);
  site_start("2026-03-15T00:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x22, 29);
  ck_assert_int_eq(stored_count(), 1);
  ck_assert_str_eq(MONTH("flat", "02", "03"), "4 replaced");
  ck_assert_str_eq(MONTH("flat", "03", "04"), "4 open");
}

TEST(a_meter_from_another_name_leaves_its_months_there) {
  site_start("2026-03-09T00:00", "flat shop");
  site_read("shop", 0x11, 27);
  site_wait(86400);
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  assert_number(site_value("flat/water_m3_total"), 28);
  ck_assert_int_eq(stored_count(), 0);
}

TEST(no_stored_reading_counts_from_before_a_register_was_set_back) {
  site_start("2026-02-10T00:00", "flat");
  site_read_hourly("flat", 0x11, 900, 2);
  site_wait(3600);
  site_read_hourly("flat", 0x11, 18, 2);
  site_start("2026-03-10T00:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  ck_assert_int_eq(stored_count(), 1);
  ck_assert_str_eq(MONTH("flat", "03", "04"), "3 open");
}

TEST(a_stored_reading_below_our_earlier_one_is_left_out) {
  site_start("2026-02-20T00:00", "flat");
  site_read("flat", 0x11, 26);
  site_start("2026-03-10T00:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  ck_assert_int_eq(stored_count(), 2);
  ck_assert_str_eq(MONTH("flat", "02", "03"), "9 far");
}

TEST(a_stored_reading_beside_ours_is_kept_for_comparison) {
  site_start("2026-03-01T00:00", "flat");
  site_read_hourly("flat", 0x11, 20, 2);
  site_wait(9 * 86400);
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  ck_assert_int_eq(stored_count(), 3);
  ck_assert_str_eq(MONTH("flat", "02", "03"), "3");
}

TEST(a_far_reading_stays_far_when_the_meters_clock_is_set) {
  site_start("2026-03-10T12:00", "flat");
  store_three_months(true);
  read_with_memory("flat", 0x11, 28);
  site_wait(900);
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  ck_assert_str_eq(MONTH("flat", "01", "02"), "7 far");
}

TEST(a_reading_that_the_hosts_clock_made_far_is_mended) {
  site_start("2026-03-07T12:00", "flat");
  store_three_months(true);
  read_with_memory("flat", 0x11, 28);
  site_set_clock("2026-03-10T12:00");
  site_wait(900);
  store_three_months(false);
  read_with_memory("flat", 0x11, 28);
  ck_assert_str_eq(MONTH("flat", "01", "02"), "7");
}

TEST(a_profile_of_hours_leaves_a_reading_for_each_midnight) {
  site_start("2026-03-10T12:00", "flat");
  for (int hour = 0; hour < 72; hour++) {
    store("2026-03-07", hour, false);
    memory.items[hour].time += (int64_t)hour * 3600;
  }
  read_with_memory("flat", 0x11, 90);
  ck_assert_int_eq(stored_count(), 3);
  ck_assert_str_eq(site_figure("flat", "2026-03-08", "2026-03-09"), "24");
}

TEST(a_corrected_direction_moves_the_account_and_bills_nothing_twice) {
  site_start("2026-03-01T00:00", "roof");
  mbus_ledger_readout readout = site_readout(0x11, 0);
  mbus_main_reading *series = readout.main.series;
  readout.main.medium = mbus_medium_of(2);
  series[MBUS_CONSUMED_ENERGY] = series[MBUS_CONSUMED_VOLUME];
  series[MBUS_CONSUMED_ENERGY].value = 1000;
  series[MBUS_CONSUMED_VOLUME].state = MBUS_MAIN_ABSENT;
  site_take("roof", &readout);
  site_wait(86400);
  readout.uptime = site.now.uptime;
  series[MBUS_EXPORTED_ENERGY] = series[MBUS_CONSUMED_ENERGY];
  series[MBUS_EXPORTED_ENERGY].value = 8000;
  series[MBUS_CONSUMED_ENERGY].state = MBUS_MAIN_ABSENT;
  site_take("roof", &readout);
  site_stop();
  ck_assert_str_eq(site_figure("roof", "2026-03-01", "2026-03-02"), "7");
  assert_number(site_value("roof/export_total"), 8000);
}

TEST(a_replacements_stored_reading_counts_at_the_moment_of_the_exchange) {
  site_start("2026-02-01T00:00", "flat");
  site_read("flat", 0x11, 500);
  site_start("2026-03-15T00:00", "flat");
  store_three_months(false);
  read_with_memory("flat", 0x22, 29);
  ck_assert_str_eq(MONTH("flat", "02", "03"), "8 replaced");
}
