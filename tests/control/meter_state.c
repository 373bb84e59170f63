/* The series that go out beside a meter's and a bus's attention. */
#include "support/rig.h"

static double state_of(const char *meter) {
  return rig_problem(meter, "meter_state");
}

static void add_rule(mbus_selection *selection, mbus_rule rule) {
  ck_assert(mbus_selection_add(selection, &rule));
}

TEST(the_state_of_a_meter_that_answers_is_its_attention) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("main", "5", 10);
  rig_run(5);
  assert_number(state_of("main"), 0);
  assert_absent(state_of("bus"));
  rig_set(0, "power-ups=8");
  rig_run(10);
  assert_number(state_of("main"), 1);
  rig_set(0, "dead");
  rig_run(60);
  assert_number(state_of("main"), 2);
  rig_set(0, "dead=0,phase-failure=2");
  rig_run(120);
  assert_number(state_of("main"), 3);
}

TEST(a_meter_has_no_answer_from_the_start_until_it_is_silent) {
  rig_bus(2400, "heat,address=5,dead");
  rig_meter("main", "5", 86400);
  rig_run(0);
  mbus_problem_worker_step(rig.problems);
  assert_number(state_of("main"), 5);
  assert_absent(rig_problem("main", "attention"));
  rig_run(60);
  assert_number(state_of("main"), 5);
  assert_number(rig_problem("main", "attention"), 0);
  rig_run(340);
  assert_number(state_of("main"), 2);
}

TEST(ignoring_silence_leaves_a_dead_meter_without_answer) {
  rig_bus(2400, "heat,address=5,stopped-clock");
  add_rule(&rig_meter("main", "5", 3600)->selection,
           (mbus_rule){MBUS_RULE_IGNORE_FAULT, .subject = (char *)"silent"});
  rig_run(4000);
  rig_set(0, "dead");
  rig_run(3600);
  assert_number(rig_value("main", "up"), 0);
  assert_number(state_of("main"), 1);
  rig_run(3600);
  assert_number(rig_problem("main", "attention"), 1);
  assert_number(state_of("main"), 5);
  rig_set(0, "dead=0");
  rig_run_until_read("main");
  assert_number(state_of("main"), 1);
}

TEST_RUNS(a_dead_bus_is_the_state_of_all_its_meters, 2) {
  rig_bus(2400, "gmc,address=1,phase-failure=2 gmc,address=2 gmc,address=3 "
                "heat,address=4");
  rig_meters(1, 3, 10);
  rig_meter("daily", "4", 86400);
  if (row)
    add_rule(
        &rig.bus.defaults.selection,
        (mbus_rule){MBUS_RULE_IGNORE_FAULT, .subject = (char *)"bus_down"});
  rig_run(30);
  for (size_t i = 0; i < 4; i++)
    rig_set(i, "dead");
  rig_run(40);
  assert_number(state_of("m1"), 4);
  assert_number(state_of("m2"), 4);
  assert_number(state_of("daily"), 4);
  for (size_t i = 0; i < 4; i++)
    rig_set(i, "dead=0");
  rig_run(120);
  assert_number(state_of("m1"), 3);
  assert_number(state_of("m2"), 0);
  assert_number(state_of("daily"), 0);
}

TEST(a_bus_whose_reads_have_stopped_is_down_for_its_meters) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("main", "5", 10);
  rig_run(15);
  rig.line.now += 330 * MBUS_SECOND;
  mbus_problem_worker_step(rig.problems);
  assert_number(state_of("main"), 4);
}

TEST(the_heartbeat_is_the_hosts_time) {
  rig_bus(2400, "heat,address=5");
  rig_meter("main", "5", 86400);
  rig_run(5);
  assert_between(rig_problem("bus", "heartbeat") - VIRTUAL_EPOCH, 1, 6);
  rig_run(3600);
  assert_between(rig_problem("bus", "heartbeat") - VIRTUAL_EPOCH, 3305, 3620);
  assert_absent(rig_problem("main", "heartbeat"));
}

TEST(a_silent_daily_meter_keeps_its_group_and_ignore_drops_its_state) {
  rig_bus(2400, "heat,address=5,dead");
  mbus_meter_options *meter = rig_meter("main", "5", 86400);
  meter->terms = (mbus_meter_terms){.group = (char *)"WE 04", .submeters = 2};
  add_rule(&meter->selection,
           (mbus_rule){MBUS_RULE_IGNORE, .subject = (char *)"meter_state"});
  rig_run(3600);
  ck_assert_int_lt(rig.line.now - rig_of("main")->problems_at,
                   300 * MBUS_SECOND);
  assert_number(rig_problem("main", "group_we_04"), 1);
  assert_absent(rig_problem("main", "no_group"));
  assert_number(rig_problem("main", "submeters"), 2);
  assert_absent(state_of("main"));
  assert_number(rig_value("main", "up"), 0);
  assert_absent(rig_value("main", "group_we_04"));
}
