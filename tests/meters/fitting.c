/* The options Ratio, Direction and Medium, and the series of a meter's terms.
 */
#include "support/decoded.h"

#include "mbus/meters/meter_terms.h"

#define NONE NAN
#define AS(name) .has_utility = true, .utility = (name)

static decoded *fitted(const char *medium, const char *records,
                       const mbus_selection *selection) {
  char hex[512];
  mbus_format(hex, sizeof hex, "72 78563412 2104 01 %s 00 00 0000 %s", medium,
              records);
  decoded *telegram = decode(hex);
  compose_with(telegram, selection, NULL);
  return telegram;
}

static void assert_is(const decoded *telegram, const char *identifier,
                      double expected) {
  double value = series_of(telegram, identifier);
  REQUIRE(isnan(expected) ? isnan(value) : value == expected, "%s is %g",
          identifier, value);
}

static const struct {
  const char *medium, *records;
  mbus_fitting fitting;
  double consumed, exported, cooling, volume, power;
} meters[] = {
    {"02", "01 03 09 01 2B 05", {.ratio = 40}, 360, NONE, NONE, NONE, 200},
    {"02", "8110 03 01 8120 03 02", {.ratio = 40}, 120, NONE, NONE, NONE, NONE},
    {"07", "01 16 04", {.ratio = 2.5}, NONE, NONE, NONE, 10, NONE},
    /* Fed in, counted upward and downward; then drawn at night. */
    {"02", "01 03 09 01 2B 05", {.is_export = true}, NONE, 9, NONE, NONE, -5},
    {"02", "01 03 F7 01 2B FB", {.is_export = true}, NONE, 9, NONE, NONE, -5},
    {"02", "01 03 09 01 2B FE", {.is_export = true}, NONE, 9, NONE, NONE, 2},
    /* With two registers, either may have the production. */
    {"02",
     "01 833B 09 01 833C 01",
     {.is_export = true},
     NONE,
     9,
     NONE,
     NONE,
     NONE},
    {"02",
     "01 833B 01 01 833C 09 01 2B FB",
     {.is_export = true},
     NONE,
     9,
     NONE,
     NONE,
     -5},
    {"00", "01 03 09", {AS(MBUS_EXPORT)}, NONE, 9, NONE, NONE, NONE},
    {"04", "01 03 03 01 16 04", {AS(MBUS_COOLING)}, NONE, NONE, 3, NONE, NONE},
    {"0A", "01 03 03 01 16 04", {AS(MBUS_HEAT)}, 3, NONE, NONE, NONE, NONE},
    {"04", "01 03 03 01 16 04", {AS(MBUS_WATER)}, NONE, NONE, NONE, 4, NONE},
    {"0E", "01 16 04", {AS(MBUS_GAS)}, NONE, NONE, NONE, 4, NONE},
    {"0D", "01 03 03 01 833C 04", {AS(MBUS_HEAT)}, 3, NONE, 4, NONE, NONE},
};

TEST_EACH(a_fitting_changes_the_main_series, meters) {
  const decoded *telegram =
      fitted(meters[row].medium, meters[row].records,
             &(mbus_selection){.fitting = meters[row].fitting});
  assert_is(telegram, "energy_wh-consumed_energy", meters[row].consumed);
  assert_is(telegram, "energy_wh-exported_energy", meters[row].exported);
  assert_is(telegram, "energy_wh-cooling_energy", meters[row].cooling);
  assert_is(telegram, "gauge-consumed_volume_m3", meters[row].volume);
  assert_is(telegram, "power-power", meters[row].power);
}

TEST(a_ratio_multiplies_amounts_and_nothing_else) {
  const decoded *telegram = fitted(
      "04", "01 03 03 41 03 02 01 16 04 01 3E 05 01 5B 46 01 FD5C 07 01 22 09",
      &(mbus_selection){.fitting.ratio = 10});
  assert_is(telegram, "energy_wh-energy", 30);
  assert_is(telegram, "energy_wh-energy_storage1", 20);
  assert_is(telegram, "gauge-volume_m3", 40);
  assert_is(telegram, "gauge-flow_m3h", 50);
  assert_is(telegram, "temperature-flow_temperature", 70);
  assert_is(telegram, "current-current", 7);
  assert_is(telegram, "gauge-on_time_h", 9);
}

TEST(a_ratio_comes_on_top_of_a_scale_once) {
  mbus_selection selection = {.fitting.ratio = 10};
  ck_assert(mbus_selection_add(
      &selection,
      &(mbus_rule){MBUS_RULE_CHANGE, (char *)"energy", .scale = 2}));
  assert_is(fitted("02", "01 03 03", &selection), "energy_wh-consumed_energy",
            60);
  mbus_selection_free(&selection);
}

static const struct {
  const char *group, *series;
} groups[] = {{"WE 04", "group_we_04"},
              {" Büro / Süd (2) ", "group_buero_sued_2"},
              {"a\"}\n-b", "group_a_b"},
              {"Café", "group_cafc3a9"}};

TEST_EACH(a_group_gets_a_safe_name, groups) {
  mbus_series_list list = {0};
  mbus_add_terms_series(
      &(mbus_meter_terms){.group = (char *)groups[row].group, .submeters = 3},
      &(mbus_selection){0}, &list);
  ck_assert_uint_eq(list.count, 2);
  ck_assert_str_eq(list.items[0].name, groups[row].series);
  assert_number(mbus_series_find(&list, "submeters")->value, 3);
  mbus_series_free(&list);
}

TEST(a_medium_is_published_as_the_user_gives_it) {
  assert_is(
      fitted("04", "01 16 04", &(mbus_selection){.fitting = {AS(MBUS_WATER)}}),
      "gauge-medium", 7);
}

TEST(an_export_that_counts_down_towards_zero_is_left_out) {
  static const struct {
    const char *hex;
    double exported;
  } reads[] = {{"01 06 64", 100000},
               {"01 06 61", 97000},
               {"01 06 61", 97000},
               {"01 06 5A", NONE},
               {"01 06 5A", NONE}};
  mbus_selection selection = {.fitting.is_export = true};
  mbus_series_memory memory = {0};
  for (size_t i = 0; i < MBUS_COUNT(reads); i++) {
    decoded *telegram = fitted("02", reads[i].hex, &selection);
    compose_with(telegram, &selection, &memory);
    if (i != 1)
      assert_is(telegram, "energy_wh-exported_energy", reads[i].exported);
  }
}
