/* Whole telegrams: headers, structure, names and status. */
#include "support/decoded.h"

#include "mbus/meters/selection.h"

static const struct {
  const char *telegram;
  double id;
} structures[] = {
    {HEADER "04 13 39300000", 12345678},
    {"76 12345678 0443 01 07 2A 00 0000 04 13 00003039", 12345678},
    {"76 12345678 0443 01 07 2A 00 0000 0B 13 012345", 12345678},
    {"7A 2A 00 0000 04 13 39300000", NAN},
    {"78 04 13 39300000", NAN},
    {"73 78563412 2A 00 E9 7F 45230100 00000000", 12345678},
    {"73 78563412 2A 01 E9 7F 39300000 00000000", 12345678},
    {"77 12345678 2A 00 E9 7F 00012345 00000000", 12345678},
    {"73 12345678 2A 00 69 FF 00012345 00000000", 12345678}, /* medium Dh */
    {"72 78563412 4304 01 07 2A 00 FFFF 04 13 39300000", 12345678},
    {"72 78563412 4304 01 07 2A 00 27B6 04 13 39300000", 12345678},
    {HEADER "2F 2F 01 6F 05 2F 04 13 39300000 2F", 12345678},
    {"72 3E020005 4304 01 07 2A 00 0000 04 13 39300000", NAN},
};

TEST_EACH(each_structure_gives_its_values, structures) {
  decoded *telegram = decode(structures[row].telegram);
  ck_assert_int_eq(telegram->readout.first->state, MBUS_TELEGRAM_WHOLE);
  assert_number(series_of(telegram, "gauge-volume_m3"), 12.345);
  assert_number(series_of(telegram, "bool-fault"), 0);
  if (isnan(structures[row].id)) {
    assert_absent(series_of(telegram, "gauge-meter_id"));
  } else {
    assert_number(series_of(telegram, "gauge-meter_id"), structures[row].id);
    assert_number(series_of(telegram, "gauge-medium"), 7);
  }
}

TEST(the_fixed_structure_tells_stored_counters) {
  ck_assert_str_eq(
      names_of(decode("73 78563412 2A 00 05 7E 01000000 02000000")),
      "energy energy_storage1");
  decoded *telegram = decode("73 78563412 2A 03 05 69 01000000 02000000");
  ck_assert_str_eq(names_of(telegram), "energy_storage1 volume_m3_storage1");
  assert_number(series_of(telegram, "energy_wh-energy_storage1"), 1000);
  assert_number(series_of(telegram, "bool-status_alarm"), 0);
}

static const struct {
  const char *telegram, *names, *problem;
} flawed[] = {
    {HEADER "01 03 05 04 13 0102", "energy",
     "broken at byte 23 (the record runs past the end); the 1 record(s)"},
    {HEADER "01 03 05 3F 01 2B 05", "energy", "reserved DIF"},
    {HEADER "01 03 05 0D 13 CA 00", "energy", "reserved LVAR"},
    {HEADER "81 8080808080808080808000 03 05", "", "more than 10 DIFEs"},
    {HEADER "01 83 8080808080808080808000 05", "", "more than 10 VIFEs"},
    {HEADER "01 03 05 01 FC 01 41 74 05 04", "energy", "runs past the end"},
    {"72 78563412 4304", "", "the header is cut short"},
    {"73 78563412", "", "not 16 bytes"},
    {"72 78563412 4304 01 07 2A 00 1005 01 03 05", "",
     "encrypted (security mode 5)"},
    {"7A 2A 00 1007 01 03 05", "", "encrypted (security mode 7)"},
    {"70 08", "", "application error 8 (too busy)"},
    {"70", "", "application error 0"},
    {"B7 01 03 05", "", "CI B7"},
};

TEST_EACH(a_flawed_telegram_gives_what_is_sound_and_says_why, flawed) {
  char problem[MBUS_MESSAGE_MAX];
  decoded *telegram = decode(flawed[row].telegram);
  ck_assert_str_eq(names_of(telegram), flawed[row].names);
  mbus_telegram_explain(telegram->readout.first, problem, sizeof problem);
  assert_contains(problem, flawed[row].problem);
}

TEST(only_a_dif_says_that_more_follows) {
  ck_assert(decode(HEADER "01 03 05 1F 0F")->readout.first->more_follows);
  ck_assert(!decode(HEADER "01 03 1F 0F 00 1F")->readout.first->more_follows);
}

TEST(a_unit_after_the_vifes_is_not_mistaken_for_a_shorter_reading) {
  /* With the text first, 03 would be its length and 0F would end the records.
   */
  ck_assert_str_eq(names_of(decode(HEADER "01 FC 00 02 0F41 05")),
                   "custom_a_x0f");
}

TEST(names_follow_meaning_not_position_or_resolution) {
  assert_number(
      series_of(decode(HEADER "01 2B 05 04 03 10270000"), "energy_wh-energy"),
      10000);
  assert_number(
      series_of(decode(HEADER "09 06 10 01 2B 05"), "energy_wh-energy"), 10000);
}

TEST(alike_records_keep_their_names_while_one_is_invalid) {
  decoded *telegram = decode(HEADER "02 2B 0080 01 2C 02 01 AB15 03 01 2B 04");
  ck_assert_str_eq(names_of(telegram), "power power_2 power_3 power_4");
  assert_absent(series_of(telegram, "power-power"));
  assert_number(series_of(telegram, "power-power_4"), 4);
}

TEST(a_text_cannot_take_a_twins_name) {
  ck_assert_str_eq(
      names_of(
          decode(HEADER "01 7C 03 322061 01  01 7C 01 61 02  01 7C 01 41 03")),
      "custom_a_2 custom_a custom_a_3");
}

TEST(overlong_names_are_cut_and_stay_apart) {
  decoded *telegram = decode(
      HEADER "41 83 BEBEBEBEBEBEBEBEBE3E 01  01 83 BEBEBEBEBEBEBEBEBE3E 02");
  const mbus_entry *entries = telegram->readout.entries;
  ck_assert_uint_eq(strlen(entries[0].name), 122);
  ck_assert_uint_eq(strlen(entries[1].name), 122);
  ck_assert_str_ne(entries[0].name, entries[1].name);
}

TEST(a_storage_that_was_never_written_gives_no_series) {
  decoded *telegram = decode(HEADER "44 13 FFFFFFFF 42 6C FFFF  8401 2B "
                                    "FFFFFFFF 8201 6C 413C  04 2B FFFFFFFF");
  assert_absent(series_of(telegram, "gauge-volume_m3_storage1"));
  assert_number(series_of(telegram, "power-power_storage2"), -1);
  assert_number(series_of(telegram, "power-power"), -1);
}

static const struct {
  const char *status, *records, *bit, *causes;
} statuses[] = {
    {"01", "", "bool-status_busy", ""},
    {"02", "", "bool-status_application_error", ""},
    {"03", "", "bool-status_alarm", "status_alarm"},
    {"04", "", "bool-status_power_low", "status_power_low"},
    {"08", "", "bool-status_permanent_error", "status_permanent_error"},
    {"F0", "", "bool-status_temporary_error", "status_temporary_error"},
    {"00", "02 FD17 0081", NULL, "error_flag_8, error_flag_15"},
    {"00", "31 FD17 04", NULL, "error_flag_2"},
    {"E0", "41 FD17 04 01 FD17 00", NULL, ""},
};

TEST_EACH(the_status_byte_and_flags_make_the_fault, statuses) {
  char hex[256];
  mbus_format(hex, sizeof hex, "72 78563412 4304 01 07 2A %s 0000 %s",
              statuses[row].status, statuses[row].records);
  decoded *telegram = decode(hex);
  ck_assert_str_eq(telegram->faults.causes, statuses[row].causes);
  assert_number(series_of(telegram, "bool-fault"),
                statuses[row].causes[0] != '\0');
  double bits_set = 0;
  for (size_t i = 0; i < telegram->series.count; i++)
    bits_set += strncmp(telegram->series.items[i].name, "status_", 7) == 0
                    ? telegram->series.items[i].value
                    : 0;
  assert_number(bits_set, statuses[row].bit != NULL);
  if (statuses[row].bit)
    assert_number(series_of(telegram, statuses[row].bit), 1);
}

TEST(the_clock_offset_is_meter_minus_host) {
  assert_number(
      series_of(decode(HEADER "04 6D 2009543C"), "gauge-clock_offset_s"), 100);
  assert_absent(
      series_of(decode(HEADER "44 6D 2009543C"), "gauge-clock_offset_s"));
}

static const unsigned cipher_modes[] = {1, 2, 3, 4, 5, 7, 8, 9, 10, 13, 15};

TEST_EACH(no_record_comes_from_ciphertext, cipher_modes) {
  uint64_t seed = 1;
  for (int round = 0; round < 300; round++) {
    char hex[256];
    mbus_format(hex, sizeof hex, "72 78563412 9315 33 07 2A 00 20%02X",
                cipher_modes[row]);
    for (int i = 0; i < 32; i++)
      mbus_append(hex, sizeof hex, "%02X", test_random(&seed, 256));
    REQUIRE(decode(hex)->readout.count == 0, "%s gives records", hex);
  }
}

static const char *const clear_signatures[] = {"FFFF", "27B6", "0005"};

TEST_EACH(a_signature_that_encrypts_nothing_is_read, clear_signatures) {
  char hex[64];
  mbus_format(hex, sizeof hex, "72 78563412 9315 33 07 2A 00 %s 0413 39300000",
              clear_signatures[row]);
  assert_number(series_of(decode(hex), "gauge-volume_m3"), 12.345);
}

static const char *const paddings[] = {"00", "0000", "000000 2F2F",
                                       "00000000000000000000000000000000"};

TEST_EACH(zeros_at_the_end_are_no_records, paddings) {
  char hex[128];
  mbus_format(hex, sizeof hex,
              "72 78563412 6532 01 04 2A 00 0000 0406 05000000 022B 0000 %s",
              paddings[row]);
  decoded *telegram = decode(hex);
  ck_assert_int_eq(telegram->telegram.state, MBUS_TELEGRAM_WHOLE);
  ck_assert_str_eq(names_of(telegram), "energy power");
  assert_number(series_of(telegram, "energy_wh-consumed_energy"), 5000);
  assert_number(series_of(telegram, "power-power"), 0);
}

TEST(the_date_01_01_is_no_date_and_its_zeros_are_no_values) {
  decoded *telegram = decode(HEADER "4413 07000000 443B 00000000 426C 0101 "
                                    "840113 00000000 82016C 0101 "
                                    "C40113 00000000 C2016C E111");
  assert_absent(series_of(telegram, "timestamp-date_storage1"));
  assert_number(series_of(telegram, "gauge-volume_m3_storage1"), 0.007);
  assert_number(series_of(telegram, "gauge-flow_m3h_storage1"), 0);
  assert_absent(series_of(telegram, "timestamp-date_storage2"));
  assert_absent(series_of(telegram, "gauge-volume_m3_storage2"));
  assert_number(series_of(telegram, "timestamp-date_storage3"), 1420070400);
  assert_number(series_of(telegram, "gauge-volume_m3_storage3"), 0);
}
