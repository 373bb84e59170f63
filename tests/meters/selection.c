/* Select, Ignore, IgnoreFault and <Series>, beside the series that are added.
 */
#include "support/decoded.h"

#define METER "72 78563412 4204 01 02 00 00 0000 "

static mbus_selection selection;

#define APPLY(telegram, ...)                                                   \
  apply(telegram, (mbus_rule[]){__VA_ARGS__},                                  \
        MBUS_COUNT(((mbus_rule[]){__VA_ARGS__})))
#define SELECT(pattern)                                                        \
  { MBUS_RULE_SELECT, .subject = (pattern) }
#define IGNORE(pattern)                                                        \
  { MBUS_RULE_IGNORE, .subject = (pattern) }
#define IGNORE_FAULT(pattern)                                                  \
  { MBUS_RULE_IGNORE_FAULT, .subject = (pattern) }
#define CHANGE(name, new_name, scale, as_type)                                 \
  { MBUS_RULE_CHANGE, name, new_name, scale, .type = (as_type) }

static decoded *apply(const char *hex, const mbus_rule *rules, size_t count) {
  decoded *telegram = decode(hex);
  for (size_t i = 0; i < count; i++)
    ck_assert(mbus_selection_add(&selection, &rules[i]));
  compose_with(telegram, &selection, NULL);
  return telegram;
}

TEST(ignore_wins_over_select_and_health_stays) {
  decoded *telegram =
      APPLY(METER "01 03 01 41 03 02 01 2B 03", IGNORE("*_storage?"),
            SELECT("energy*"), IGNORE("fault"));
  assert_number(series_of(telegram, "energy_wh-energy"), 1);
  assert_absent(series_of(telegram, "energy_wh-energy_storage1"));
  assert_absent(series_of(telegram, "energy_wh-consumed_energy"));
  assert_absent(series_of(telegram, "power-power"));
  assert_number(series_of(telegram, "bool-fault"), 0);
}

TEST(a_main_series_stays_when_its_source_is_ignored) {
  decoded *telegram = APPLY(METER "01 03 07", IGNORE("energy"));
  assert_absent(series_of(telegram, "energy_wh-energy"));
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 7);
}

TEST(series_can_be_scaled_and_swap_names) {
  decoded *telegram = APPLY(METER "01 03 01 41 03 02",
                            CHANGE("energy", "energy_storage1", 1, NULL),
                            CHANGE("energy_storage1", "energy", 40, NULL));
  ck_assert_str_eq(telegram->warnings, "");
  assert_number(series_of(telegram, "energy_wh-energy"), 80);
  assert_number(series_of(telegram, "energy_wh-energy_storage1"), 1);
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 80);
}

TEST(a_rename_never_fills_another_records_series) {
  decoded *telegram = APPLY(METER "02 03 0080 41 03 02",
                            CHANGE("energy_storage1", "energy", 1, NULL));
  assert_contains(telegram->warnings, "already has a series \"energy\"");
  assert_absent(series_of(telegram, "energy_wh-energy"));
  assert_absent(series_of(telegram, "energy_wh-consumed_energy"));
}

TEST(a_main_series_follows_the_scale_of_each_source) {
  decoded *telegram = APPLY(METER "8110 03 01 8120 03 02",
                            CHANGE("energy_tariff1", NULL, 40, NULL),
                            CHANGE("energy_tariff2", "night", 40, NULL));
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 120);
}

TEST(a_vendors_value_becomes_the_energy) {
  decoded *telegram =
      APPLY(METER "01 FF01 05", CHANGE("mfr01", "energy", 100, "energy_wh"));
  assert_number(series_of(telegram, "energy_wh-energy"), 500);
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 500);
  ck_assert_str_eq(telegram->warnings, "");
}

TEST(a_users_rename_wins_over_an_added_series) {
  decoded *telegram =
      APPLY(METER "01 03 01 8110 03 02",
            CHANGE("energy_tariff1", "consumed_energy", 1, NULL));
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 2);
  ck_assert_str_eq(telegram->warnings, "");
}

/* Status 04h is "power low"; the flags have bits 0 and 2. */
#define AILING "72 78563412 4204 01 02 00 04 0000 01 03 01 01 FD17 05"

TEST(an_ignored_fault_counts_for_nothing) {
  decoded *telegram =
      APPLY(AILING, IGNORE_FAULT("status_*"), IGNORE_FAULT("error_flag_0"));
  ck_assert_str_eq(telegram->faults.causes, "error_flag_2");
  assert_absent(series_of(telegram, "bool-status_power_low"));
  assert_number(series_of(telegram, "gauge-status"), 4);
  assert_number(series_of(telegram, "gauge-error_flags"), 5);
}

TEST(fault_is_clear_when_every_cause_is_ignored) {
  assert_number(series_of(APPLY(AILING, IGNORE_FAULT("*")), "bool-fault"), 0);
}
