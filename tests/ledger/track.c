/* How single readings are judged. */
#include "mbus/ledger/track.h"
#include "support/readings.h"

#define PAST "03-01 12000, 03-02 12024, 03-03 12048, "

/* A step is "-" if it counts, Rollover, Jump or ignored. */
static const struct {
  const char *readings, *steps;
  double total, range, own_rate;
  bool is_volume;
} tracks[] = {
    {PAST "03-04 0, 03-05 12096", "---i-", .total = 12096},
    {PAST "03-04 0, 03-05 0, 03-06 0, 03-07 12144", "---iii-", .total = 12144},
    {PAST "03-04 16072, 03-05 16096", "---J-", .total = 12072},
    {PAST "03-04 11672, 03-05 11696, 03-30 12296, 03-31 12720", "---iii-",
     .total = 12720},
    /* A glitch after a jump is no return to the old track. */
    {PAST "03-04 11672, 03-05 11696, 03-06 15720, 03-07 11744", "---J-i-",
     .total = 12120},
    {"03-01 0, 03-02 12024, 03-03 12048, 03-04 0, 03-05 12096", "-J-i-",
     .total = 72},
    /* Rollovers at 6 and 8 digits, and at 16, 24 and 32 bits. */
    {"03-01 999940, 03-02 999964, 03-03 999988, 03-04 12, 03-05 36", "---R-",
     1000036, .range = 1e6},
    {"03-01 99999940, 03-02 99999964, 03-03 99999988, 03-04 12, 03-05 36",
     "---R-", 100000036, .range = 1e8},
    {"03-01 65476, 03-02 65500, 03-03 65524, 03-04 12, 03-05 36", "---R-",
     65572, .range = 65536},
    {"03-01 16717, 03-02 16741, 03-03 16765, 03-04 12, 03-05 36", "---R-",
     16813.216, .range = 16777.216},
    {"03-01 4294907, 03-02 4294931, 03-03 4294955, 03-04 12, 03-05 36", "---R-",
     4295003.296, .range = 4294967.296},
    /* A reset near the top, and a 0 there. */
    {"03-01 998940, 03-02 998964, 03-03 998988, 03-04 12, 03-05 36", "---J-",
     999012, .range = 1e6},
    {"03-01 999880, 03-02 999904, 03-03 999928, 03-04 0, 03-05 0, 03-06 999999",
     "---ii-", 999999, .range = 1e6},
    /* Backflow, and an inverter at night. */
    {"03-01 48.2, 03-02 48.3, 03-03 48.25, 03-04 48.3", "----", 48.3,
     .is_volume = true},
    {PAST "03-03T06:00 12047.5, 03-04 12070", "-----", .total = 12070},
    /* A burst main that is shut after one interval: only its flow proves it. */
    {"03-01 48, 03-02 48.3, 03-02T01:00 148, 03-02T02:00 148", "----", 148,
     .own_rate = 100, .is_volume = true},
    {"03-01 48, 03-02 48.3, 03-02T01:00 148, 03-02T02:00 148", "--J-", 48.3,
     .is_volume = true},
    /* A plant that starts on the last day of a gap. */
    {PAST "03-10 132048, 03-10T00:01 132131", "-----", .total = 132131},
    /* A leap of a heat meter that has stood for days. */
    {"03-01 1000, 03-02 1480, 03-03 1960, 03-04 1960, 03-06 1960, 03-06T01:00 "
     "5960, 03-06T02:00 5960",
     "-----J-", .total = 1960},
};

static void check_track(int row, bool has_range) {
  mbus_reading_list given = test_readings(tracks[row].readings), judged = {0};
  mbus_track track = {.is_volume = tracks[row].is_volume};
  mbus_reading_hints hints = {
      tracks[row].own_rate * 1e6,
      .range = has_range ? mbus_amount_rounded(tracks[row].range * 1e6) : 0};
  char steps[16] = "", expected[16] = "";
  for (size_t i = 0; i < given.count; i++) {
    mbus_readings_put(&judged, &given.items[i]);
    mbus_track_judge(&track, &judged, &hints);
  }
  /* A steep rise is counted like any other. */
  for (size_t i = 0; i < judged.count; i++) {
    steps[i] = "--RJCxi"[judged.items[i].step];
    expected[i] = tracks[row].steps[i];
  }
  ck_assert_str_eq(steps, expected);
  ck_assert_int_eq(mbus_total_of(&judged),
                   mbus_amount_rounded(tracks[row].total * 1e6));
  mbus_readings_free(&given);
  mbus_readings_free(&judged);
}

TEST_EACH(each_reading_gets_its_step, tracks) {
  check_track(row, true);
  check_track(row, false);
}

TEST(an_import_of_two_readings_counts_what_a_plant_can_use) {
  mbus_reading_list readings = test_readings("03-01 1000, 04-01 3721000");
  mbus_track track = {0};
  mbus_track_judge(&track, &readings, &(mbus_reading_hints){0});
  ck_assert_int_eq(mbus_total_of(&readings), 1000 * MBUS_UNIT);
  mbus_track_finish(&track, &readings);
  ck_assert_int_eq(mbus_total_of(&readings), 3721000 * MBUS_UNIT);
  mbus_readings_free(&readings);
}

/* The register uses 24 kWh a day, shows 0 on each tenth day, and leaps by 4000
 * kWh on each hundredth. */
TEST(an_import_of_ten_years_leaves_out_only_its_jumps) {
  mbus_reading_list readings = {0};
  mbus_track track = {0};
  for (int64_t day = 0; day <= 3650; day++) {
    mbus_amount value = day % 10 == 5 ? 0 : 1000 + 24 * day + day / 100 * 4000;
    mbus_readings_put(&readings,
                      &(mbus_ledger_reading){(17000 + day) * MBUS_INSTANT_DAY,
                                             value * MBUS_UNIT, 1,
                                             .source = MBUS_SOURCE_MANUAL});
    mbus_track_judge(&track, &readings, &(mbus_reading_hints){0});
  }
  ck_assert_int_eq(mbus_total_of(&readings), 87736 * MBUS_UNIT);
  mbus_readings_free(&readings);
}
