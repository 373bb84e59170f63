/* The table of problems, and what a profile's bits add to it. */
#include "support/decoded.h"

#include "mbus/meters/cure_names.h"
#include "mbus/meters/fault_names.h"
#include "mbus/meters/problem.h"

static void expect_fit(mbus_problem problem) {
  size_t length = strlen(problem.sentence) + strlen(problem.cure);
  ck_assert_msg(length < 150, "%s has %zu bytes", problem.name, length);
}

TEST(each_sentence_and_cure_fits_a_notification) {
  const mbus_profile *const *profile;
  const mbus_flag *flag;
  size_t faults = 0;
  for (unsigned i = 0; i < MBUS_FOUND_PROBLEM_COUNT; i++)
    expect_fit(*mbus_problem_of((mbus_found_problem)i));
  for (size_t i = 0; mbus_common_fault(i); i++)
    expect_fit(*mbus_common_fault(i));
  MBUS_EACH (profile, test_catalog()->profiles)
    for (size_t i = 0; (flag = mbus_profile_fault(*profile, i)); i++, faults++)
      expect_fit(mbus_problem_of_fault(flag->name, *profile, NULL));
  ck_assert_uint_gt(faults, 80);
}

TEST(the_names_of_problems_bits_and_numbered_faults_are_known) {
  static const char *const known[] = {
      "bus_down",     "battery_low",   "status_busy",    "delta_t_low",
      "error_flag_0", "error_flag_12", "error_code_800", "status_alarm"};
  static const char *const unknown[] = {"error_flag",    "error_flag_",
                                        "error_flag_02", "error_flag_2x",
                                        "error_flag2",   "fault"};
  const mbus_profiles *profiles = &test_catalog()->profiles;
  const char *nearest;
  for (size_t i = 0; i < MBUS_COUNT(known); i++)
    ck_assert_msg(mbus_fault_name_is_known(profiles, known[i], &nearest), "%s",
                  known[i]);
  for (size_t i = 0; i < MBUS_COUNT(unknown); i++)
    ck_assert_msg(!mbus_fault_name_is_known(profiles, unknown[i], &nearest),
                  "%s", unknown[i]);
  ck_assert(!mbus_fault_name_is_known(profiles, "delta_low", &nearest));
  ck_assert_str_eq(nearest, "delta_t_low");
}

TEST(a_temporary_error_has_no_cure_of_its_own) {
  ck_assert_str_eq(
      mbus_problem_of_fault("status_temporary_error", NULL, NULL).cure,
      mbus_problem_of_fault("", NULL, NULL).cure);
}

static mbus_catalog catalog;
static char error[2 * MBUS_MESSAGE_MAX];

/* With ' for ". */
static const mbus_profile *with_bits(const char *name, const char *bits) {
  char text[1024];
  mbus_format(text, sizeof text,
              "{'name': '%s', 'models': 'Mine', 'basis': 'maker', "
              "'match': {'makers': 'XYZ'}, 'status': [%s]}",
              name, bits);
  for (char *quote = text; (quote = strchr(quote, '\''));)
    *quote = '"';
  return mbus_catalog_add(&catalog, name, text, strlen(text), error,
                          sizeof error);
}

TEST(a_bit_takes_from_the_table_what_its_profile_leaves_out) {
  const mbus_profile *match = with_bits(
      "match",
      "{'bit': 5, 'name': 'status_tamper', 'cure': 'call us'}, "
      "{'bit': 6, 'name': 'lid'}, {'bit': 7, 'name': 'idle', 'notice': true}");
  const mbus_profile *base = with_bits(
      "base",
      "{'bit': 5, 'name': 'status_tamper', 'cure': 'call them'}, "
      "{'bit': 6, 'name': 'lid', 'severity': 'notice', 'sentence': 'is open'}");
  REQUIRE(match && base, "%s", error);
  mbus_problem tamper = mbus_problem_of_fault("status_tamper", match, base);
  ck_assert_int_eq(tamper.level, 3);
  ck_assert_str_eq(tamper.sentence, "reports tampering");
  ck_assert_str_eq(tamper.cure, "call us");
  mbus_problem lid = mbus_problem_of_fault("lid", match, base);
  ck_assert_int_eq(lid.level, 1);
  ck_assert_str_eq(lid.sentence, "is open");
  ck_assert_str_eq(lid.cure, "look it up in the meter's manual");
  ck_assert_ptr_null(mbus_profile_fault(match, 2));
  mbus_catalog_free(&catalog);
}

static void expect_refusal(const char *members, const char *message) {
  char bit[512];
  mbus_format(bit, sizeof bit, "{'bit': 5, 'name': 'lid', %s}", members);
  ck_assert_ptr_null(with_bits("mine", bit));
  ck_assert_msg(strstr(error, message), "%s", error);
}

TEST(a_wrong_severity_sentence_or_cure_is_refused) {
  char cure[256];
  expect_refusal("'severity': 'high'", "status[0].severity");
  expect_refusal("'cure': ' '", "it is empty");
  expect_refusal("'sentence': 'a\\nb'", "without control characters");
  expect_refusal("'notice': true, 'cure': 'wait'", "is no problem");
  /* "reports a fault" has 15 bytes. */
  mbus_format(cure, sizeof cure, "'cure': '%0135d'", 0);
  expect_refusal(cure, "have 150 bytes");
  mbus_catalog_free(&catalog);
}

static const struct {
  mbus_found_problem problem;
  const char *bus, *meter, *address, *command;
} named_cures[] = {
    {MBUS_PROBLEM_CLOCK, "cellar", "flat4", "5",
     "run mbusctl set cellar flat4 time now, or correct MeterTime"},
    {MBUS_PROBLEM_CLOCK, "Haus 2", "Anna's $HOME", "5",
     "set 'Haus 2' 'Anna'\\''s $HOME' time"},
    {MBUS_PROBLEM_CLOCK, "METER", "BUS", "5", "set METER BUS time"},
    {MBUS_PROBLEM_CLOCK, "cellar", "12", "5", "set cellar 5 time"},
    {MBUS_PROBLEM_CLOCK, "cellar", "-a", "20417731",
     "set cellar 20417731 time"},
    {MBUS_PROBLEM_CLOCK, "-b", "flat4", "5", "set BUS METER time"},
    {MBUS_PROBLEM_JUMP, "cellar", "12", "5",
     "then run mbusctl ledger confirm 12"},
    {MBUS_PROBLEM_JUMP, "cellar", "-a;b", "5", "confirm -- '-a;b'"},
    {MBUS_PROBLEM_LEAK, "cellar", "flat4", "5",
     "look for a leak or a running toilet"},
};

TEST_EACH(a_cure_names_its_meter_for_a_shell, named_cures) {
  mbus_target target;
  ck_assert(mbus_target_parse(named_cures[row].address, &target));
  mbus_named_cure cure =
      mbus_cure_with_names(mbus_problem_of(named_cures[row].problem)->cure,
                           &(mbus_cure_names){named_cures[row].bus,
                                              named_cures[row].meter, &target});
  assert_contains(cure.text, named_cures[row].command);
}
