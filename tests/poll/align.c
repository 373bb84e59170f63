/* Reads on the wall clock. */
#include "support/second_user.h"

static mbus_time period, latest_start, shortest_gap, last_at;

static mbus_time local_time(mbus_time time) {
  return time + rig.line.line.wall_offset(&rig.line.line);
}

static void note_start(const rig_instance *instance) {
  if (strcmp(instance->name, "m1") != 0)
    return;
  mbus_time start =
      rig.line.now - (mbus_time)(rig_value("m1", "read_time") * 1e6 - 1);
  latest_start =
      mbus_later(latest_start, local_time(start) % MBUS_DAY % period);
  if (last_at)
    shortest_gap = mbus_sooner(shortest_gap, start - last_at);
  last_at = start;
}

static void watch_from_now(void) {
  rig_forget();
  latest_start = 0;
  shortest_gap = MBUS_NEVER;
}

/* Three aligned meters, a busy one that is not, a dead one and a search. */
static void start(double interval) {
  rig_bus(2400, "gmc,address=1,count=4 gmc,id=30417731,count=20,energy=777000");
  rig.bus.discover = true;
  rig.bus.defaults.interval = 300 * MBUS_SECOND;
  rig_meters(1, 3, interval);
  for (size_t i = 0; i < 3; i++)
    rig.bus.meters[i].is_aligned = true;
  rig_meter("busy", "4", 1.7);
  rig_meter("dead", "9", 7);
  period = (mbus_time)(interval * 1e6);
  rig.on_publish = note_start;
  rig_run(10);
  ck_assert_uint_ge(rig_of("m3")->ups, 1);
  watch_from_now();
}

static const double intervals[] = {10, 60, 900, 7000};

TEST_EACH(reads_begin_on_the_multiples_of_their_interval, intervals) {
  start(intervals[row]);
  rig_run(86400);
  assert_between(mbus_seconds(latest_start), 0, 0.05);
  /* 7000 s does not divide a day: twelve whole intervals, and a short one. */
  assert_between((double)rig_of("m1")->ups, 86400 / intervals[row] - 1,
                 86400 / intervals[row] + 1);
  assert_between(mbus_seconds(rig_of("m3")->at - rig_of("m1")->at),
                 -intervals[row], 1);
}

TEST(another_user_does_not_delay_an_aligned_read) {
  mbus_finding finding;
  start(10);
  while (second_user_scan(0, &finding))
    continue;
  ck_assert_uint_gt(rig_of("m1")->ups, 3);
  assert_between(mbus_seconds(latest_start), 0, 0.05);
}

static const int64_t steps[] = {
    3600, -3600, 7, -7, 449, -449, 899, 1500000013, -86400 * 30 + 11};

TEST_EACH(a_step_of_the_clock_gives_no_burst_and_no_long_gap, steps) {
  start(900);
  rig_run(2000);
  rig.line.wall_step = steps[row];
  rig_run(1800);
  assert_between((double)rig_of("m1")->ups, 3, 6);
  ck_assert_int_lt(rig_of("m1")->longest_gap, 1800 * MBUS_SECOND);
  ck_assert_uint_eq(rig_of("m1")->expiries, 0);
  watch_from_now();
  rig_run(3600);
  assert_between(mbus_seconds(latest_start), 0, 0.05);
  assert_between(mbus_seconds(shortest_gap), 899.9, 900.1);
}
