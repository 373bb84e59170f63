#include "running.h"

TEST(a_leak_outlasts_restarts_and_ends_at_a_pause) {
  site_start("2026-03-02T00:00", "flat");
  double m3 = site_read_hourly("flat", 1, 100, 14);
  site_start("2026-03-02T15:00", "flat");
  m3 = site_read_hourly("flat", 1, m3 + 1, 9);
  assert_number(site_value("flat/problem_leak"), 0);
  site_wait(3600);
  site_read("flat", 1, m3 + 1);
  assert_number(site_value("flat/problem_leak"), 1);

  site_start("2026-03-03T02:00", "flat");
  site_read("flat", 1, m3 + 1);
  assert_number(site_value("flat/problem_leak"), 1);
  site_wait(3600);
  site_read("flat", 1, m3 + 1);
  assert_number(site_value("flat/problem_leak"), 0);
  site_start("2026-03-03T04:00", "flat");
  assert_number(site_value("flat/problem_leak"), 0);
}

static void read_for_hours(double m3, double flow, int hours) {
  for (int i = 0; i < hours; i++) {
    site_wait(3600);
    mbus_ledger_readout readout = site_readout(1, m3);
    readout.main.flow = flow;
    site_take("flat", &readout);
  }
}

TEST(a_stuck_register_is_a_problem_until_it_moves) {
  site_start("2026-03-02T00:00", "flat");
  read_for_hours(100, 1, 2);
  assert_number(site_value("flat/problem_stuck"), 0);
  read_for_hours(100, 1, 3);
  assert_number(site_value("flat/problem_stuck"), 1);
  site_start("2026-03-02T06:00", "flat");
  assert_number(site_value("flat/problem_stuck"), 1);
  read_for_hours(100, 0, 1);
  assert_number(site_value("flat/problem_stuck"), 1);
  read_for_hours(101, 1, 1);
  assert_number(site_value("flat/problem_stuck"), 0);
}

TEST(a_jump_is_a_problem_until_it_is_undone) {
  site_start("2026-03-02T00:00", "flat");
  site_read_hourly("flat", 1, 100, 3);
  site_wait(3600);
  site_read_hourly("flat", 1, 50, 3);
  assert_number(site_value("flat/problem_jump"), 1);
  site_start("2026-03-02T08:00", "flat");
  assert_number(site_value("flat/problem_jump"), 1);
  ck_assert_str_eq(site.cause, "from 103 to 50 m3 on 2026-03-02");
  site_read_hourly("flat", 1, 108, 3);
  assert_number(site_value("flat/problem_jump"), 0);
}

TEST(a_negative_rest_is_the_parents_problem) {
  site_start("2026-03-01T00:00", "main flat<main");
  for (int hour = 0; hour < 10; hour++) {
    site_read("main", 1, 100 + hour);
    site_read("flat", 2, 100 + 3 * hour);
    site_wait(3600);
  }
  assert_number(site_value("main/problem_negative_rest"), 1);
  assert_number(site_value("flat/problem_negative_rest"), 0);
}

TEST(faults_are_handed_back_once_a_bus_reads_the_name) {
  site_start("2026-03-02T00:00", "flat");
  mbus_ledger_keep_faults(&site.ledger, "flat", "one");
  mbus_ledger_keep_faults(&site.ledger, "found", "two");
  mbus_ledger_keep_faults(&site.ledger, "quick", "three");
  site_start("2026-03-02T01:00", "flat");
  ck_assert_str_eq(site.faults, "flat: one\n");
  mbus_ledger_expect(&site.ledger, "found", &site.selection, NULL);
  mbus_ledger_expect(&site.ledger, "quick", &site.selection, NULL);
  site_read("quick", 3, 1);
  ck_assert_str_eq(site.faults, "flat: one\nfound: two\n");
  site_start("2026-03-02T02:00", "found quick");
  ck_assert_str_eq(site.faults, "found: two\n");
}
