/* A meter behind an optical head. */
#include "support/rig.h"

static void start(const char *wake_up, const char *address) {
  rig_bus(2400, "heat,address=5,telegrams=3,sleeps=1500");
  rig_line("echo");
  ck_assert(
      mbus_wake_up_parse(wake_up, &rig_meter("a", address, 10)->link.wake_up));
}

TEST_RUNS(one_wake_up_serves_a_whole_readout, 4) {
  start(row % 2 ? "true" : "0x00 210", row / 2 ? "5" : "71003344");
  rig_run(99);
  ck_assert_uint_eq(rig_of("a")->ups, 10);
  ck_assert_uint_eq(rig.line.wake_ups, 10);
  ck_assert_int_eq(rig_logged(""), 0);
}

TEST(a_wake_up_counts_in_the_load) {
  start("true", "5");
  rig_run(99);
  assert_between(rig_value("bus", "bus_load"), 30, 36);
}

TEST(without_it_the_meter_sleeps_on) {
  start("false", "5");
  rig_run(5);
  rig_forget();
  rig_run(60);
  ck_assert_uint_eq(rig_of("a")->ups, 0);
  ck_assert_uint_ge(rig_of("a")->downs, 5);
  ck_assert_int_gt(rig_sent("10 40 05"), 0);
  ck_assert_uint_eq(rig.line.wake_ups, 0);
}

static const char *const mistakes[] = {"",       "0x55", "0x100 5",   "0 0",
                                       "0 2001", "-1 5", "yes please"};

TEST_EACH(a_wrong_wake_up_is_refused, mistakes) {
  ck_assert(!mbus_wake_up_parse(mistakes[row], &(mbus_wake_up){0}));
}
