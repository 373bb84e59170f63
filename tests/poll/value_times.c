/* The time that each value carries. */
#include "support/rig.h"

#include "mbus/poll/value_times.h"

/* In seconds on the line's clock. */
static double time_of(const char *name) {
  const mbus_series *series = mbus_series_find(&rig_of("m")->last, name);
  REQUIRE(series, "there is no %s", name);
  return mbus_seconds(series->received_at);
}

/* A request of 5 bytes and an answer of 35 take 0.183 s at 2400 baud. */
TEST(each_value_of_a_chain_has_the_time_of_its_telegram) {
  rig_bus(2400, "heat,address=5,telegrams=16,delay=100");
  rig_meter("m", "5", 60);
  rig_run_until_read("m");
  rig_run_until_read("m");
  double first = time_of("energy"), previous = first;
  for (int month = 1; month <= 15; month++) {
    char name[MBUS_NAME_MAX];
    mbus_format(name, sizeof name, "energy_storage%d", month);
    assert_between(time_of(name) - previous, 0.278, 0.32);
    previous = time_of(name);
  }
  assert_between(mbus_seconds(rig_of("m")->at) - previous, 0, 0.05);
  assert_number(time_of("consumed_energy"), first);
  assert_number(time_of("meter_id"), first);
  assert_number(time_of("up"), first);
}

TEST(a_sum_and_a_clock_offset_follow_their_later_telegrams) {
  rig_bus(2400, "heat,address=5,delay=2000");
  rig_replay(0, HEADER "84 10 13 E8030000 1F");
  rig_replay(0, HEADER "84 20 13 D0070000 1F");
  rig_replay(0, HEADER "04 6D 220C4C33");
  rig_meter("m", "5", 60)->link.timeout = 3 * MBUS_SECOND;
  rig_run_until_read("m");
  assert_number(rig_value("m", "consumed_volume_m3"), 3);
  assert_between(time_of("volume_m3_tariff2") - time_of("volume_m3_tariff1"), 2,
                 2.3);
  assert_number(time_of("consumed_volume_m3"), time_of("volume_m3_tariff2"));
  double host = rig_value("m", "meter_time") - rig_value("m", "clock_offset_s");
  assert_between(host - VIRTUAL_EPOCH - time_of("meter_time"), -1.5, 0.5);
}

TEST(a_second_name_and_a_flag_have_the_time_of_their_newest_source) {
  static const char profile[] =
      "{\"name\": \"mine\", \"models\": \"Mine\", \"basis\": \"inferred\","
      "\"match\": {\"makers\": \"ABC\", \"records\": [\"mfr21\", \"mfr22\", "
      "\"error_flags\"]},"
      "\"names\": [{\"from\": \"mfr21\", \"name\": \"net\", \"minus\": "
      "\"mfr22\"}],"
      "\"flags\": {\"from\": \"error_flags\","
      "\"bits\": [{\"bit\": 1, \"name\": \"leak\"}]}}";
  static mbus_catalog catalog;
  char error[MBUS_MESSAGE_MAX];
  REQUIRE(mbus_catalog_add(&catalog, "mine.json", profile, strlen(profile),
                           error, sizeof error),
          "%s", error);
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 FF 21 09 1F");
  rig_replay(0, HEADER "01 FF 22 02 01 FD 17 02");
  rig_meter("m", "5", 60)->read.profiles.catalog = &catalog;
  rig_run_until_read("m");
  assert_number(rig_value("m", "net"), 7);
  assert_between(time_of("mfr22") - time_of("mfr21"), 0.15, 0.3);
  assert_number(time_of("net"), time_of("mfr22"));
  assert_number(time_of("leak"), time_of("mfr22"));
}

TEST(a_kept_cutoff_reading_has_the_time_of_the_present_read) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("m", "5", 60)->read.cutoff = true;
  rig_run_until_read("m");
  rig_forget();
  rig_run_until_read("m");
  ck_assert_int_eq(rig_sent("68 "), 0);
  assert_between(time_of("energy"), 60, 63);
  assert_number(time_of("cutoff_energy"), time_of("energy"));
}

TEST(a_silent_meters_health_has_no_time_of_a_read) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("m", "5", 10);
  rig_run_until_read("m");
  rig_set(0, "dead");
  rig_run(60);
  assert_number(rig_value("m", "up"), 0);
  assert_number(time_of("up"), 0);
}

TEST(value_times_rise_whatever_the_wall_clock_does) {
  static const struct {
    const char *instance;
    mbus_time now, wall, received_at, expected; /* in ms */
  } steps[] = {
      {"a", 10000, 5010000, 7000, 5007000},
      {"b", 11000, 5011000, 2000, 5002000}, /* a's times do not hold b's */
      {"a", 20000, 5020000, 0, 5020000},
      {"a", 30000, 5005000, 27000, 5020001}, /* set back by 25 s */
      {"a", 40000, 5015000, 37000, 5020002},
      {"a", 50000, 5025000, 47000, 5022000}, /* caught up */
      {"a", 60000, 9000000, 57000, 8997000}, /* set forward */
      {"a", 61000, 9001000, 58000, 9000001}, /* older than the last report */
      {"a", 70000, 5030000, 67000, 5027000}, /* set back by over an hour */
  };
  mbus_value_times times = {0};
  for (size_t i = 0; i < MBUS_COUNT(steps); i++) {
    mbus_publication_time publication =
        mbus_value_times_next(&times, steps[i].instance, steps[i].now * MBUS_MS,
                              steps[i].wall * MBUS_MS);
    mbus_series series = {.received_at = steps[i].received_at * MBUS_MS};
    ck_assert_int_eq(mbus_value_time(&publication, &series),
                     steps[i].expected * MBUS_MS);
  }
  mbus_value_times_free(&times);
}

static double interval_at(const mbus_value_times *times, int now,
                          int interval) {
  return mbus_seconds(
      mbus_value_interval(times, now * MBUS_SECOND, interval * MBUS_SECOND));
}

TEST(only_the_first_values_of_a_large_site_carry_a_longer_interval) {
  mbus_value_times times = {0};
  for (int meter = 0; meter <= 500; meter++) {
    char name[MBUS_INSTANCE_MAX];
    assert_number(interval_at(&times, 1000, 60), 60);
    mbus_format(name, sizeof name, "m%d", meter);
    mbus_value_times_next(&times, name, 1000 * MBUS_SECOND, MBUS_SECOND);
  }
  assert_number(interval_at(&times, 1119, 60), 300);
  assert_number(interval_at(&times, 1119, 900), 900);
  assert_number(interval_at(&times, 1120, 60), 60);
  mbus_value_times_free(&times);
}
