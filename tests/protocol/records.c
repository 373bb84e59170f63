/* One record at a time: its coding, its VIF and its VIFEs. */
#include "support/decoded.h"

static decoded *decode_records(const char *records) {
  char hex[1024];
  mbus_format(hex, sizeof hex, HEADER "%s", records);
  decoded *telegram = decode(hex);
  ck_assert_int_eq(telegram->readout.first->state, MBUS_TELEGRAM_WHOLE);
  return telegram;
}

// clang-format off
static const struct {
  const char *record, *series, *unit;
  double value;
} numbers[] = {
    /* Codings */
    {"01 03 80", "energy_wh-energy", "Wh", -128},
    {"02 03 FF7F", "energy_wh-energy", "Wh", 32767},
    {"03 03 FEFFFF", "energy_wh-energy", "Wh", -2},
    {"04 03 01000080", "energy_wh-energy", "Wh", -2147483647},
    {"06 03 000000000001", "energy_wh-energy", "Wh", 1099511627776},
    {"07 03 0100000000001000", "energy_wh-energy", "Wh", 4503599627370497},
    {"05 2B 0000C0BF", "power-power", "W", -1.5},
    {"09 03 99", "energy_wh-energy", "Wh", 99},
    {"0A 03 3412", "energy_wh-energy", "Wh", 1234},
    {"0B 03 563412", "energy_wh-energy", "Wh", 123456},
    {"0C 2B 990000F0", "power-power", "W", -99},
    {"0E 03 129078563412", "energy_wh-energy", "Wh", 123456789012},
    {"0D 13 C3 563412", "gauge-volume_m3", "m3", 123.456},
    {"0D 13 D2 3412", "gauge-volume_m3", "m3", -1.234},
    {"0D 03 C9 000000000000000010", "energy_wh-energy", "Wh", 1e17},
    {"0D 03 E5 0000000001", "energy_wh-energy", "Wh", 4294967296},
    /* Flags and counters have no sign. */
    {"01 FD17 80", "gauge-error_flags", "", 128},
    {"02 FD60 0080", "count-power_ups", "", 32768},
    {"07 FD61 FFFFFFFFFFFFFFFF", "count-cumulations", "", 18446744073709551615.0},
    {"02 22 409C", "gauge-on_time_h", "h", 40000},
    {"01 83FC11 FF", "energy_wh-energy", "Wh", 255},
    /* The primary table */
    {"01 00 05", "energy_wh-energy", "Wh", 0.005},
    {"01 07 05", "energy_wh-energy", "Wh", 50000},
    {"01 0E 24", "energy_wh-energy", "Wh", 10000},
    {"01 10 05", "gauge-volume_m3", "m3", 0.000005},
    {"01 1B 05", "gauge-mass_kg", "kg", 5},
    {"02 20 0807", "gauge-on_time_h", "h", 0.5},
    {"01 25 5A", "gauge-operating_time_h", "h", 1.5},
    {"01 27 02", "gauge-operating_time_h", "h", 48},
    {"01 2F 02", "power-power", "W", 20000},
    {"01 35 24", "power-power", "W", 1000},
    {"01 3B 05", "gauge-flow_m3h", "m3/h", 0.005},
    {"01 44 05", "gauge-flow_m3h", "m3/h", 0.3},
    {"01 4E 05", "gauge-flow_m3h", "m3/h", 18},
    {"01 53 05", "gauge-mass_flow_kgh", "kg/h", 5},
    {"02 5A AD02", "temperature-flow_temperature", "C", 68.5},
    {"01 5F 2F", "temperature-return_temperature", "C", 47},
    {"02 61 5C08", "temperature-temperature_difference", "K", 21.4},
    {"01 67 FB", "temperature-external_temperature", "C", -5},
    {"01 6A 19", "gauge-pressure_bar", "bar", 2.5},
    {"01 6E 07", "gauge-hca_units", "", 7},
    {"01 71 0F", "gauge-averaging_duration_s", "s", 900},
    {"01 77 01", "gauge-actuality_duration_s", "s", 86400},
    /* FB and FD */
    {"01 FB00 05", "energy_wh-energy", "Wh", 500000},
    {"01 FB03 05", "energy_wh-reactive_energy", "varh", 50000},
    {"01 FB04 05", "energy_wh-apparent_energy", "VAh", 5000},
    {"01 FB09 24", "energy_wh-energy", "Wh", 10000000},
    {"01 FB0D 01", "energy_wh-energy", "Wh", 1163},
    {"01 FB11 02", "gauge-volume_m3", "m3", 2000},
    {"01 FB14 05", "power-reactive_power", "var", 5},
    {"01 FB18 02", "gauge-mass_kg", "kg", 200000},
    {"02 FB1A 9001", "gauge-humidity_percent", "%", 40},
    {"01 FB21 0A", "gauge-volume_m3", "m3", 0.028316846592},
    {"01 FB23 01", "gauge-volume_m3", "m3", 0.003785411784},
    {"01 FB25 01", "gauge-flow_m3h", "m3/h", 0.22712470704},
    {"01 FB29 02", "power-power", "W", 2000000},
    {"02 FB2A B004", "gauge-phase_voltage_to_voltage_deg", "", 120},
    {"02 FB2D 8A13", "gauge-frequency_hz", "Hz", 50.02},
    {"01 FB31 24", "power-power", "W", 10000000},
    {"01 FB37 02", "power-apparent_power", "VA", 2000},
    {"02 FB5A 4808", "temperature-flow_temperature", "C", 100},
    {"01 FB63 09", "temperature-temperature_difference", "K", 5},
    {"02 FD48 FC08", "voltage-voltage", "V", 230},
    {"02 FD59 C801", "current-current", "A", 0.456},
    {"01 FD29 02", "gauge-storage_interval_months", "", 24},
    {"01 FD31 02", "gauge-tariff_duration_s", "s", 120},
    {"01 FD74 02", "gauge-battery_remaining_s", "s", 172800},
    {"01 FDFD02 12", "gauge-battery_remaining_months", "", 18},
    /* Corrections, at any place and after any table */
    {"01 9374 05", "gauge-volume_m3", "m3", 0.00005},
    {"01 837D 05", "energy_wh-energy", "Wh", 5000},
    {"01 83F73B 05", "energy_wh-energy_forward", "Wh", 50},
    {"01 83BC75 05", "energy_wh-energy_backward", "Wh", 0.5},
    {"01 FB9772 AF", "power-reactive_power", "var", -8.1},
    {"02 FDBA73 6403", "gauge-dimensionless", "", 0.868},
    /* VIFEs that change the quantity */
    {"01 BB51 02", "gauge-flow_below_limit_first_duration_s", "s", 120},
    {"01 AB66 02", "gauge-power_last_duration_s", "s", 7200},
    {"14 DA6F 1E09543C", "timestamp-flow_temperature_last_end_max", "date", 1797759000},
    {"02 8339 543C", "timestamp-energy_start_date", "date", 1797724800},
    {"01 9328 0A", "gauge-volume_m3_per_input_pulse0", "", 0.01},
    {"01 832A 0A", "gauge-energy_wh_per_output_pulse0", "", 10},
    {"01 AB48 64", "gauge-power_w_upper_limit", "W", 100},
    {"01 AB49 FF", "count-power_above_limit_count", "", 255},
    {"01 837A 05", "gauge-energy_wh_offset", "Wh", 0.5},
    /* Modifiers and the vendor's bytes */
    {"01 ABFC02 05", "power-power_l2", "W", 5},
    {"01 FDC9FC05 05", "voltage-voltage_l1_l2", "V", 5},
    {"01 8300 05", "energy_wh-energy", "Wh", 5},
    {"01 83FF74 05", "energy_wh-energy_mfr74", "Wh", 5},
    {"01 83FFFD15 05", "energy_wh-energy_mfrfd15", "Wh", 5},
    {"01 947F 05", "gauge-volume_m3_mfr", "m3", 0.05},
    {"01 FF13 05", "gauge-mfr13", "", 5},
    /* Plain-text units */
    {"01 7C 03 6E2F41 05", "gauge-custom_a_n", "", 5},
    {"01 7C 02 7075 05", "gauge-custom_up", "", 5},
    {"02 FC 03 485225 74 2215", "gauge-humidity_percent", "%", 54.1},
    {"02 FC 74 03 485225 2215", "gauge-humidity_percent", "%", 54.1},
    /* DIFs */
    {"21 2B 05", "power-power_min", "W", 5},
    {"31 2B 05", "power-power_onerror", "W", 5},
    {"41 03 05", "energy_wh-energy_storage1", "Wh", 5},
    {"D1 E2 51 AB3C 05", "power-power_backward_max_tariff6_subunit3_storage37", "W", 5},
    {"C1 FFFFFFFFFFFFFFFFFF7F 03 05", "energy_wh-energy_tariff1048575_subunit1023_storage2199023255551", "Wh", 5},
    /* Dates */
    {"02 6C 413C", "timestamp-date", "date", 1796083200},
    {"04 6D 1E09543C", "timestamp-meter_time", "date", 1797759000},
    {"06 6D 141E09543C00", "timestamp-meter_time", "date", 1797759020},
    {"03 6D 141E09", "gauge-meter_time_of_day_s", "s", 34220},
    {"04 6D 000001C1", "timestamp-meter_time", "date", 820454400},
    {"04 6D 002001C1", "timestamp-meter_time", "date", 3976214400},
    {"02 6C 0151", "timestamp-date", "date", 2208988800},
    {"02 6C 1D32", "timestamp-date", "date", 1709164800},
};

static const struct {
  const char *record, *name;
} invalid[] = {
    {"0C 2B DDB4EBDD", "power"},
    {"0A 2B F100", "power"},
    {"0A 2B FFFF", "power"},
    {"0D 2B D1 F1", "power"},
    {"02 2B 0080", "power"},
    {"03 2B 000080", "power"},
    {"04 2B 00000080", "power"},
    {"07 2B 0000000000000080", "power"},
    {"05 2B 0000C0FF", "power"},
    {"05 2B 0000807F", "power"},
    {"00 2B", "power"},
    {"0D 2B E0", "power"},
    {"04 AB15 01000000", "power"},
    {"04 AB983B 01000000", "power_forward"},
    {"04 22 FFFFFFFF", "on_time_h"},
    {"0A FD60 01F0", "power_ups"},
    {"04 6D 9E09543C", "meter_time"},
    {"06 6D 149E09543C00", "meter_time"},
    {"04 6D 1E09403C", "meter_time"},
    {"04 6D 1E095430", "meter_time"},
    {"04 6D 1E18543C", "meter_time"},
    {"04 6D 0000E1F1", "meter_time"},
    {"03 6D FFFFFF", "meter_time_of_day_s"},
    {"02 6C FFFF", "date"},
    {"02 6C 3D32", "date"},
    {"0A 6C 0101", "date"},
    {"01 6F 05", "unknown"},
    {"01 FD7C 05", "unknown"},
    {"01 EF50 05", "unknown"},
    {"01 8344 05", "energy_unknown"},
    {"01 833D 05", "energy_non_metric"},
    {"0D 931F 03 010203", "volume_profile"},
};

static const struct {
  const char *record, *text;
} texts[] = {
    {"0C 78 89020005", "05000289"},
    {"04 78 2E254C00", "4990254"},
    {"0D FD0C 04 00434241", "ABC"},
    {"0D FD11 04 E49B1B0A", "\\x0A\\x1B\\x9B\xC3\xA4"},
    {"0D 03 E9 090807060504030201", "010203040506070809"},
    {"0D FD19 F0 100F0E0D0C0B0A090807060504030201", "0102030405060708090A0B0C0D0E0F10"},
};
// clang-format on

TEST_EACH(a_record_has_its_name_unit_and_value, numbers) {
  decoded *telegram = decode_records(numbers[row].record);
  ck_assert_str_eq(names_of(telegram), strchr(numbers[row].series, '-') + 1);
  ck_assert_str_eq(telegram->readout.entries[0].meaning.measure.unit,
                   numbers[row].unit);
  assert_number(series_of(telegram, numbers[row].series), numbers[row].value);
}

TEST_EACH(a_record_without_a_valid_value_gives_no_series, invalid) {
  decoded *telegram = decode_records(invalid[row].record);
  ck_assert_str_eq(names_of(telegram), invalid[row].name);
  ck_assert_int_eq(telegram->readout.entries[0].value.kind, MBUS_VALUE_NONE);
  ck_assert_ptr_null(mbus_series_find(&telegram->series, invalid[row].name));
}

TEST_EACH(texts_and_identifiers_are_shown_but_no_series, texts) {
  char text[MBUS_TEXT_MAX];
  decoded *telegram = decode_records(texts[row].record);
  const mbus_entry *entry = &telegram->readout.entries[0];
  ck_assert_int_eq(entry->value.kind, MBUS_VALUE_TEXT);
  mbus_value_text(&entry->record, text, sizeof text);
  ck_assert_str_eq(text, texts[row].text);
  ck_assert_ptr_null(mbus_series_find(&telegram->series, entry->name));
}

static const struct {
  uint8_t lvar;
  int size;
} long_values[] = {{0xBF, 191}, {0xEF, 15}, {0xF4, 32}, {0xF5, 48}, {0xF6, 64}};

TEST_EACH(a_long_value_is_stepped_over, long_values) {
  char records[1024];
  mbus_format(records, sizeof records, "0D FD11 %02X %0*d 01 2B 05",
              long_values[row].lvar, 2 * long_values[row].size, 0);
  assert_number(series_of(decode_records(records), "power-power"), 5);
}

TEST(litres_become_the_nearest_double) {
  ck_assert(decode_records("04 13 31D40000")->readout.entries[0].value.number ==
            54.321);
}

TEST(minus_zero_is_zero) {
  ck_assert(
      !signbit(decode_records("0A 62 00F0")->readout.entries[0].value.number));
}

TEST(a_64_bit_counter_keeps_its_digits) {
  const mbus_value *value =
      &decode_records("07 03 FFFFFFFFFFFFFF7F")->readout.entries[0].value;
  ck_assert(value->exact && value->magnitude == UINT64_C(9223372036854775807));
}
