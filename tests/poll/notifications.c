#include "support/rig.h"

static void run_with(const char *settings) {
  rig_set(0, settings);
  rig_run(60);
}

static void start(void) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("main", "5", 10);
  rig_run(30);
}

TEST(a_fault_is_told_when_it_comes_changes_and_goes) {
  start();
  run_with("flags=1C");
  ck_assert_int_eq(rig_notified(""), 0);
  run_with("phase-failure=2");
  ck_assert_int_eq(
      rig_notified("failure main/bool-fault: meter \"main\" (address 5 on bus "
                   "\"bus\"): fault: status_phase_failure, "
                   "status_temporary_error, undervoltage_l2: has a phase "
                   "failure; check the fuses"),
      1);
  run_with("phase-failure=3");
  run_with("phase-failure=0");
  ck_assert_int_eq(rig_notified("undervoltage_l3"), 1);
  ck_assert_int_eq(rig_notified("okay main/bool-fault"), 1);
  ck_assert_int_eq(rig_notified(""), 3);
}

TEST(a_silent_meter_is_told_once_and_publishes_only_health) {
  start();
  run_with("dead");
  assert_number(rig_value("main", "up"), 0);
  assert_number(rig_value("main", "last_read"), VIRTUAL_EPOCH + 21);
  assert_absent(rig_value("main", "energy"));
  assert_absent(rig_value("main", "fault"));
  run_with("dead=0");
  ck_assert_int_eq(rig_logged("meter \"main\" (address 5 on bus \"bus\"): no "
                              "answer at 2400 baud; try \"mbusctl scan\""),
                   1);
  ck_assert_int_eq(rig_notified("failure main/bool-up"), 1);
  ck_assert_int_eq(rig_notified("okay main/bool-up"), 1);
  ck_assert_int_eq(rig_logged(""), 2);
}

TEST(a_power_up_is_told) {
  start();
  run_with("power-ups=8");
  ck_assert_int_eq(rig_notified("warning main/count-power_ups"), 1);
}

TEST(another_meter_at_the_address_is_told_and_is_no_power_up) {
  start();
  run_with("id=20419999,power-ups=30");
  ck_assert_int_eq(
      rig_notified("20419999.GMC.0A.02 in place of 20410001.GMC.0A.02"), 1);
  ck_assert_int_eq(rig_notified(""), 1);
  assert_number(rig_value("main", "meter_id"), 20419999);
}

TEST(another_meter_at_the_address_gets_a_main_series_from_its_own_registers) {
  start();
  assert_number(rig_value("main", "consumed_energy"),
                rig_value("main", "energy"));
  rig_replay(0, "72 78563412 4304 01 02 2A 00 0000 8110 03 07 8120 03 05");
  rig_run(30);
  assert_number(rig_value("main", "consumed_energy"), 12);
}

TEST(a_trace_logs_each_frame) {
  rig_bus(2400, "lbus,address=5,power=0,energy=1");
  rig.bus.trace = true;
  rig_meter("main", "5", 10);
  rig_run(5);
  ck_assert_int_eq(rig_logged("bus \"bus\": sent 10 7B 05 80 16"), 1);
  ck_assert_int_eq(rig_logged("received E5"), 1);
  ck_assert_int_eq(rig_logged("received 68 15 15 68 08 05 72 01 00 42 20 A3 1D "
                              "0A 02 00 00 00 00 04 03 01 00 00 00 B6 16"),
                   1);
}

TEST(flags_without_a_value_clear_no_fault) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 FD17 00 8140 FD17 04");
  rig_replay(0, HEADER "01 FD17 00 8140 FD9718 00");
  rig_meter("main", "5", 10);
  rig_run(15);
  ck_assert_uint_eq(rig_of("main")->ups, 2);
  ck_assert_int_eq(rig_notified("failure main/bool-fault"), 1);
  assert_absent(rig_value("main", "fault"));
  ck_assert_int_eq(rig_notified("cleared"), 0);
}

TEST(a_rule_that_matches_nothing_is_told_once_with_the_nearest_series) {
  static const mbus_rule rules[] = {
      {MBUS_RULE_CHANGE, "enrgy", NULL, 40, .type = NULL},
      {MBUS_RULE_CHANGE, "power", "watts", 1, .type = NULL},
      {MBUS_RULE_SELECT, "reactiv_power*", NULL, 0, .type = NULL},
      {MBUS_RULE_SELECT, "watt?", NULL, 0, .type = NULL},
      {MBUS_RULE_SELECT, "up", NULL, 0, .type = NULL},
      {MBUS_RULE_IGNORE, "nothing", NULL, 0, .type = NULL}};
  rig_bus(2400, "gmc,address=5,power=0");
  mbus_selection *selection = &rig_meter("main", "5", 10)->selection;
  for (size_t i = 0; i < MBUS_COUNT(rules); i++)
    mbus_selection_add(selection, &rules[i]);
  rig_run(60);
  ck_assert_int_eq(rig_logged("<Series \"enrgy\"> matches no series, so it "
                              "changes nothing; the nearest is \"energy\""),
                   1);
  ck_assert_int_eq(
      rig_logged("Select \"reactiv_power*\" matches no series; the "
                 "nearest is \"reactive_power\""),
      1);
  ck_assert_int_eq(rig_logged(""), 2);
  assert_number(rig_value("main", "watts"), 0);
}

TEST(a_rule_is_not_judged_by_half_a_readout) {
  rig_bus(2400, "heat,address=5,telegrams=2");
  mbus_selection_add(
      &rig_meter("heat", "5", 60)->selection,
      &(mbus_rule){MBUS_RULE_SELECT, "*_storage1", NULL, 0, .type = NULL});
  rig_line("fault=drop,after=2,times=3");
  rig_run(200);
  ck_assert_int_eq(rig_logged("breaks off"), 1);
  ck_assert_int_eq(rig_logged("matches no series"), 0);
}

TEST(one_meter_under_two_names_is_told_once) {
  start();
  rig_restart();
  rig_meter("again", "20410001", 10);
  rig_run(100);
  ck_assert_int_eq(
      rig_logged("the same meter as \"main\", with id 20410001.GMC.0A.02"), 1);
  ck_assert_int_eq(rig_logged(""), 1);
}

TEST(two_meters_with_the_factorys_id_are_not_taken_for_one) {
  rig_bus(2400, "modularis,id=0,address=1 modularis,id=0,address=2");
  rig_meters(1, 2, 10);
  rig_run(99);
  ck_assert_uint_eq(rig_of("m1")->ups + rig_of("m2")->ups, 20);
  ck_assert_int_eq(rig_logged(""), 0);
}
