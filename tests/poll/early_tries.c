/* A meter with a long interval, after a failed read. */
#include "support/rig.h"

static double seconds_of_day(mbus_time time) {
  return mbus_seconds((time + rig.line.line.wall_offset(&rig.line.line)) %
                      MBUS_DAY);
}

static void stay_away(double seconds) {
  rig_set(0, "dead");
  rig_run(seconds);
  rig_set(0, "dead=0");
}

/* The second run is on a busy bus with other dead meters. */
TEST_RUNS(a_daily_meter_that_is_away_at_midnight_is_read_a_minute_later, 2) {
  rig_bus(2400, "heat,address=1 gmc,address=2,count=5");
  /* It begins at 23:30, since each hour of an overloaded bus takes long. */
  rig.line.now += 14 * MBUS_DAY / 24;
  rig_meter("m1", "1", 86400)->is_aligned = true;
  if (row)
    rig_meters(2, 8, 1);
  rig_run(100);
  rig_run(86400 - seconds_of_day(rig.line.now) - 5);
  rig_forget();
  stay_away(15);
  assert_number(rig_value("m1", "up"), 0);
  rig_run_until_read("m1");
  assert_between(seconds_of_day(rig_of("m1")->at), 60, 120);
  assert_between(mbus_seconds(rig_of("m1")->interval), 86400, 86400);

  rig_run(86400);
  ck_assert_uint_eq(rig_of("m1")->ups, 2);
  assert_between(seconds_of_day(rig_of("m1")->at), 0, 3);
  ck_assert_uint_eq(rig_of("m1")->expiries, 0);
}

/* Tries come 1, 3, 7, 15, 31 and 63 minutes after the failed read. */
static const struct {
  double away, read_after;
} absences[] = {{30, 60}, {100, 180}, {600, 900}, {3600, 3780}};

TEST_EACH(the_pause_between_tries_doubles, absences) {
  rig_bus(2400, "heat,address=1");
  rig_meter("m1", "1", 86400);
  rig_run(86390);
  stay_away(absences[row].away);
  mbus_time failed_at = rig_of("m1")->at;
  rig_run_until_read("m1");
  assert_between(mbus_seconds(rig_of("m1")->at - failed_at),
                 absences[row].read_after - 1, absences[row].read_after + 20);
}

static const struct {
  double interval;
  const char *fault;
} lasting_faults[] = {
    {3600, "dead"}, {86400, "dead"}, {3600, "ration=0"}, {86400, "ration=0"}};

TEST_EACH(a_meter_that_stays_away_is_asked_within_its_ration, lasting_faults) {
  rig_bus(2400, "heat,address=1");
  rig_meter("m1", "1", lasting_faults[row].interval);
  rig_run(lasting_faults[row].interval - 10);
  rig_set(0, lasting_faults[row].fault);
  rig_forget();
  rig_run(86400);
  assert_between(rig_sent("B 01"), 8, 27);
}

TEST(an_hourly_meter_that_misses_every_read_gets_three_early_readouts_a_day) {
  rig_bus(2400, "heat,address=1");
  rig_meter("m1", "1", 3600)->is_aligned = true;
  rig_run(100);
  rig_run(86400 - seconds_of_day(rig.line.now) - 5);
  rig_forget();
  for (unsigned hour = 0; hour < 4; hour++) {
    mbus_time began = rig.line.now;
    stay_away(20);
    rig_run(3600 - mbus_seconds(rig.line.now - began));
    ck_assert_uint_eq(rig_of("m1")->ups, hour < 3 ? hour + 1 : 3);
  }
}

TEST(a_fast_meter_gets_no_early_try) {
  rig_bus(2400, "gmc,address=1");
  rig_meter("m1", "1", 120);
  rig_run(110);
  stay_away(20);
  rig_forget();
  rig_run(105);
  ck_assert_int_eq(rig_sent(""), 0);
  rig_run(10);
  ck_assert_uint_eq(rig_of("m1")->ups, 1);
}
