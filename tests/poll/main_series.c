/* The main series of a running meter: which register it comes from, and which
 * of its values are not believed. */
#include "support/rig.h"

#define ELECTRICITY "72 78563412 2104 01 02 00 00 0000 "
#define HEAT "72 78563412 2104 01 04 00 00 0000 "
#define WATER "72 78563412 2104 01 07 00 00 0000 "

static const char *watched;
static char seen[1024]; /* each publication's value, "-" for none */

static void note_value(const rig_instance *instance) {
  double value = rig_value(instance->name, watched);
  if (strcmp(instance->name, "a") != 0)
    return;
  if (isnan(value))
    mbus_append(seen, sizeof seen, "- ");
  else
    mbus_append(seen, sizeof seen, "%.15g ", value);
}

static mbus_meter_options *start(const char *settings, const char *series) {
  rig_bus(2400, "heat,address=5");
  if (*settings)
    rig_set(0, settings);
  watched = series;
  rig.on_publish = note_value;
  return rig_meter("a", "5", 900);
}

/* The meter gives these answers in turn from now on; "|" parts them. */
static void answer(const char *header, const char *records) {
  sim_meter *meter = &rig.line.wire.meters[0];
  meter->replay_count = 0;
  meter->position = 0;
  for (const char *at = records; *at; at += *at == '|') {
    char hex[512];
    int length = (int)strcspn(at, "|");
    mbus_format(hex, sizeof hex, "%s%.*s", *at == 'B' ? "" : header, length,
                at);
    rig_replay(0, hex);
    at += length;
  }
}

static void read_once(void) {
  for (size_t before = strlen(seen); strlen(seen) == before;)
    rig_run(0.001);
}

/* A read for each part; ";" parts them. */
static void read_each(const char *header, const char *reads) {
  for (const char *at = reads; *at; at += *at == ';') {
    char records[512];
    int length = (int)strcspn(at, ";");
    mbus_format(records, sizeof records, "%.*s", length, at);
    answer(header, records);
    read_once();
    at += length;
  }
}

/* 5000001 is 4C4B41h. */
static const char *const glitches[] = {
    "04 03 00000000", "04 03 FFE0F505" /* 99999999 */, "04 03 FFFFFF7F",
    "04 03 424B4C01", "04 03 424B0000"};

TEST_EACH(one_false_answer_is_asked_again_and_not_published, glitches) {
  char reads[256];
  start("", "consumed_energy");
  mbus_format(reads, sizeof reads, "04 03 414B4C00;%s|04 03 434B4C00",
              glitches[row]);
  read_each(ELECTRICITY, reads);
  ck_assert_str_eq(seen, "5000001 5000003 ");
  ck_assert_int_eq(rig_logged("yet to confirm a fall or a leap, from 5000001"),
                   1);
}

TEST_EACH(a_meter_that_rations_its_readouts_confirms_with_its_next_one,
          glitches) {
  start("readout-gap=120", "consumed_energy");
  read_each(ELECTRICITY, "04 03 414B4C00");
  read_each(ELECTRICITY, glitches[row]);
  assert_absent(rig_value("a", "energy"));
  assert_number(rig_value("a", "up"), 1);
  read_each(ELECTRICITY, "04 03 434B4C00");
  ck_assert_str_eq(seen, "5000001 - 5000003 ");
}

static const struct {
  const char *settings, *header, *series, *reads, *expected;
} courses[] = {
    /* What the meter confirms is published: a reset, a leap. */
    {"", ELECTRICITY, "consumed_energy",
     "04 03 414B4C00;04 03 00000000;04 03 05000000;04 03 414B4C01",
     "5000001 0 5 21777217 "},
    /* A 5 MW plant that cannot be asked twice loses one reading. */
    {"readout-gap=120", ELECTRICITY, "consumed_energy",
     "04 06 10270000;04 06 F22B0000;04 06 D4300000;04 06 B6350000",
     "10000000 - 12500000 13750000 "},
    /* A marker as the first answer. */
    {"", WATER, "consumed_volume_m3", "0C 13 99999999|0C 13 10820400",
     "48.21 "},
    /* The high byte of a short register. */
    {"readout-gap=120", WATER, "consumed_volume_m3",
     "02 13 1001;02 13 1102;02 13 1201", "0.272 - 0.274 "},
    /* Through the sign bit, at 16, 24 and 32 bits. */
    {"", WATER, "consumed_volume_m3", "02 13 FE7F;02 13 0280;02 13 0580",
     "32.766 32.77 32.773 "},
    {"", WATER, "volume_m3", "03 13 FEFF7F;03 13 020080", "8388.606 8388.61 "},
    {"", ELECTRICITY, "consumed_energy",
     "04 03 FEFFFF7F;04 03 00000080;04 03 02000080",
     "2147483646 - 2147483650 "},
    {"", ELECTRICITY, "exported_energy", "02 833C FE7F;02 833C 0280",
     "32766 32770 "},
    {"", ELECTRICITY, "consumed_energy",
     "8210 03 FE7F 8220 03 0100;8210 03 0280 8220 03 0100", "32767 32771 "},
    /* An export that counts downward, through its sign bit too. */
    {"", ELECTRICITY, "exported_energy", "02 833C 0280;02 833C FE7F",
     "32766 32770 "},
    /* Negative without having risen there. */
    {"", ELECTRICITY, "exported_energy", "02 833C 0500;02 833C FBFF", "5 - "},
    {"", WATER, "consumed_volume_m3", "02 13 0500;02 13 FBFF;02 13 0600",
     "0.005 - 0.006 "},
    {"", ELECTRICITY, "consumed_energy", "8210 03 6400 8220 03 FBFF", "- "},
};

TEST_EACH(a_register_is_followed, courses) {
  start(courses[row].settings, courses[row].series);
  read_each(courses[row].header, courses[row].reads);
  ck_assert_str_eq(seen, courses[row].expected);
}

TEST(a_steady_rise_takes_one_request_a_read) {
  rig_bus(2400, "gmc,address=5,power=5000000,resolution=3");
  rig_meter("a", "5", 900);
  rig_run(4 * 900);
  rig_forget();
  rig_run(10 * 900);
  ck_assert_uint_eq(rig_of("a")->ups, 10);
  ck_assert_int_eq(rig_sent("B 05"), 10);
}

static const struct {
  const char *header, *series, *records, *why;
} no_counts[] = {
    {ELECTRICITY, "exported_energy", "04 03 05000000 04 833C FFFFFFFF",
     "all ones"},
    {HEAT, "cooling_energy", "04 06 05000000 04 863C FFFFFFFF", "all ones"},
    {WATER, "consumed_volume_m3", "04 13 FFFFFFFF", "all ones"},
    {WATER, "volume_m3", "04 13 FFFFFFFF", "all ones"},
    {ELECTRICITY, "consumed_energy", "8410 03 64000000 8420 03 FFFFFFFF",
     "all ones (FFh), which is no value (\"energy_tariff2\")"},
    {WATER, "consumed_volume_m3", "04 13 02000080", "negative"},
    {WATER, "consumed_volume_m3", "0C 13 EEEEEEEE 01 3B 00", "has no value"},
};

TEST_EACH(a_register_without_a_count_is_left_out_and_told_once, no_counts) {
  start("", no_counts[row].series);
  read_each(no_counts[row].header, no_counts[row].records);
  read_once();
  ck_assert_str_eq(seen, "- - ");
  ck_assert_int_eq(rig_logged(no_counts[row].why), 1);
}

static void change(mbus_meter_options *meter, const char *series,
                   const char *new_name, double scale) {
  ck_assert(mbus_selection_add(
      &meter->selection, &(mbus_rule){MBUS_RULE_CHANGE, (char *)series,
                                      (char *)new_name, scale, .type = NULL}));
}

TEST(a_negative_scale_turns_a_register_that_counts_downward) {
  change(start("", "consumed_energy"), "energy", NULL, -1);
  read_each(ELECTRICITY, "02 03 FBFF;02 03 FAFF");
  ck_assert_str_eq(seen, "5 6 ");
}

TEST(a_tariff_that_is_renamed_to_cooling_is_no_heat) {
  change(start("", "consumed_energy"), "energy_tariff1", "cooling_energy", 1);
  read_each(HEAT, "8110 03 07 8120 03 05");
  ck_assert_str_eq(seen, "5 ");
  assert_number(rig_value("a", "cooling_energy"), 7);
}

TEST(a_register_that_is_renamed_to_export_is_not_consumed) {
  change(start("", "exported_energy"), "energy", "exported_energy", 1);
  read_each(ELECTRICITY, "02 03 FBFF 8110 03 05");
  ck_assert_str_eq(seen, "5 ");
  assert_absent(rig_value("a", "consumed_energy"));
  ck_assert_int_eq(rig_logged(""), 0);
}

/* Net 800, import 1000, export 200; the power's function is the first DIF. */
#define JANITZA(dif)                                                           \
  "0603 200300000000 861003 E80300000000 862003 C80000000000 " dif             \
  "402B F4010000"

TEST(a_record_in_error_does_not_hide_the_profile) {
  start("", "consumed_energy");
  read_each("72 78563412 2E28 09 02 01 00 0000 ",
            JANITZA("B4") ";" JANITZA("B4") ";" JANITZA("84"));
  ck_assert_str_eq(seen, "1000 1000 1000 ");
}

/* A net register, and the import in a second telegram. */
static void read_cut(int times) {
  answer(ELECTRICITY, "01 03 07 1F|01 833B 09");
  for (int i = 0; i < times; i++) {
    rig_line("fault=drop,after=2,times=3");
    read_once();
  }
}

TEST(cut_readouts_do_not_settle_the_register) {
  start("", "consumed_energy");
  read_cut(5);
  read_once();
  read_cut(1);
  ck_assert_str_eq(seen, "- - - - - 9 - ");
}

TEST(twenty_cut_readouts_give_a_main_series_until_a_sound_one_decides) {
  start("", "consumed_energy");
  read_cut(20);
  ck_assert_ptr_null(strchr(seen, '7'));
  seen[0] = '\0';
  read_cut(1);
  read_once();
  read_cut(1);
  ck_assert_str_eq(seen, "7 9 - ");
}

TEST(a_readout_that_ends_at_the_cap_is_sound) {
  start("telegrams=17", "consumed_energy");
  read_once();
  ck_assert_str_eq(seen, "84512000 ");
  ck_assert_int_eq(rig_logged("MaxTelegrams"), 1);
}

TEST(like_telegrams_past_the_cap_name_the_option_once) {
  char chain[512] = "01 03 07 1F";
  start("", "consumed_energy");
  for (int i = 1; i <= 16; i++)
    mbus_append(chain, sizeof chain, "|41 03 %02X%s", i, i < 16 ? " 1F" : "");
  read_each(ELECTRICITY, chain);
  read_once();
  ck_assert_str_eq(seen, "7 7 ");
  ck_assert_int_eq(rig_logged("raise MaxTelegrams"), 1);
}

TEST(an_answer_that_is_lost_after_a_vendors_frame_ends_no_chain) {
  start("", "consumed_energy");
  answer(ELECTRICITY, "8110 03 07 1F|B7 01 03 09|8120 03 05");
  for (int i = 0; i < 2; i++) {
    rig_line("fault=drop,after=3,times=3");
    read_once();
    read_once();
  }
  ck_assert_str_eq(seen, "- 12 - 12 ");
  ck_assert_int_eq(rig_logged("breaks off"), 1);
}

TEST(a_late_copy_of_a_telegram_ends_no_chain) {
  start("", "consumed_energy");
  answer(ELECTRICITY, "8110 03 07 1F|01 2B 02 1F|8120 03 05");
  rig_line("fault=late,after=2,times=3,late=320");
  for (int i = 0; i < 3; i++)
    read_once();
  ck_assert_ptr_null(strchr(seen, '7'));
  assert_number(rig_value("a", "consumed_energy"), 12);
}

TEST(a_twin_that_takes_the_name_of_a_register_in_error_is_not_the_reading) {
  start("", "consumed_energy");
  read_each(ELECTRICITY, "31 03 00 01 03 02;01 03 09 01 03 09");
  ck_assert_str_eq(seen, "- 9 ");
}

TEST(a_register_that_is_in_doubt_is_not_taken_from_cut_readouts) {
  start("", "consumed_energy");
  read_each(ELECTRICITY, "01 03 07 1F|01 03 63 01 2B 01");
  for (int i = 0; i < 25; i++) {
    rig_line("fault=drop,after=2,times=3");
    read_once();
    assert_number(rig_value("a", "energy"), 7);
    assert_absent(rig_value("a", "energy_2"));
  }
  ck_assert_ptr_null(strchr(seen, '7'));
}

TEST(a_breaker_is_read_as_often_as_an_electricity_meter) {
  rig_bus(2400, "gmc,address=5,medium=20");
  rig_meter("a", "5", 0);
  rig_run(25);
  assert_number(rig_value("a", "interval_s"), 10);
}
