/* Another user works on a running bus. */
#include "support/second_user.h"

static const struct {
  unsigned meters;
  double interval;
} loads[] = {{2, 3}, {10, 10}, {10, 5}};

TEST_EACH(no_meter_misses_two_reads_during_a_scan, loads) {
  char meters[128];
  mbus_finding finding;
  unsigned found = 0;
  mbus_format(meters, sizeof meters,
              "gmc,address=1,count=%u gmc,id=30417731,count=20,energy=777000",
              loads[row].meters);
  rig_bus(2400, meters);
  rig_meters(1, loads[row].meters, loads[row].interval);
  rig_run(30);
  assert_number(rig_value("m1", "up"), 1);
  rig_forget();
  while (second_user_scan(0, &finding))
    found += finding.kind == MBUS_FOUND_METER;
  ck_assert_uint_eq(found, loads[row].meters + 20);
  for (size_t i = 0; i < rig.bus.count; i++) {
    const rig_instance *meter = rig_of(rig.bus.meters[i].name);
    assert_between(mbus_seconds(meter->longest_gap), 0,
                   2 * loads[row].interval);
    ck_assert_uint_gt(meter->ups, 1);
    ck_assert_uint_eq(meter->downs, 0);
  }
  ck_assert_int_eq(rig_notified(""), 0);
}

static void require_present_energy(const rig_instance *instance) {
  if (instance->name[0] == 'a')
    assert_number(rig_value("a", "energy"),
                  (double)rig.line.wire.meters[0].energy);
}

static const char *const addresses[] = {"5", "20410001", "254"};

TEST_RUNS(neither_user_gets_the_others_answer_again, 6) {
  rig_bus(2400, "gmc,address=5,power=0,keeps-fcb=2,counts-repeats");
  rig_meter("a", addresses[row % 2], 10);
  rig.on_publish = require_present_energy;
  rig_run(15);
  for (unsigned round = 0; round < 24; round++) {
    int64_t energy = rig.line.wire.meters[0].energy += 10;
    const mbus_result *result =
        second_user_read(addresses[row / 2], false, round % 8);
    ck_assert(result || round % 8);
    if (result)
      assert_number(mbus_readout_find(&result->readout, "energy")->value.number,
                    (double)energy);
    rig.line.wire.meters[0].energy += 10;
    rig_run_until_read("a");
  }
}

/* The meter is not even one of the plugin's. */
TEST_RUNS(a_meter_is_put_back_whenever_its_user_is_killed, 2 * 24) {
  rig_bus(2400, "gmc,address=5 lbus,address=6");
  rig_meter("other", "6", 10);
  rig_run(15);
  unsigned lifetime = 1 + (unsigned)row / 2;
  second_user_read(addresses[row % 2], true, lifetime);
  /* By then, the meter has been switched at either kind of address. */
  if (lifetime >= 10)
    ck_assert_uint_ge(rig.line.wire.meters[0].writes, 2);
  ck_assert_int_eq(rig.line.wire.meters[0].cutoff_frame, 0);
  rig_forget();
  rig_run(30);
  ck_assert_uint_ge(rig_of("other")->ups, 3);
  ck_assert_uint_eq(rig_of("other")->downs, 0);
}

TEST(a_user_who_is_killed_after_the_switch_is_logged) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("main", "5", 10);
  rig_run(15);
  assert_number(rig_value("main", "up"), 1);
  /* Reset, REQ_UD2, the switch. */
  second_user_read("5", true, 3);
  ck_assert_int_eq(rig_logged("on its cutoff telegram; it is put back"), 1);
}

TEST_RUNS(a_freeze_by_another_user_renews_the_cutoff_values, 2) {
  rig_bus(2400, "gmc,address=5,power=0");
  rig_meter("main", "5", 600)->read.cutoff = true;
  rig_run_until_read("main");
  assert_number(rig_value("main", "cutoff_energy"), 1111104);
  ck_assert(second_user_send(addresses[row], "54"));
  rig_run_until_read("main");
  assert_number(rig_value("main", "cutoff_energy"), 1234560);
}
