#include "support/rig.h"

static void discovering(const char *meters) {
  rig_bus(2400, meters);
  rig.bus.discover = true;
}

TEST(discovered_meters_are_read_and_configured_ones_keep_their_schedule) {
  discovering("gmc,address=5,power=0 gmc,id=20417731,count=12 modularis");
  rig_meter("main", "5", 10);
  rig_meter("water", "06000378", 60);
  rig_run(300);
  assert_number(
      rig_value("GMC_20417731", "up") + rig_value("GMC_20417742", "up"), 2);
  ck_assert_int_eq(rig_logged("discovered"), 12);
  ck_assert_int_eq(rig_logged(""), 12);
  ck_assert_uint_eq(rig_of("main")->ups, 30);
  /* The search has changed its FCB. */
  ck_assert_int_gt(rig_sent("10 40 05"), 1);
  ck_assert_int_lt(rig_of("main")->longest_gap, 13 * MBUS_SECOND);
}

TEST(discovered_meters_that_overload_the_bus_leave_configured_ones_alone) {
  discovering("gmc,address=5 gmc,id=20417731,count=60");
  rig_meter("main", "5", 10);
  rig_run(1800);
  ck_assert_uint_eq(rig_of("main")->ups, 180);
  ck_assert_int_lt(rig_of("main")->longest_gap, 12500 * MBUS_MS);
  assert_number(rig_value("main", "interval_s"), 10);
  rig_forget();
  rig_run(1800);
  assert_between(rig_of("GMC_20417790")->ups, 54, 57);
  ck_assert_uint_eq(rig_of("GMC_20417790")->expiries, 0);
}

TEST(a_meter_that_is_added_is_discovered_within_a_day) {
  discovering("heat,address=5 heat,id=71003355,dead");
  rig_run(3600);
  rig_set(1, "dead=0");
  rig_run(80000);
  /* A quick search at start, and a thorough one soon after. */
  ck_assert_int_eq(rig_sent("52 FF FF FF FF FF"), 2);
  rig_run(5000);
  assert_number(rig_value("SMM_71003355", "interval_s"), 900);
  ck_assert_int_eq(rig_logged("discovered"), 2);
}

TEST(a_search_takes_little_of_a_busy_bus_and_ends) {
  discovering("gmc,address=1,count=5 heat");
  rig_meters(1, 5, 1);
  rig_run(300);
  assert_number(rig_value("SMM_71003344", "up"), 1);
  ck_assert((double)rig_of("m1")->ups * 5 * 0.39583 >= 0.9 * 300);
  ck_assert_uint_eq(rig_of("m1")->expiries, 0);
}

TEST(a_discovered_meter_yields_to_a_configured_one) {
  discovering("gmc,address=4");
  rig_meter("main", "5", 10);
  rig_run(60);
  ck_assert_uint_gt(rig_of("GMC_20410001")->ups, 0);
  rig_set(0, "address=5");
  rig_run(60);
  rig_forget();
  rig_run(2 * 86400);
  ck_assert_uint_gt(rig_of("main")->ups, 0);
  ck_assert_uint_eq(rig_of("GMC_20410001")->ups + rig_of("GMC_20410001")->downs,
                    0);
}

TEST(meters_that_share_an_id_get_names_of_their_own) {
  discovering("gmc,power=0 gmc,version=02,energy=5,power=0");
  rig_run(600);
  assert_number(rig_value("GMC_20410001_0A_02", "energy"), 1234560);
  assert_number(rig_value("GMC_20410001_02_02", "energy"), 5);
}

TEST(a_name_that_is_taken_is_not_used_twice) {
  discovering("gmc heat,address=5");
  rig_meter("GMC_20410001", "5", 60);
  rig_run(60);
  assert_number(rig_value("GMC_20410001", "medium"), 4);
  ck_assert_int_eq(rig_logged("is taken"), 1);
}

TEST(an_empty_bus_is_searched_again_soon_and_told_once) {
  discovering("gmc,dead");
  rig_run(7200);
  ck_assert_int_eq(rig_logged("found no meter"), 1);
  rig_set(0, "dead=0");
  rig_run(1000);
  assert_number(rig_value("GMC_20410001", "up"), 1);
}

TEST(the_searchs_telegram_is_a_rationed_meters_first_reading) {
  discovering("heat,readout-gap=120,power=0");
  rig_run(30);
  assert_number(rig_value("SMM_71003344", "energy"), 84512000);
  rig_run(3600);
  ck_assert_uint_eq(rig_of("SMM_71003344")->downs, 0);
}

TEST(a_meter_whose_ration_went_into_a_collision_is_read_later) {
  discovering(
      "heat,readout-gap=120 heat,id=71003354,energy=7000,readout-gap=120");
  rig_run(300);
  assert_number(
      rig_value("SMM_71003344", "up") + rig_value("SMM_71003354", "up"), 2);
}

static void recall(const char *name, const char *address) {
  mbus_target target;
  ck_assert(mbus_target_parse(address, &target));
  rig_run(0);
  mbus_poller_recall(rig.poller, name, &target);
}

TEST(a_remembered_meter_is_read_before_the_search_and_keeps_its_name) {
  discovering("gmc,id=20417739");
  recall("old_name", "20417739.GMC.0A.02");
  rig_run(1.5);
  ck_assert_uint_eq(rig_of("old_name")->ups, 1);
  rig_run(60);
  ck_assert_int_eq(rig_logged("discovered"), 0);
}

TEST(a_remembered_meter_that_is_silent_is_down_until_it_is_forgotten) {
  discovering("gmc,id=20417739");
  recall("gone", "11112222.GMC.0A.02");
  rig_run(60);
  assert_number(rig_value("gone", "up"), 0);
  assert_contains(rig_of("gone")->problem, "no answer");
  mbus_poller_forget(rig.poller, "gone");
  ck_assert(rig_of("gone")->is_released);
  rig_forget();
  rig_run(60);
  ck_assert_uint_eq(rig_of("gone")->downs, 0);
  ck_assert_uint_eq(rig_of("GMC_20417739")->ups, 6);
}

static void require_configured_name(const rig_instance *instance) {
  REQUIRE(strcmp(instance->name, "main") == 0 ||
              strcmp(instance->name, "bus") == 0,
          "%s is published", instance->name);
}

static const char *const new_addresses[] = {"5", "20417739"};

TEST_EACH(a_remembered_meter_that_has_been_configured_is_read_once,
          new_addresses) {
  discovering("gmc,address=5,id=20417739");
  rig_meter("main", new_addresses[row], 10);
  recall("GMC_20417739", "20417739.GMC.0A.02");
  rig.on_publish = require_configured_name;
  rig_run(59);
  ck_assert_uint_eq(rig_of("main")->ups, 6);
}
