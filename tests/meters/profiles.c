#include "support/decoded.h"

#define GMC_HEADER(version, status)                                            \
  "72 01004120 A31D" version "02 01" status "0000"
#define GMC_RECORDS(energy_vif, power_vif, flags)                              \
  "046D 1E09543C 0422 38220000 04" energy_vif "40E20100 04" power_vif          \
  "85FFFFFF 02FD60 0700 01FD17" flags "046D 220C4C33"
#define GMC GMC_HEADER("0A", "00") GMC_RECORDS("04", "2C", "00")
#define GMC_CUTOFF(rule)                                                       \
  GMC_HEADER("0A", "00") "446D 0000413C 4404 40420F00 44ED7E" rule "0F 15"
#define WATER                                                                  \
  "0413 04000000 046D 0F0FAA03 426C 9F0C 4413 09000000 42EC7E BF0C 0C78 "      \
  "89020005"

TEST(the_gmc_standard_telegram_is_read_in_full) {
  decoded *telegram = decode(GMC "848040 04 E1100000 848040 2C 37000000");
  assert_number(series_of(telegram, "timestamp-meter_time"), 1797759000);
  assert_number(series_of(telegram, "gauge-operating_time_h"), 8760);
  assert_number(series_of(telegram, "energy_wh-energy"), 1234560);
  assert_number(series_of(telegram, "power-power"), -1230);
  assert_number(series_of(telegram, "count-power_ups"), 7);
  assert_number(series_of(telegram, "gauge-error_flags"), 0);
  assert_number(series_of(telegram, "timestamp-last_power_up"), 1773318840);
  assert_number(series_of(telegram, "energy_wh-reactive_energy"), 43210);
  assert_number(series_of(telegram, "power-reactive_power"), 550);
  ck_assert_str_eq(telegram->readout.entries[7].meaning.measure.unit, "varh");
  ck_assert_str_eq(telegram->readout.entries[8].meaning.measure.unit, "var");
}

static const struct {
  const char *energy_vif, *power_vif;
  double energy, power;
} resolutions[] = {
    {"03", "2B", 123456, -123},         {"05", "2D", 12345600, -12300},
    {"06", "2E", 123456e3, -123e3},     {"07", "2F", 123456e4, -123e4},
    {"FB00", "FB28", 123456e5, -123e5}, {"FB00", "FB29", 123456e5, -123e6},
};

TEST_EACH(gmc_is_read_at_every_resolution, resolutions) {
  char hex[512];
  mbus_format(hex, sizeof hex,
              GMC_HEADER("02", "00")
                  GMC_RECORDS("%s", "%s", "00") "848040 %s 85FFFFFF",
              resolutions[row].energy_vif, resolutions[row].power_vif,
              resolutions[row].power_vif);
  decoded *telegram = decode(hex);
  assert_number(series_of(telegram, "energy_wh-energy"),
                resolutions[row].energy);
  assert_number(series_of(telegram, "power-power"), resolutions[row].power);
  assert_number(series_of(telegram, "power-reactive_power"),
                resolutions[row].power);
}

static const struct {
  const char *status, *flags, *series;
  bool fault;
} gmc_bits[] = {
    {"80", "00", "bool-status_phase_sequence", true},
    {"40", "00", "bool-status_phase_failure", true},
    {"20", "00", "bool-status_over_range", true},
    {"10", "00", "bool-status_temporary_error", true},
    {"08", "00", "bool-status_permanent_error", true},
    {"02", "00", "bool-status_application_error", false},
    {"00", "80", "bool-undervoltage_l1", true},
    {"00", "40", "bool-undervoltage_l2", true},
    {"00", "20", "bool-undervoltage_l3", true},
    {"00", "10", "bool-no_load_l1", false},
    {"00", "08", "bool-no_load_l2", false},
    {"00", "04", "bool-no_load_l3", false},
    {"00", "02", "bool-temporary_error", true},
    {"00", "01", "bool-permanent_error", true},
};

TEST_EACH(each_gmc_bit_has_its_own_series, gmc_bits) {
  char hex[512];
  mbus_format(hex, sizeof hex,
              GMC_HEADER("0A", "%s") GMC_RECORDS("04", "2C", "%s"),
              gmc_bits[row].status, gmc_bits[row].flags);
  decoded *telegram = decode(hex);
  for (int other = 0; other < (int)MBUS_COUNT(gmc_bits); other++)
    assert_number(series_of(telegram, gmc_bits[other].series), other == row);
  assert_number(series_of(telegram, "bool-fault"), gmc_bits[row].fault);
}

static const struct {
  const char *telegram, *rule;
  double next;
} rules[] = {
    {GMC_CUTOFF("00000000"), "daily at 00:00", 1797811200},
    {GMC_CUTOFF("00000100"), "monthly on day 1 at 00:00", 1798761600},
    {GMC_CUTOFF("00061400"), "monthly on day 20 at 06:00", 1800424800},
    {GMC_CUTOFF("00000101"), "yearly on day 1 in month 1 at 00:00", 1798761600},
    {GMC_CUTOFF("00006132"), NULL, 1801440000},
};

TEST_EACH(the_gmc_cutoff_telegram_gives_no_live_values_and_a_rule, rules) {
  decoded *telegram = decode(rules[row].telegram);
  ck_assert_str_eq(names_of(telegram),
                   "cutoff_time cutoff_energy next_cutoff_time");
  assert_number(series_of(telegram, "energy_wh-cutoff_energy"), 1e7);
  assert_number(series_of(telegram, "timestamp-next_cutoff_time"),
                rules[row].next);
  mbus_date_label rule =
      mbus_rule_show(&telegram->readout.entries[2].value.date);
  if (rules[row].rule)
    ck_assert_str_eq(rule.text, rules[row].rule);
  char device[MBUS_MESSAGE_MAX] = "";
  mbus_describe_device(&telegram->readout, device, sizeof device);
  ck_assert_str_eq(device, "U1389 with adjustable transformer ratios");
}

TEST(the_modularis_telegram_is_read_in_full) {
  decoded *telegram = decode("72 78563412 523B 02 06 09 60 0000" WATER
                             "8201 6C 9E2B 8401 13 3D000000 0F E803 02");
  ck_assert_str_eq(
      names_of(telegram),
      "volume_m3 meter_time cutoff_time cutoff_volume_m3 next_cutoff_time "
      "fabrication_number date_storage2 volume_m3_storage2");
  assert_number(series_of(telegram, "gauge-cutoff_volume_m3"), 0.009);
  assert_number(series_of(telegram, "timestamp-cutoff_time"), 1104451200);
  assert_number(series_of(telegram, "gauge-pulse_litres"), 1000);
  assert_number(series_of(telegram, "bool-write_protected"), 1);
  ck_assert_str_eq(telegram->faults.causes,
                   "status_tamper, status_flash_error");
}

static const struct {
  const char *telegram, *profile;
} detections[] = {
    {GMC, "gmc"},
    {GMC "848040 04 E1100000", "gmc"},
    {GMC_HEADER("0A", "00") "04 FB00 39300000", "gmc"},
    {GMC_HEADER("0A", "00") "046D 1E09543C 0422 38220000 04", "gmc"},
    {GMC_HEADER("E6", "00") GMC_RECORDS("04", "2C", "00"), "generic"},
    {GMC_HEADER("02", "00") "8240 FD48 6003 828040 2B 0100 848040 04 E1100000",
     "generic"},
    {GMC "8440 04 E1100000", "generic"},
    {GMC_HEADER("0A", "00"), "generic"},
    {"72 78563412 2D48 03 07 09 00 0000" WATER, "modularis"},
    {"72 78563412 475F 03 16 09 00 0000" WATER, "modularis"},
    {"72 78563412 523B 01 02 09 00 0000" WATER, "generic"},
    {"72 78563412 523B 01 07 09 00 0000 0413 04000000", "generic"},
    {"72 78563412 523B 01 07 09 00 0000" WATER "01 3B 05", "generic"},
    {"72 78563412 B515 01 02 09 00 0000", "phases"},
    {"72 78563412 B515 01 07 09 00 0000", "generic"},
};

TEST_EACH(a_profile_needs_both_header_and_layout, detections) {
  ck_assert_str_eq(
      decode(detections[row].telegram)->readout.match.profile->name,
      detections[row].profile);
}

static const struct {
  const char *maker, *names;
} dialects[] = {
    {"4204", "power_l1 power_l2 power_l3 power_mfr00 power_mfr05 mfr01"},
    {"A34C", "power_l1 power_l2 power_l3 power_mfr00 power_mfr05 mfr01"},
    {"B515", "power_l1 power_l2 power_l3 power_mfr00 power_mfr05 mfr01"},
    {"434C", "power_l1 power_l2 power_l3 power power_mfr05 mfr01"},
    {"2E19", "power_l1 power_l2 power_l3 power power_mfr05 mfr01"},
    {"4304",
     "power_mfr01 power_mfr8200 power_mfr03 power_mfr00 power_mfr05 mfr01"},
};

TEST_EACH(a_vendors_vife_names_the_phase, dialects) {
  char hex[512];
  mbus_format(hex, sizeof hex,
              "72 78563412 %s 01 02 09 00 0000 01 ABFF01 01 01 ABFF8200 02 01 "
              "ABFF03 03 01 ABFF00 06 01 ABFF05 07 01 FF01 08",
              dialects[row].maker);
  ck_assert_str_eq(names_of(decode(hex)), dialects[row].names);
}

TEST(abbs_no_data_status_is_no_value_under_the_same_name) {
  decoded *telegram = decode(
      "72 78563412 4204 01 02 09 00 0000 01 ABFF8215 00 01 FDC9FF8518 00");
  ck_assert_str_eq(names_of(telegram), "power_l2 voltage_mfr8500");
  assert_absent(series_of(telegram, "power-power_l2"));
  assert_absent(series_of(telegram, "voltage-voltage_mfr8500"));
}
