/* A person's change to the past makes no step in an account's total. */
#include "edit_readings.h"
#include "running.h"

#include "mbus/ledger/edit.h"
#include "mbus/ledger/edit_save.h"
#include "mbus/ledger/import.h"

#define TOTAL "m/water_m3_total"

/* As mbusctl does, which first has a running plugin save its readings. */
static void edit(void (*change)(mbus_reading_list *readings)) {
  mbus_reading_list readings = {0};
  if (site.is_running)
    mbus_ledger_step(&site.ledger, site.now, true);
  mbus_store *store = mbus_store_open(site.path, MBUS_STORE_CREATE, 0);
  mbus_store_begin(store, true);
  int64_t key = mbus_store_account(store, "m", MBUS_WATER, false);
  mbus_store_load(store, key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL, &readings);
  change(&readings);
  mbus_edit_save(store, key, &readings);
  ck_assert(mbus_store_commit(store));
  mbus_store_close(store);
  mbus_readings_free(&readings);
}

static void import_predecessor(mbus_reading_list *readings, const char *from,
                               double first, const char *to, double last) {
  mbus_import_row rows[] = {
      {.reading = {site_time(from), M3(first), .ratio = 1, .id = OLD}},
      {.reading = {site_time(to), M3(last), .ratio = 1, .id = OLD}}};
  mbus_instant link;
  ck_assert(mbus_import_merge(readings, true, rows, MBUS_COUNT(rows), &link));
}

static void import_february(mbus_reading_list *readings) {
  import_predecessor(readings, "2026-02-01T00:00", 700, "2026-03-01T00:00",
                     730);
}

static void import_low_february(mbus_reading_list *readings) {
  import_predecessor(readings, "2026-02-01T00:00", 69, "2026-03-01T00:00", 99);
}

static void import_january(mbus_reading_list *readings) {
  import_predecessor(readings, "2026-01-01T00:00", 20, "2026-01-15T00:00", 30);
}

static void skip_jump(void *context, mbus_instant time, mbus_amount step) {
  (void)context, (void)time, (void)step;
}

static void count_leap(mbus_reading_list *readings) {
  ck_assert_uint_eq(mbus_edit_confirm(readings, true, skip_jump, NULL), 1);
}

static void double_ratio(mbus_reading_list *readings) {
  ck_assert(mbus_edit_date_ratio_back(readings, DAY(0)).changed);
}

static void enter_later_reading(mbus_reading_list *readings) {
  mbus_manual_entry entry = {site_time("2026-03-15T01:00"), .value = M3(101),
                             .id = NEW, .is_volume = true};
  ck_assert_int_le(mbus_edit_add(readings, &entry).verdict, MBUS_ADD_STEEP);
}

static void read_an_hour_later(double m3, double ratio) {
  site_wait(3600);
  mbus_ledger_readout readout = site_readout(NEW, m3);
  readout.ratio = ratio;
  site_take("m", &readout);
}

/* The history would raise the total by 630, or lower it by 1. */
TEST_RUNS(a_total_goes_on_after_an_import_and_after_a_restart, 4) {
  bool is_stopped = row % 2;
  site_start("2026-03-15T00:00", "m");
  read_an_hour_later(100, 1);
  assert_number(site_value(TOTAL), 100);
  if (is_stopped)
    site_stop();
  edit(row / 2 ? import_low_february : import_february);
  if (is_stopped)
    site_start("2026-03-15T01:00", "m");
  read_an_hour_later(100.5, 1);
  assert_number(site_value(TOTAL), 100.5);
  assert_number(site_value("m/water_m3_2026_02"), 30);

  edit(import_january);
  read_an_hour_later(101, 1);
  assert_number(site_value(TOTAL), 101);
  site_kill();
  site_start("2026-03-15T03:00", "m");
  read_an_hour_later(101.5, 1);
  assert_number(site_value(TOTAL), 101.5);
  site_stop();
}

TEST(a_total_stays_above_backflow_during_an_import) {
  site_start("2026-03-15T00:00", "m");
  read_an_hour_later(100, 1);
  assert_number(site_value(TOTAL), 100);
  read_an_hour_later(99.9, 1);
  assert_number(site_value(TOTAL), 100);
  edit(import_february);
  read_an_hour_later(99.95, 1);
  assert_number(site_value(TOTAL), 100);
  read_an_hour_later(100.25, 1);
  assert_number(site_value(TOTAL), 100.25);
  site_stop();
}

TEST(a_total_goes_on_after_a_leap_is_counted) {
  site_start("2026-03-15T00:00", "m");
  read_an_hour_later(100, 1);
  read_an_hour_later(5000, 1);
  read_an_hour_later(5001, 1);
  assert_number(site_value(TOTAL), 101);
  edit(count_leap);
  read_an_hour_later(5002, 1);
  assert_number(site_value(TOTAL), 102);
  assert_number(site_value("m/water_m3_2026_03"), 4902);
  site_stop();
}

TEST(a_total_goes_on_after_a_ratio_is_dated_back) {
  site_start("2026-03-15T00:00", "m");
  read_an_hour_later(100, 1);
  read_an_hour_later(101, 2);
  read_an_hour_later(102, 2);
  assert_number(site_value(TOTAL), 102);
  edit(double_ratio);
  read_an_hour_later(103, 2);
  assert_number(site_value(TOTAL), 104);
  site_stop();
}

TEST(a_total_counts_a_reading_that_is_entered_after_the_last_read) {
  site_start("2026-03-15T00:00", "m");
  site_read("m", NEW, 100);
  site_wait(3600);
  edit(enter_later_reading);
  read_an_hour_later(102, 1);
  assert_number(site_value(TOTAL), 102);
  site_stop();
}
