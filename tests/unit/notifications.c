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
                   "status_temporary_error, undervoltage_l2"),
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
  assert_absent(rig_value("main", "fault"));
  ck_assert_int_eq(rig_notified("cleared"), 0);
}
