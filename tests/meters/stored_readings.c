/* Stored readings: their dates, their values, and what is left out. */
#include "support/decoded.h"

#define HEAT "72 78563412 4304 01 04 2A 00 0000 "
#define ELECTRICITY "72 78563412 4304 01 02 2A 00 0000 "
#define LANDIS "72 78563412 A732 04 04 2A 00 0000 "
/* 100 m3, and a clock at 2026-12-20 09:30. */
#define WATER HEADER "01 16 64 046D 1E09543C "
/* Three months from storage 8 on. */
#define BLOCK "8104 FD22 03 8104 FD28 01 "

static mbus_stored_readings stored;

static const char *stored_by(mbus_composition composition) {
  static char text[1024];
  mbus_series_list list = {0};
  composition.stored = &stored;
  mbus_compose(&composition, &list);
  mbus_series_free(&list);
  text[0] = '\0';
  for (size_t i = 0; i < stored.count; i++)
    mbus_append(text, sizeof text, "%s%.10s=%.15g", i ? " " : "",
                mbus_date_show(&stored.items[i].date).text,
                stored.items[i].value);
  return text;
}

static mbus_composition whole(const char *hex) {
  return (mbus_composition){
      &decode(hex)->readout, {.now = DECODED_AT}, .is_whole = true};
}

static const struct {
  const char *hex, *readings;
} meters[] = {
    {WATER "426C 3F3C 4116 07", "2025-12-31=7"},
    /* No date, an unset one, 2000-01-01, the next one, and a maximum's. */
    {WATER "4116 07", ""},
    {WATER "426C FFFF 4116 07", ""},
    {WATER "426C 0101 4116 00", ""},
    {WATER "426C 5F3C 4116 07", ""},
    {WATER "42EC7E 3F3C 4116 07", ""},
    {WATER "526C 3F3C 4116 07", ""},
    /* Two dates, of which one or both have passed. */
    {WATER "426C 3F3C 4116 07 426C 5F3C", "2025-12-31=7"},
    {WATER "426C 3F3C 4116 07 426C 4133", ""},
    /* All ones, above the live reading, and two values. */
    {WATER "426C 3F3C 4216 FFFF", ""},
    {WATER "426C 3F3C 4116 65", ""},
    {WATER "426C 3F3C 4116 07 4116 08", ""},
    /* Either of two may be false; among four, the false one shows. */
    {WATER "426C 4131 4116 07 82016C 4132 810116 06", ""},
    {WATER "426C 4131 4116 07 82016C 4132 810116 08 C2016C 4133 C10116 00 "
           "82026C 4134 810216 09",
     "2026-01-01=7 2026-02-01=8 2026-04-01=9"},
    /* A sum of tariffs needs them all; cooling is a series of its own. */
    {ELECTRICITY "8110 03 05 8120 03 06 426C 3F3C C110 03 01 C120 03 02",
     "2025-12-31=3"},
    {ELECTRICITY "8110 03 05 8120 03 06 426C 3F3C C110 03 01", ""},
    {HEAT "0103 09 01833C FB 426C 3F3C 4103 04 41833C FE",
     "2025-12-31=4 2025-12-31=2"},
    {LANDIS "0103 09 046D 1E09543C 426C 0101 4103 04", "2026-01-01=4"},
    {LANDIS "0103 09 046D 1E09543C 426C 1F0C 4103 04", "2025-12-31=4"},
    {LANDIS "0103 09 046D 00004131 426C 0101 4103 04", ""},
    /* Blocks: forward, backward, either way, and past the clock. */
    {WATER BLOCK "82046C 4131 810416 01 C10416 02 810516 03",
     "2026-01-01=1 2026-02-01=2 2026-03-01=3"},
    {WATER BLOCK "82046C 4131 810416 03 C10416 02 810516 01",
     "2025-11-01=1 2025-12-01=2 2026-01-01=3"},
    {WATER BLOCK "82046C 4131 810416 03 C10416 03 810516 03", "2026-01-01=3"},
    {WATER BLOCK "82046C 413B 810416 01 C10416 02 810516 03", "2026-11-01=1"},
    /* Compact profiles: the examples of EN 13757-3 and of OMS. */
    {WATER "426C 1F15 4C13 13100000 4D9313 0A 7AFE 5802 3203 1402 4401",
     "2008-01-31=0.065 2008-02-29=0.209 2008-03-31=0.423 2008-04-30=0.755 "
     "2008-05-31=1.013"},
    {HEADER "0B15 000020 84046D 00204111 8B0415 003012 8D04951F 05 6901 030211",
     "2010-01-01=12300 2010-01-01=12300.3 2010-01-01=12300.5 "
     "2010-01-01=12301.6"},
    /* Absolute with an invalid element; increments with one, and without a base
       value. */
    {WATER "426C 4131 4D961E 05 31FE 058007", "2026-02-01=5 2026-04-01=7"},
    {WATER "426C 4131 4116 01 4D961F 05 71FE 05FF07",
     "2026-01-01=1 2026-02-01=6"},
    {WATER "426C 4131 4D961F 04 71FE 0507", ""},
    /* Signed differences by quarters, a remainder, and an array. */
    {WATER "426C 4131 4116 09 4D9613 04 E1FE 0203",
     "2025-07-01=4 2025-10-01=7 2026-01-01=9"},
    {WATER "426C 4131 4D961F 05 32FE 050007", ""},
    {WATER "426C 4131 4D961F 04 3100 0507", ""},
};

TEST_EACH(a_stored_value_is_taken_only_with_a_sure_date, meters) {
  mbus_main_readings live;
  mbus_composition composition = whole(meters[row].hex);
  composition.readings = &live;
  const char *text = stored_by(composition);
  ck_assert_str_eq(text, meters[row].readings);
  ck_assert(mbus_main_readings_have(&live, MBUS_MAIN_GIVEN));
}

/* In Berlin, July 2026 starts at 1782856800. */
static const struct {
  const char *records;
  int64_t time;
  bool is_far;
} instants[] = {
    {"046D 1E0A543C 426C 5E36", 1782856800, false},
    {"046D 1E0A543C 426C 4137", 1782856800, false},
    {"046D 1E0A543C 446D 3B175E36", 1782856800, false},
    {"046D 1E0A543C 446D 00004137", 1782856800, false},
    {"046D 1E0A543C 426C 4237", 1782943200, true},
    {"046D 1E0A543C 446D 00064137", 1782882000, false},
    /* A clock that is two hours fast, and an invalid one. */
    {"046D 1E0C543C 426C 4137", 1782856800, true},
    {"046D 9E0A543C 426C 4137", 1782856800, true},
};

TEST_EACH(a_stored_date_stands_for_the_hosts_midnight, instants) {
  char hex[256];
  test_set_zone("Europe/Berlin");
  mbus_format(hex, sizeof hex, HEADER "0116 64 4116 07 %s",
              instants[row].records);
  stored_by(whole(hex));
  ck_assert_uint_eq(stored.count, 1);
  ck_assert_int_eq(stored.items->time, instants[row].time);
  ck_assert_int_eq(stored.items->is_far, instants[row].is_far);
}

TEST(the_plugin_takes_no_stored_reading_from_the_future_or_a_cut_readout) {
  mbus_series_memory memory = {0};
  mbus_composition composition = whole(
      HEADER "0116 64 046D 1E096231 426C 5F3C 4116 07 82016C 3F3C 810116 05");
  const char *text = stored_by(composition);
  ck_assert_str_eq(text, "2025-12-31=5 2026-12-31=7");
  composition.memory = &memory;
  text = stored_by(composition);
  ck_assert_str_eq(text, "2025-12-31=5");
  composition.may_go_on = true;
  stored_by(composition);
  ck_assert_uint_eq(stored.count, 0);
}

TEST(a_stored_reading_follows_rename_and_scale_but_not_ignore) {
  mbus_rule rules[] = {{MBUS_RULE_CHANGE, (char[]){"volume_m3_subunit1"},
                        (char[]){"volume_m3"}, .scale = 10},
                       {MBUS_RULE_IGNORE, (char[]){"*storage*"}, .scale = 1}};
  mbus_selection selection = {.rules = rules, .count = MBUS_COUNT(rules)};
  mbus_composition composition = whole(HEADER "814016 09 426C 3F3C C14016 07");
  composition.selection = &selection;
  const char *text = stored_by(composition);
  ck_assert_str_eq(text, "2025-12-31=70");
}

#define GMC "72 01004120 A31D0A02 01000000 "

/* The cutoff time, and the rule. */
static const struct {
  const char *cutoff, *rule, *readings;
} cutoffs[] = {
    {"0000413C", "00000100", "2026-12-01=1000"},
    {"0E09533C", "00000100", ""},
    {"0000533C", "00000100", ""},
    {"0000533C", "00000000", "2026-12-19=1000"},
    {"00064F3C", "00060F00", "2026-12-15=1000"},
};

TEST_EACH(a_gmc_cutoff_is_a_stored_reading_and_a_freeze_is_none, cutoffs) {
  char hex[256];
  mbus_format(hex, sizeof hex, GMC "446D %s 4403 E8030000 44ED7E %s 0F15",
              cutoffs[row].cutoff, cutoffs[row].rule);
  mbus_frame frames[] = {
      test_answer(GMC "046D 1E09543C 0422 38220000 0403 40E20100 042B 01000000 "
                      "02FD60 0700 01FD17 00 046D 220C4C33"),
      test_answer(hex)};
  mbus_telegram live = mbus_telegram_parse(&frames[0]);
  mbus_telegram archive = mbus_telegram_parse(&frames[1]);
  mbus_readout readout = {0};
  mbus_readout_build(
      &readout,
      &(mbus_answers){&live, 1, {test_catalog(), NULL}, .archive = &archive});
  ck_assert_ptr_nonnull(mbus_readout_find(&readout, "cutoff_energy"));
  const char *text = stored_by(
      (mbus_composition){&readout, {.now = DECODED_AT}, .is_whole = true});
  ck_assert_str_eq(text, cutoffs[row].readings);
  mbus_readout_free(&readout);
}
