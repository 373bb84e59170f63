/* The main series of meters that no profile knows. */
#include "support/decoded.h"

#define NONE NAN

static decoded *decode_meter(const char *medium, const char *records) {
  char hex[512];
  mbus_format(hex, sizeof hex, "72 78563412 2104 01 %s 00 00 0000 %s", medium,
              records);
  return decode(hex);
}

static const struct {
  const char *medium, *records;
  double consumed, exported, cooling, volume, power;
} meters[] = {
    /* A total wins over its tariffs; without one, they are summed. */
    {"02", "01 03 09 8110 03 01 8120 03 02", 9, NONE, NONE, NONE, NONE},
    {"02", "8110 03 01 8120 03 02 8130 03 04", 7, NONE, NONE, NONE, NONE},
    /* A tariff without a value, one sent "during an error", or one missing. */
    {"02", "8110 03 01 8220 03 0080", NONE, NONE, NONE, NONE, NONE},
    {"02", "8110 03 01 B120 03 00", NONE, NONE, NONE, NONE, NONE},
    {"02", "8110 03 01 8130 03 04", NONE, NONE, NONE, NONE, NONE},
    /* An invalid total is not replaced by the tariffs. */
    {"02", "02 03 0080 8110 03 01", NONE, NONE, NONE, NONE, NONE},
    /* Directions; what is fed in is positive. */
    {"02", "01 03 03 01 833B 05 01 833C FE", 5, 2, NONE, NONE, NONE},
    /* Two registers with one meaning. */
    {"02", "01 03 03 01 03 09", NONE, NONE, NONE, NONE, NONE},
    /* History, and subunits, are no readings. */
    {"02", "41 03 03 8140 03 04", NONE, NONE, NONE, NONE, NONE},
    /* The water in a heat meter is not consumed. */
    {"04", "01 03 03 01 16 04 01 2B 05", 3, NONE, NONE, NONE, 5},
    {"0A", "01 03 03 01 16 04", NONE, NONE, 3, NONE, NONE},
    {"0D", "01 03 03 01 833C 04", 3, NONE, 4, NONE, NONE},
    {"07", "01 16 04", NONE, NONE, NONE, 4, NONE},
    {"03", "01 963A 04", NONE, NONE, NONE, 4, NONE},
    {"08", "01 6E 04", NONE, NONE, NONE, NONE, NONE},
    /* One phase is the total; one of three is not. */
    {"02", "01 ABFC01 06", NONE, NONE, NONE, NONE, 6},
    {"02", "01 ABFC01 06 01 ABFC02 07", NONE, NONE, NONE, NONE, NONE},
};

static void assert_main(const decoded *telegram, const char *identifier,
                        double expected) {
  double value = series_of(telegram, identifier);
  REQUIRE(isnan(expected) ? isnan(value) : value == expected, "%s is %g",
          identifier, value);
}

TEST_EACH(the_standard_tells_the_main_series, meters) {
  const decoded *telegram =
      decode_meter(meters[row].medium, meters[row].records);
  assert_main(telegram, "energy_wh-consumed_energy", meters[row].consumed);
  assert_main(telegram, "energy_wh-exported_energy", meters[row].exported);
  assert_main(telegram, "energy_wh-cooling_energy", meters[row].cooling);
  assert_main(telegram, "gauge-consumed_volume_m3", meters[row].volume);
  assert_main(telegram, "power-power", meters[row].power);
}

static mbus_series_memory memory;

static decoded *next_readout(const char *medium, const char *records) {
  decoded *telegram = decode_meter(medium, records);
  compose_with(telegram, NULL, &memory);
  return telegram;
}

static const char *const other_registers[] = {"8110 03 01",
                                              "01 03 09 8110 03 01 8120 03 02"};

TEST_EACH(a_main_series_never_switches_register, other_registers) {
  const char *usual = "8110 03 01 8120 03 02",
             *main = "energy_wh-consumed_energy";
  assert_number(series_of(next_readout("02", usual), main), 3);
  decoded *telegram = next_readout("02", other_registers[row]);
  assert_absent(series_of(telegram, main));
  assert_contains(telegram->warnings, "other registers than at first");
  assert_number(series_of(next_readout("02", usual), main), 3);
}

TEST(a_page_of_history_is_told_once_with_the_cure) {
  assert_contains(next_readout("04", "41 03 03")->warnings, "ApplicationReset");
  ck_assert_str_eq(next_readout("04", "41 03 03")->warnings, "");
}

TEST(a_doubtful_reading_is_told_with_how_to_name_it) {
  assert_contains(next_readout("07", "8140 16 04")->warnings,
                  "Rename \"volume_m3\"");
}
