/* The problems of a running bus: their series, and what people are told. */
#include "support/rig.h"

#include "mbus/control/problem_signs.h"

static mbus_meter_options *start(const char *spec, double interval) {
  rig_bus(2400, spec);
  return rig_meter("main", "5", interval);
}

static void run_with(const char *settings, double seconds) {
  rig_set(0, settings);
  rig_run(seconds);
}

TEST(a_fault_is_a_problem_from_its_first_reading_and_then_zero_for_a_while) {
  start("gmc,address=5", 10)->terms.group = (char *)"WE 04";
  rig_run(15);
  assert_number(rig_problem("main", "attention"), 0);
  assert_number(rig_problem("bus", "attention"), 0);
  run_with("phase-failure=2", 10);
  assert_number(rig_problem("main", "problem_undervoltage_l2"), 3);
  assert_number(rig_problem("main", "attention"), 3);
  ck_assert_int_eq(rig_notified("in \"WE 04\": fault: "), 1);
  run_with("phase-failure=0", 800);
  assert_number(rig_problem("main", "problem_undervoltage_l2"), 0);
  assert_number(rig_problem("main", "attention"), 0);
  rig_run(400);
  assert_absent(rig_problem("main", "problem_undervoltage_l2"));
  assert_number(rig_problem("main", "attention"), 0);
  ck_assert_int_eq(rig_notified(""), 2);
}

TEST(a_fault_lasts_while_its_meter_is_silent) {
  start("gmc,address=5,phase-failure=2", 10);
  rig_run(15);
  run_with("dead", 3600);
  assert_number(rig_problem("main", "problem_silent"), 2);
  assert_number(rig_problem("main", "problem_status_phase_failure"), 3);
  run_with("dead=0,phase-failure=0", 600);
  assert_number(rig_problem("main", "attention"), 0);
}

TEST(
    a_daily_meter_is_silent_after_two_missed_reads_and_is_published_meanwhile) {
  start("heat,address=5", 86400);
  rig_run(60);
  run_with("dead", 86400 + 40000);
  assert_number(rig_value("main", "up"), 0);
  assert_number(rig_problem("main", "attention"), 0);
  ck_assert_int_lt(rig.line.now - rig_of("main")->problems_at,
                   300 * MBUS_SECOND);
  rig_run(50000);
  assert_number(rig_problem("main", "problem_silent"), 2);
}

TEST(a_daily_meter_that_never_answers_is_silent_within_minutes) {
  start("heat,address=5,dead", 86400);
  rig_run(400);
  assert_number(rig_problem("main", "problem_silent"), 2);
}

TEST(a_dead_bus_is_one_problem) {
  rig_bus(2400, "gmc,address=1 gmc,address=2 gmc,address=3 gmc,address=4");
  rig_meters(1, 4, 10);
  rig_run(30);
  for (size_t i = 0; i < 4; i++)
    rig_set(i, "dead");
  rig_run(3600);
  assert_number(rig_problem("bus", "problem_bus_down"), 3);
  ck_assert_int_eq(rig_notified("failure bus/bool-bus_silent"), 1);
  for (size_t i = 0; i < 4; i++)
    rig_set(i, "dead=0");
  rig_run(600);
  assert_number(rig_problem("bus", "attention"), 0);
  ck_assert_int_eq(rig_notified(""), 2);
}

TEST(a_fault_that_comes_and_goes_is_told_four_times_in_all) {
  start("gmc,address=5", 10);
  for (int round = 0; round < 500; round++) {
    run_with("phase-failure=2", 10);
    run_with("phase-failure=0", 10);
  }
  assert_number(rig_problem("main", "attention"), 3);
  ck_assert_int_eq(rig_notified("comes and goes"), 1);
  ck_assert_int_eq(rig_notified(""), 3);
  rig_run(3700);
  assert_number(rig_problem("main", "attention"), 0);
  ck_assert_int_eq(rig_notified("okay main/bool-fault"), 2);
  ck_assert_int_eq(rig_notified(""), 4);
}

TEST(remind_tells_a_lasting_problem_again) {
  start("gmc,address=5,phase-failure=2", 10);
  rig.remind = 3600 * MBUS_SECOND;
  rig_run(2.5 * 3600);
  ck_assert_int_eq(rig_notified("check the fuses"), 3);
  ck_assert_int_eq(rig_notified("(still)"), 2);
}

TEST(ignore_fault_takes_a_problems_name_and_ignore_drops_only_its_series) {
  mbus_selection *selection = &start("gmc,address=5", 10)->selection;
  ck_assert(
      mbus_selection_add(selection, &(mbus_rule){MBUS_RULE_IGNORE_FAULT,
                                                 .subject = (char *)"silent"}));
  ck_assert(mbus_selection_add(
      selection,
      &(mbus_rule){MBUS_RULE_IGNORE, .subject = (char *)"*power_*"}));
  rig_run(15);
  run_with("power-ups=8", 15);
  assert_number(rig_problem("main", "attention"), 1);
  assert_absent(rig_problem("main", "problem_power_cut"));
  run_with("dead", 2000);
  assert_number(rig_value("main", "up"), 0);
  assert_number(rig_problem("main", "attention"), 0);
}

TEST(a_withheld_main_series_is_a_problem) {
  start("heat,address=5", 10);
  rig_replay(0, "72 78563412 4304 01 07 2A 00 0000 04 13 FFFFFFFF 01 5B 14");
  rig_run(35);
  assert_number(rig_problem("main", "problem_no_reading"), 2);
  ck_assert_int_eq(rig_notified("consumed_volume_m3 is left out"), 1);
}

TEST(a_wrong_clock_is_a_notice) {
  start("heat,address=5,stopped-clock", 60);
  rig_run(700);
  assert_number(rig_problem("main", "attention"), 0);
  rig_run(400);
  assert_number(rig_problem("main", "problem_clock"), 1);
  ck_assert_int_eq(rig_notified("run mbusctl set bus main time now, or"), 1);
}

TEST(a_notification_never_cuts_a_name_in_its_command) {
  rig_bus(2400, "heat,address=5,stopped-clock");
  rig_meter("the_heat_meter_of_the_flat_on_the_left_of_the_second_floor_12",
            "5", 60)
      ->terms.group = (char *)"WE 12";
  rig_run(1100);
  ck_assert_int_eq(
      rig_notified("run mbusctl set BUS METER time now, or correct MeterTime"),
      1);
}

TEST(an_overloaded_bus_is_a_problem) {
  rig_bus(2400, "gmc,address=1 gmc,address=2 gmc,address=3 gmc,address=4");
  rig_meters(1, 4, 0.5);
  rig_run(120);
  assert_number(rig_problem("bus", "problem_overloaded"), 2);
  assert_number(rig_problem("m1", "attention"), 0);
}

TEST(faults_and_power_ups_outlast_a_restart) {
  start("gmc,address=5,id=20410001,power-ups=8,dead", 10);
  rig_run(0);
  mbus_problem_worker_restore(rig.problems, "main", "20410001 7 status_tamper");
  rig_run(60);
  assert_number(rig_problem("main", "problem_status_tamper"), 3);
  run_with("dead=0", 400);
  assert_number(rig_problem("main", "problem_status_tamper"), 0);
  assert_number(rig_problem("main", "problem_power_cut"), 1);
}

TEST(a_pattern_for_faults_hides_no_silence) {
  ck_assert(mbus_selection_add(
      &start("gmc,address=5,dead", 10)->selection,
      &(mbus_rule){MBUS_RULE_IGNORE_FAULT, .subject = (char *)"*"}));
  rig_run(60);
  assert_number(rig_problem("main", "problem_silent"), 2);
}

TEST(a_daily_meter_that_starts_without_readings_is_a_problem_at_once) {
  start("heat,address=5", 86400);
  rig_replay(0, "72 78563412 4304 01 07 2A 00 0000 0F 01");
  rig_run(60);
  assert_number(rig_problem("main", "problem_no_reading"), 2);
}

TEST(swapped_addresses_are_no_dead_bus) {
  rig_bus(2400, "heat,address=1,id=70000002 heat,address=2,id=70000001");
  rig_meters(1, 2, 10);
  for (uint32_t i = 0; i < 2; i++) {
    rig.bus.meters[i].link.has_required_id = true;
    rig.bus.meters[i].link.required_id = MBUS_WITH_ID(0x70000001 + i);
  }
  rig_run(3600);
  ck_assert_int_eq(rig_notified("put the new id into the meter list"), 2);
  ck_assert_int_eq(rig_notified(""), 2);
}

TEST(a_bit_with_a_problems_name_ends_only_when_the_meter_says_so) {
  start("gmc,address=5,dead", 10);
  rig_run(0);
  mbus_problem_worker_restore(rig.problems, "main", "20410001 7 leak");
  mbus_problem_worker_set(rig.problems, "main", MBUS_PROBLEM_LEAK, true, NULL);
  rig_run(60);
  mbus_problem_worker_set(rig.problems, "main", MBUS_PROBLEM_LEAK, false, NULL);
  rig_run(60);
  assert_number(rig_problem("main", "problem_leak"), 2);
  ck_assert_uint_eq(rig_of("main")->problems.count, 5);
}
