#include "support/rig.h"

static rig_instance *meter(unsigned address) {
  char name[16];
  mbus_format(name, sizeof name, "m%u", address);
  return rig_of(name);
}

TEST(each_meter_keeps_its_own_interval_without_drift) {
  rig_bus(2400, "gmc,address=1,count=3");
  rig_meter("m1", "1", 7);
  rig_meter("m2", "2", 60);
  rig_meter("m3", "3", 0);
  rig_run(4199);
  ck_assert_uint_eq(meter(1)->ups, 600);
  ck_assert_uint_eq(meter(2)->ups, 70);
  ck_assert_uint_eq(meter(3)->ups, 420);
  assert_number(rig_value("bus", "bus_overruns"), 0);
}

TEST(the_load_is_the_share_of_time_on_the_wire) {
  rig_bus(2400, "gmc,address=1,count=5");
  rig_meters(1, 5, 10);
  rig_run(60);
  assert_between(rig_value("bus", "bus_load"), 19.5, 20);
}

TEST(a_meter_on_a_battery_is_read_slowly_unless_told_otherwise) {
  rig_bus(2400, "heat,address=1,count=2");
  rig_meter("m1", "1", 0);
  rig_meter("m2", "2", 30);
  rig_run(3599);
  ck_assert_uint_eq(meter(1)->ups, 4);
  assert_number(rig_value("m1", "interval_s"), 900);
  ck_assert_uint_eq(meter(2)->ups, 120);
  ck_assert_int_eq(rig_logged("every 900 s"), 1);
}

TEST(many_slow_meters_do_not_hold_up_a_fast_one) {
  rig_bus(2400, "gmc,address=1,count=200");
  rig_meters(1, 199, 900);
  rig_meters(200, 1, 5);
  rig_run(3600);
  assert_between(meter(200)->ups, 700, 720);
  ck_assert_uint_ge(meter(199)->ups, 4);
  ck_assert_int_lt(meter(200)->longest_gap, 6 * MBUS_SECOND);
}

/* The limits are the time of the bytes, the meter's 20 ms and the pauses. */
TEST_RUNS(a_saturated_bus_wastes_no_time, 2) {
  rig_bus(2400, "gmc,address=1,count=9");
  for (int i = 1; i <= 9; i++) {
    char name[16], id[16];
    mbus_format(name, sizeof name, "m%d", i);
    mbus_format(id, sizeof id, "2041000%d", i);
    rig_meter(name, row ? id : name + 1, 0.1);
  }
  rig_run(60);
  rig_forget();
  rig_run(60);
  assert_between(mbus_seconds(meter(1)->longest_gap) / 9, row ? 0.5183 : 0.3958,
                 row ? 0.5185 : 0.3960);
}

TEST(an_overloaded_bus_is_fair_and_lets_nothing_expire) {
  rig_bus(2400, "gmc,address=1,count=250");
  rig_meters(1, 250, 10);
  rig_run(3600);
  for (unsigned address = 1; address <= 250; address++) {
    assert_between(meter(address)->ups, 36, 37);
    assert_between(mbus_seconds(meter(address)->interval), 98, 102);
    ck_assert_uint_eq(meter(address)->expiries, 0);
  }
  assert_between(rig_value("bus", "bus_load"), 99, 100);
  ck_assert(rig_value("bus", "bus_overruns") > 8000);
  ck_assert_int_eq(rig_logged("Interval 107 would fit"), 1);
  ck_assert_int_eq(rig_logged(""), 1);
}

TEST(an_overloaded_bus_serves_mixed_intervals) {
  rig_bus(2400, "gmc,address=1,count=100");
  rig_meters(1, 10, 1);
  rig_meters(11, 90, 300);
  rig_run(7200);
  for (unsigned address = 1; address <= 100; address++) {
    ck_assert_uint_ge(meter(address)->ups, address <= 10 ? 1500 : 22);
    ck_assert_uint_eq(meter(address)->expiries, 0);
  }
}

TEST(the_end_of_an_overload_is_told) {
  rig_bus(2400, "gmc,address=1,count=5");
  rig_meters(1, 5, 3);
  rig_set(0, "delay=2000");
  rig_run(120);
  rig_set(0, "delay=20");
  rig_run(120);
  ck_assert_int_eq(rig_logged("overloaded"), 1);
  ck_assert_int_eq(rig_logged("fit on the wire again"), 1);
  assert_number(rig_value("m2", "interval_s"), 3);
}

static const unsigned dead_counts[] = {1, 10, 200};

TEST_EACH(dead_meters_take_at_most_a_tenth_of_a_busy_bus, dead_counts) {
  rig_bus(2400, "gmc,address=1,count=10");
  rig_meters(1, 10 + dead_counts[row], 2);
  rig_run(2000); /* each is met once, with all retries */
  for (int minute = 0; minute < 60; minute++) {
    unsigned long reads = 0;
    rig_forget();
    rig_run(120);
    for (unsigned address = 1; address <= 10; address++)
      reads += meter(address)->ups;
    ck_assert((double)reads * 0.39583 >= 0.9 * 120);
    ck_assert_uint_eq(meter(1)->expiries + meter(11)->expiries, 0);
    ck_assert_int_gt(rig_sent("10 40"), 0);
  }
}

TEST_RUNS(with_spare_time_a_meter_that_returns_is_read_within_two_intervals,
          12) {
  rig_bus(2400,
          "gmc,address=1,count=5 gmc,address=6,count=15,id=20420001,dead");
  rig_meters(1, 20, 10);
  rig_run(200);
  rig_forget();
  rig_run(100 + 7 * row);
  rig_set(5 + (size_t)row, "dead=0");
  rig_run(20);
  ck_assert_uint_ge(meter(6 + (unsigned)row)->ups, 1);
  ck_assert_int_lt(meter(1)->longest_gap, 13 * MBUS_SECOND);
}

TEST(a_slow_meter_that_appears_on_a_busy_bus_is_found) {
  rig_bus(2400,
          "gmc,address=1,count=10 gmc,address=11,id=20420001,dead,delay=2000");
  rig_meters(1, 11, 2);
  rig_run(100);
  rig_set(10, "dead=0");
  rig_run(600);
  assert_number(rig_value("m11", "up"), 1);
}

TEST(a_slow_meter_that_appears_on_an_idle_bus_is_read_within_two_intervals) {
  rig_bus(2400, "gmc,address=1,dead,delay=2000");
  rig_meters(1, 4, 10);
  rig_run(100);
  rig_set(0, "dead=0");
  rig_run(20);
  ck_assert_uint_ge(meter(1)->ups, 1);
}

TEST(meters_that_die_together_let_no_series_expire) {
  rig_bus(2400, "gmc,address=1,count=21");
  rig_meters(1, 21, 10);
  rig_run(100);
  for (size_t i = 0; i < 20; i++)
    rig_set(i, "dead");
  rig_run(100);
  ck_assert_uint_ge(meter(20)->downs, 5);
  ck_assert_uint_ge(meter(21)->ups, 15);
  ck_assert_uint_eq(
      meter(20)->expiries + meter(21)->expiries + meter(21)->downs, 0);
}

TEST(a_busy_answer_does_not_pass_for_a_meter_on_a_battery) {
  rig_bus(2400, "gmc,address=1");
  rig_replay(0, "70 08");
  rig_meter("m1", "1", 0);
  rig_run(5);
  assert_number(rig_value("m1", "interval_s"), 10);
}

TEST(a_meter_that_rations_its_battery_is_not_hammered) {
  rig_bus(2400, "heat,address=1,ration=4");
  rig_meter("m1", "1", 0);
  rig_run(3 * 3600);
  rig_forget();
  rig_run(86400);
  assert_between(rig_sent("B 01"), 48, 65);
  assert_between(meter(1)->downs, 95, 97);
}

TEST(a_meter_whose_ration_is_spent_at_start_is_not_hammered) {
  rig_bus(2400, "heat,address=1,ration=0");
  rig_meter("m1", "1", 0);
  rig_run(86400);
  assert_between(rig_sent("B 01"), 96, 105);
}

TEST_RUNS(a_step_of_the_wall_clock_disturbs_nothing, 2) {
  rig_bus(2400, "gmc,address=1");
  rig_meter("m1", "1", 10)->read.cutoff = true;
  rig_run(60);
  rig_forget();
  rig.line.wall_step = row ? 40 * 86400 : -40 * 86400;
  rig_run(60);
  ck_assert_uint_eq(meter(1)->ups, 6);
  ck_assert_int_eq(rig_sent(""), 6);
}
