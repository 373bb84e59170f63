/* The running ledger: its series, renames, a wrong clock and a bad disk. */
#include "running.h"

#include <sqlite3.h>
#include <stdio.h>
#include <unistd.h>

#define DAY(name, from, to) site_figure(name, "2026-" from, "2026-" to)

/* It ends on 1 April at 02:00, with 150 m3. */
static void read_two_days(void) {
  test_set_zone("Europe/Berlin");
  site_start("2026-03-30T00:00", "flat");
  site_read_hourly("flat", 0x11, 100, 50);
}

TEST(a_month_and_today_are_published_with_their_notes) {
  read_two_days();
  assert_number(site_value("flat/water_m3_total"), 150);
  assert_number(site_value("flat/water_m3_today"), 2);
  assert_number(site_value("flat/water_m3_2026_03"), 48);
  assert_number(site_value("flat/note_water_m3_2026_03"), MBUS_NOTE_PARTIAL);
  assert_number(site_value("flat/note_water_m3_2026_04"), MBUS_NOTE_OPEN);
  assert_absent(site_value("flat/note_water_m3_2026_02"));
  ck_assert_str_eq(DAY("flat", "03-31", "04-01"), "24");
  ck_assert_str_eq(site.log, "");
}

TEST(a_note_that_has_gone_is_zero_for_a_while) {
  site_start("2026-03-01T00:00", "flat");
  site_read("flat", 0x11, 100);
  site_wait(31 * 86400 - 600);
  site_read("flat", 0x11, 110);
  assert_number(site_value("flat/note_water_m3_2026_03"), MBUS_NOTE_OPEN);
  site_wait(600);
  site_read("flat", 0x11, 111);
  assert_number(site_value("flat/note_water_m3_2026_03"), 0);
  site_wait(3600);
  site.published.count = 0;
  site_wait(300);
  assert_number(site_value("flat/water_m3_2026_03"), 11);
  assert_absent(site_value("flat/note_water_m3_2026_03"));
}

TEST(the_total_goes_out_once_in_five_minutes_and_ignore_drops_it) {
  site_start("2026-03-01T10:03", "flat");
  site_read("flat", 0x11, 100);
  site_wait(60);
  site_read("flat", 0x11, 100.1);
  assert_number(site_value("flat/water_m3_total"), 100);
  site_wait(60);
  site_read("flat", 0x11, 100.2);
  assert_number(site_value("flat/water_m3_total"), 100.2);
  ck_assert(mbus_selection_add(
      &site.selection,
      &(mbus_rule){MBUS_RULE_IGNORE, .subject = (char *)"*_total"}));
  site_wait(300);
  site_read("flat", 0x11, 100.3);
  assert_number(site_value("flat/water_m3_total"), 100.2);
  assert_number(site_value("flat/water_m3_today"), 0.3);
}

TEST(a_removed_meters_months_are_published_after_a_restart) {
  read_two_days();
  site_start("2026-06-10T00:00", "");
  site_wait(10);
  assert_number(site_value("flat/water_m3_2026_03"), 48);
  assert_absent(site_value("flat/water_m3_total"));
  assert_absent(site_value("flat/note_water_m3_2026_05"));
}

TEST(a_kill_loses_no_reading_at_midnight) {
  site_start("2026-03-31T00:00", "flat");
  site_read("flat", 0x11, 100);
  site_wait(86400 - 120);
  site_read("flat", 0x11, 123);
  site_wait(115);
  site_read("flat", 0x11, 124);
  site_wait(6);
  site_kill();
  ck_assert_str_eq(DAY("flat", "03-31", "04-01"), "24");
}

TEST(a_replaced_meter_and_a_new_scale_make_no_step) {
  read_two_days();
  site_wait(60);
  site_read_hourly("flat", 0x22, 0.5, 2);
  site_start("2026-04-01T04:02", "flat");
  mbus_ledger_readout scaled = site_readout(0x22, 25);
  scaled.main.series[MBUS_CONSUMED_VOLUME].basis = 10;
  site_take("flat", &scaled);
  assert_number(site_value("flat/water_m3_total"), 152);
  ck_assert_str_eq(DAY("flat", "04-01", "05-01"), "4 open replaced");
}

TEST(a_rename_loses_nothing) {
  read_two_days();
  site_start("2026-04-01T03:00", "shop");
  site_read("shop", 0x11, 151);
  assert_number(site_value("shop/water_m3_2026_03"), 48);
  ck_assert_str_eq(DAY("shop", "04-01", "05-01"), "3 open");
  ck_assert_str_eq(DAY("flat", "03-01", "04-01"), "no account");
  site_wait(600);
  assert_absent(site_value("flat/water_m3_2026_03"));
}

TEST(a_meter_that_moves_from_a_name_that_stays_brings_nothing) {
  read_two_days();
  site_start("2026-04-01T03:00", "flat shop");
  site_read("shop", 0x11, 151);
  ck_assert_str_eq(DAY("shop", "04-01", "05-01"), "0 open partial");
  ck_assert_str_eq(DAY("flat", "03-31", "04-01"), "24");
}

TEST(a_discovered_replacement_brings_what_it_has_counted) {
  read_two_days();
  for (int hour = 0; hour < 3; hour++) {
    site_wait(3600);
    mbus_ledger_readout readout = site_readout(0x22, 7 + hour);
    readout.is_discovered = true;
    site_take("ABC_00000022", &readout);
  }
  site_start("2026-04-01T06:00", "flat");
  site_read("flat", 0x22, 10);
  ck_assert_str_eq(DAY("flat", "04-01", "05-01"), "5 open replaced");
  ck_assert_str_eq(DAY("ABC_00000022", "04-01", "05-01"), "no account");
}

TEST(a_meter_that_gets_another_medium_keeps_its_account) {
  read_two_days();
  site_wait(3600);
  mbus_ledger_readout readout = site_readout(0x11, 151);
  readout.main.medium = mbus_medium_of(6);
  site_take("flat", &readout);
  assert_number(site_value("flat/hot_water_m3_2026_03"), 48);
  ck_assert_str_eq(DAY("flat", "04-01", "05-01"), "3 open");
}

TEST(a_fault_and_a_stuck_register_are_noted_on_their_day_alone) {
  site_start("2026-03-01T00:00", "flat");
  for (int hour = 0; hour <= 72; hour++) {
    bool is_stuck = hour > 30 && hour < 36;
    mbus_ledger_readout readout =
        site_readout(0x11, 100 + (is_stuck ? 30 : hour));
    readout.has_fault = hour == 5;
    readout.main.flow = 1;
    site_take("flat", &readout);
    site_wait(3600);
  }
  ck_assert_str_eq(DAY("flat", "03-01", "03-02"), "24 fault");
  ck_assert_str_eq(DAY("flat", "03-02", "03-03"), "24 stuck");
  ck_assert_str_eq(DAY("flat", "03-03", "03-04"), "24");
}

/* The true time at the start is 3 April 23:00, when the meter has 219 m3. */
static const char *const wrong_starts[] = {
    "1970", "2026-04-01T02:00:20", "2026-04-01T01:10", "2026-03-31T23:00",
    "2025-06-01T00:00"};

TEST_EACH(readings_before_the_clock_is_set_land_on_their_day, wrong_starts) {
  read_two_days();
  site_start(wrong_starts[row], "flat");
  site_read_hourly("flat", 0x11, 219, 2);
  site_set_clock("2026-04-04T01:00");
  site_wait(3600);
  site_read_hourly("flat", 0x11, 222, 23);
  ck_assert_str_eq(DAY("flat", "03-31", "04-01"), "24");
  ck_assert_str_eq(DAY("flat", "04-01", "04-05"), "96");
  assert_number(site_value("flat/water_m3_total"), 245);
  /* A clock that is half an hour off has kept another reading for midnight. */
  assert_contains(DAY("flat", "04-04", "04-05"), "2");
}

TEST(a_clock_that_was_a_year_ahead_for_an_hour_blocks_nothing) {
  read_two_days();
  site_set_clock("2027-04-01T02:00");
  site_wait(3600);
  site_read("flat", 0x11, 151);
  site_set_clock("2026-04-01T03:00");
  site_wait(3600);
  site_read_hourly("flat", 0x11, 152, 21);
  ck_assert_str_eq(DAY("flat", "03-31", "04-01"), "24");
  ck_assert_str_eq(DAY("flat", "04-01", "04-02"), "24");
  ck_assert_str_eq(site_figure("flat", "2027-03-01", "2027-05-01"),
                   "0 open missing");
}

TEST(a_run_that_was_a_year_ahead_blocks_nothing) {
  read_two_days();
  site_start("2027-04-01T03:00", "flat");
  site_read_hourly("flat", 0x11, 151, 1);
  site_start("2026-04-01T05:00", "flat");
  site_read_hourly("flat", 0x11, 153, 20);
  ck_assert_str_eq(DAY("flat", "04-01", "04-02"), "24");
  assert_number(site_value("flat/water_m3_total"), 173);
  ck_assert_int_eq(site_logged("far later time are ignored"), 1);
}

TEST(a_machine_that_was_paused_after_a_long_run_keeps_its_dates) {
  site_start("2026-03-01T00:00", "flat");
  for (int day = 0; day <= 40; day++) {
    site_read("flat", 0x11, 100 + day * day);
    site_wait(86400);
  }
  site_set_clock("2026-04-13T00:00");
  site_read("flat", 0x11, 1949);
  ck_assert_str_eq(DAY("flat", "03-01", "04-01"), "961");
}

static sqlite3 *other_program(const char *sql) {
  sqlite3 *db;
  ck_assert_int_eq(sqlite3_open(site.path, &db), SQLITE_OK);
  ck_assert_int_eq(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
  return db;
}

TEST_RUNS(a_locked_file_is_told_once_and_caught_up_with, 2) {
  bool is_locked_at_start = row;
  read_two_days();
  if (is_locked_at_start)
    site_stop();
  sqlite3 *db = other_program("BEGIN EXCLUSIVE");
  if (is_locked_at_start)
    site_start("2026-04-01T02:00", "flat");
  for (int hour = 11; hour <= 33; hour += 11) {
    site_wait(11 * 3600);
    site_read("flat", 0x11, 150 + hour);
  }
  if (!is_locked_at_start)
    assert_number(site_value("flat/water_m3_total"), 183);
  sqlite3_close(db);
  site_wait(5);
  ck_assert_str_eq(DAY("flat", "04-01", "04-02"), "24");
  ck_assert_int_eq(site_logged("another program has locked it"), 1);
  ck_assert_int_eq(site_logged("is written again"), 1);
}

static void write_file(const char *text) {
  FILE *file = fopen(site.path, "w");
  ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

TEST(a_damaged_file_is_set_aside_and_never_overwritten) {
  char aside[PATH_MAX], text[32] = "";
  for (int number = 1; number <= 2; number++) {
    site_start("2026-03-01T00:00", "flat");
    site_stop();
    write_file(number == 1 ? "the first one" : "the second one");
    site_start("2026-03-01T00:00", "flat");
    site_read_hourly("flat", 0x11, 100, 24);
    ck_assert_str_eq(DAY("flat", "03-01", "03-02"), "24");
  }
  mbus_format(aside, sizeof aside, "%s.damaged1", site.path);
  FILE *file = fopen(aside, "r");
  ck_assert(file && fgets(text, sizeof text, file) && fclose(file) == 0);
  ck_assert_str_eq(text, "the first one");
  ck_assert_int_eq(site_logged("is set aside"), 2);
}

TEST(a_file_that_is_lost_gets_the_months_that_are_in_memory) {
  read_two_days();
  ck_assert_int_eq(unlink(site.path), 0);
  site_wait(5);
  ck_assert_str_eq(DAY("flat", "03-01", "04-01"), "48 partial");
}

TEST(a_file_of_a_newer_format_is_left_alone) {
  read_two_days();
  site_stop();
  sqlite3_close(other_program("PRAGMA user_version = 2"));
  site_start("2026-04-01T03:00", "flat");
  site_read_hourly("flat", 0x11, 151, 30);
  site_stop();
  ck_assert_int_eq(site_logged("newer format"), 1);
  sqlite3_close(other_program("PRAGMA user_version = 1"));
  ck_assert_str_eq(DAY("flat", "04-01", "05-01"), "2 open");
}

TEST(a_persons_change_shows_in_the_series_at_once) {
  read_two_days();
  sqlite3_close(other_program(
      "UPDATE readings SET value = 90000000 WHERE value = 100000000;"
      "UPDATE accounts SET revision = 1"));
  site_wait(2);
  assert_number(site_value("flat/water_m3_2026_03"), 58);
  sqlite3_close(other_program(
      "DELETE FROM accounts; DELETE FROM readings; DELETE FROM latest"));
  site_wait(3600);
  site_read("flat", 0x11, 151);
  ck_assert_str_eq(DAY("flat", "04-01", "05-01"), "0 open partial");
}

TEST(a_short_glitch_after_a_gap_stays_out_of_the_total) {
  site_start("2026-03-10T12:00", "flat");
  site_read("flat", 0x11, 100);
  site_wait(4 * 3600);
  site_read("flat", 0x11, 180);
  assert_number(site_value("flat/water_m3_total"), 100);
  site_wait(900);
  site_read("flat", 0x11, 100.5);
  site_wait(900);
  site_read("flat", 0x11, 100.6);
  assert_number(site_value("flat/water_m3_total"), 100.6);
}

TEST(the_total_counts_on_after_a_leap_is_undone_and_after_a_restart) {
  site_start("2026-03-10T12:00", "flat");
  site_read("flat", 0x11, 100);
  site_wait(4 * 3600);
  for (int read = 0; read < 6; read++) {
    site_read("flat", 0x11, read < 3 ? 180 : 100);
    site_wait(900);
  }
  assert_number(site_value("flat/water_m3_total"), 180);
  site_start("2026-03-11T12:00", "flat");
  site_read("flat", 0x11, 100.1);
  assert_number(site_value("flat/water_m3_total"), 180.1);
}

TEST(a_latest_reading_from_before_an_edit_is_not_written) {
  sqlite3 *db;
  site_start("2026-03-01T00:00", "flat");
  site_read_hourly("flat", 0x11, 100, 20);
  for (int read = 0; read < 4; read++) {
    site_wait(10);
    site_read("flat", 0x11, 0);
  }
  ck_assert_int_eq(sqlite3_open(site.path, &db), SQLITE_OK);
  ck_assert_int_eq(sqlite3_exec(db,
                                "UPDATE readings SET step = 6 WHERE value = 0;"
                                "DELETE FROM latest;"
                                "UPDATE accounts SET revision = revision + 1",
                                NULL, NULL, NULL),
                   SQLITE_OK);
  sqlite3_close(db);
  site_wait(2);
  site_stop();
  ck_assert_str_eq(DAY("flat", "03-01", "03-02"), "20 open");
}
