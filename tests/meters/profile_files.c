/* The shipped profiles' own telegrams, and the loading of a user's. */
#include "support/decoded.h"

#include "mbus/meters/name_meaning.h"
#include "mbus/meters/profile_check.h"

static void fail_with(void *context, const char *text) {
  ck_abort_msg("%s: %s", (const char *)context, text);
}

TEST(each_shipped_profile_passes_its_own_tests) {
  const mbus_profile *const *profile;
  ck_assert_uint_gt(test_catalog()->profiles.count, 20);
  MBUS_EACH (profile, test_catalog()->profiles) {
    char name[MBUS_NAME_MAX];
    mbus_format(name, sizeof name, "%s", (*profile)->name);
    REQUIRE((*profile)->tests.count, "%s has no test", name);
    mbus_profile_check(test_catalog(), *profile, fail_with, name);
  }
}

static mbus_catalog catalog;
static char error[2 * MBUS_MESSAGE_MAX];

/* With ' for ", and without the members that every profile needs. */
static const mbus_profile *load(const char *members) {
  char text[2048];
  mbus_format(text, sizeof text,
              "{'name': 'mine', 'models': 'Mine', 'basis': 'inferred',\n%s}",
              members);
  for (char *quote = text; (quote = strchr(quote, '\''));)
    *quote = '"';
  return mbus_catalog_add(&catalog, "mine.json", text, strlen(text), error,
                          sizeof error);
}

#define MATCH "'match': [{'makers': ['GMC'], 'records': ['energy']}]"

static const struct {
  const char *members, *message;
} mistakes[] = {
    {MATCH ",", "line 2, column 55"},
    {"'match': []", "match"},
    {MATCH ", 'nmes': []", "\"nmes\""},
    {MATCH ", 'name': 'other'", "duplicate"},
    {"'match': [{'makers': ['GMCX']}]", "match[0].makers[0]"},
    {MATCH ", 'names': [{'from': 'energy', 'name': 'Total energy'}]",
     "names[0].name"},
    {MATCH ", 'names': [{'from': 'energy', 'name': 'up'}]",
     "is a health series"},
    {MATCH ", 'names': [{'from': 'energy', 'name': 'a', 'scale': 0}]",
     "names[0].scale"},
    {MATCH ", 'names': [{'from': 'energy', 'name': 'a', 'type': 'derive'}]",
     "energy_wh"},
    {MATCH ", 'names': [[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]", "nest"},
};

TEST_EACH(a_mistake_is_refused_with_its_place, mistakes) {
  ck_assert_ptr_null(load(mistakes[row].members));
  assert_contains(error, mistakes[row].message);
  ck_assert_uint_eq(catalog.refused.count, 1);
}

#define TOTAL "'main': {'name': 'consumed_energy', 'sum': 'total'}"

/* Each has one mistake, which would make a later entry look wrong too. */
static const struct {
  const char *members, *message;
} causes[] = {
    {"'match': [{'label': 'a', 'has': 'power'}, {'label': 1, 'has': 'power'}],"
     "'main': [{'name': 'power', 'sum': 'power', 'only': 'a'},"
     "{'name': 'power', 'sum': 'power', 'only': 'b'}]",
     "match[1].label: "},
    {MATCH ", 'names': {'form': 'energy', 'name': 'total'}, " TOTAL,
     "names: unknown key \"form\", and \"from\" is missing"},
    {MATCH ", 'names': {'from': 'energy', 'name': 'Total'}, " TOTAL,
     "names.name: "},
    {MATCH ", 'names': {'from': 'energy', 'name': 'total#'}, " TOTAL,
     "names.name: #"},
    {MATCH ", 'names': {'from': 'enrgy', 'name': 'total'}, " TOTAL,
     "names[0]: \"enrgy\""},
    {MATCH ", 'renames': {'from': 'enrgy', 'name': 'total'}, " TOTAL,
     "renames[0]: \"enrgy\""},
    {MATCH ", 'names': ['total'], " TOTAL, "names[0]: it takes an object"},
    {MATCH ", 'nmes': {'from': 'energy', 'name': 'total'}, " TOTAL, "\"nmes\""},
    {"'match': {'has': 'power'}, 'names': {'from': 'power', 'name': 'total', "
     "'unit': 'kWh'}, " TOTAL,
     "names.unit: "},
    {"'match': {'records': 'energy', 'rset': '*'}, 'main': {'name': 'power', "
     "'sum': 'power'}",
     "\"rset\""},
    {"'match': {'has': 'power', 'lable': 'a'}, 'main': {'name': 'power', "
     "'sum': 'power', 'only': 'a'}",
     "\"lable\""},
    {"'mtch': {'label': 'a'}, 'main': {'name': 'power', 'sum': 'power', "
     "'only': 'a'}",
     "\"mtch\""},
    {MATCH
     ", 'chcks': [], 'names': {'from': 'energy', 'name': 'a', 'check': 'b'}",
     "\"chcks\""},
    {MATCH ", 'main': [{'name': 'export', 'sum': 'energy'}, {'name': "
           "'consumed_energy', 'sum': 'energy'}]",
     "main[0].name: "},
    {MATCH ", 'main': {'name': 'consumed_energy', 'sum': 'energy + energy_2'}",
     "make a list"},
    {MATCH ", 'vendor_block': {'size': '2', 'fields': {'name': 'total', 'at': "
           "1}}, " TOTAL,
     "vendor_block.size: "},
    {MATCH ", 'vendor_block': {'size': 2, 'field': {'name': 'total', 'at': "
           "1}}, " TOTAL,
     "\"field\""},
    {MATCH ", 'status': {'bit': 9, 'name': 'a'}", "status.bit: "},
    {MATCH ", 'vifes': {'word': 'a'}", "\"code\" is missing"},
    {MATCH ", 'tests': {'telegram': '78', 'series': {'a': 1}}", "\"telegram\""},
};

TEST_EACH(what_follows_from_a_mistake_is_not_told, causes) {
  const mbus_profile *mine = load(causes[row].members);
  const mbus_texts *told = mine ? &mine->mistakes : &catalog.refused;
  ck_assert_uint_gt(told->count, 0);
  REQUIRE(told->count == 1, "%s", told->items[told->count - 1]);
  assert_contains(told->items[0], causes[row].message);
}

TEST(a_malformed_file_has_all_its_mistakes_told) {
  static const char *const expected[] = {"match[0].makers: ",
                                         "names[0]: unknown key \"scael\"",
                                         "names[0].unit: ",
                                         "names[0].type: ",
                                         "main[1].name: ",
                                         "main[0]: \"voltage\" is in V",
                                         "names[0]: \"enrgy\" names no record"};
  ck_assert_ptr_null(load("'match': [{'makers': 'GMCX'}],"
                          "'names': [{'from': 'enrgy', 'name': 'a', 'scael': "
                          "2, 'unit': 'kWh', 'type': 'derive'}],"
                          "'main': [{'name': 'consumed_energy', 'sum': "
                          "'voltage'}, {'name': 'export', 'sum': 'a'}]"));
  ck_assert_uint_eq(catalog.profiles.count, 0);
  ck_assert_uint_eq(catalog.refused.count, MBUS_COUNT(expected));
  for (size_t i = 0; i < MBUS_COUNT(expected); i++)
    assert_contains(catalog.refused.items[i], expected[i]);
}

TEST(the_list_of_mistakes_says_where_it_is_cut) {
  char members[1024] = MATCH ", 'sources': [0";
  for (int i = 0; i < 200; i++)
    mbus_append(members, sizeof members, ",0");
  mbus_append(members, sizeof members, "]");
  ck_assert_ptr_null(load(members));
  ck_assert_uint_eq(catalog.refused.count, 100);
  assert_contains(catalog.refused.items[99], "there are more mistakes");
}

static const mbus_profile *profile_of(const char *hex) {
  static mbus_readout readout;
  mbus_frame frame = test_answer(hex);
  mbus_telegram telegram = mbus_telegram_parse(&frame);
  mbus_readout_build(
      &readout, &(mbus_answers){&telegram, 1, .profiles.catalog = &catalog});
  return readout.match.profile;
}

TEST(a_users_profile_wins_over_a_shipped_one) {
  const char *telegram = "72 78563412 C514 01 04 00 00 0000 04 06 01000000";
  ck_assert(mbus_catalog_add_shipped(&catalog, error, sizeof error));
  const mbus_profile *mine =
      load("'match': [{'makers': ['EFE'], 'records': ['energy']}]");
  REQUIRE(mine, "%s", error);
  ck_assert_ptr_eq(profile_of(telegram), mine);
  ck_assert_ptr_ne(
      profile_of("72 78563412 C514 01 04 00 00 0000 04 13 01000000"), mine);
}

static void assert_passes(const char *members) {
  static char name[] = "mine";
  const mbus_profile *mine = load(members);
  REQUIRE(mine, "%s", error);
  mbus_profile_check(&catalog, mine, fail_with, name);
}

TEST(a_status_vife_needs_no_other_vifes) {
  assert_passes(
      "'match': {'makers': 'GMC'}, 'status_vife': {'makers': 'GMC', "
      "'no_value': '15'},"
      "'tests': {'telegrams': '72 78563412 A31D 01 02 00 00 0000 01ABFF8115 00 "
      "01ABFF8200 07',"
      "'series': {'power-power_mfr8115': null, 'power-power_mfr8200': 7}}");
}

static void count_failure(void *context, const char *text) {
  assert_contains(text, "energy_wh-energy");
  ++*(int *)context;
}

TEST(a_wrong_expectation_fails_the_check) {
  int failures = 0;
  const mbus_profile *mine = load(
      MATCH
      ", 'tests': [{'telegrams': ['68 12 12 68 08 01 72 78 56 34 12 A3 1D 01 "
      "02 00 00 00 00 01 03 07 5D 16'],"
      "'series': {'energy_wh-energy': 8, 'energy_wh-consumed_energy': 7}}]");
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(
      mbus_profile_check(&catalog, mine, count_failure, &failures), 1);
  ck_assert_int_eq(failures, 1);
}

#define ANY_RECORDS "'match': {'makers': 'GMC'}, "
#define ENERGY(terms) "'main': {'name': 'consumed_energy', 'sum': [" terms "]}"

/* Tariffs of 7 and 2 Wh, 230 V, error flags, 4 litres, a vendor's 5. */
#define REGISTERS                                                              \
  "72 78563412 A31D 01 02 00 00 0000 811003 07 812003 02 02FD49 E600 01FD17 "  \
  "01 0113 04 01FF21 05"

static double value_with(const mbus_profile *profile, const char *identifier) {
  static decoded result;
  mbus_frame frame = test_answer(REGISTERS);
  result.telegram = mbus_telegram_parse(&frame);
  mbus_readout_build(
      &result.readout,
      &(mbus_answers){&result.telegram, 1, .profiles.catalog = &catalog});
  ck_assert_ptr_eq(result.readout.match.profile, profile);
  compose_with(&result, NULL, NULL);
  return series_of(&result, identifier);
}

/* By the standard, consumed_energy would be 9 Wh. */
static const struct {
  const char *members, *message;
  double consumed;
} wrong_rules[] = {
    {ENERGY("'energy_tariff1', 'energy_tariff1'"),
     "main[0]: \"energy_tariff1\" is in the sum twice", NAN},
    {"'names': {'from': 'energy_tariff1', 'name': 'day'}," ENERGY(
         "'day', 'optional -energy_tariff1'"),
     "\"energy_tariff1\" is in the sum twice", NAN},
    {ENERGY("'voltage'"), "is in V, but consumed_energy takes Wh", NAN},
    {"'names': {'from': 'mfr21', 'name': 'u', 'unit': 'V'}," ENERGY("'u'"),
     "is in V", NAN},
    {ENERGY("'reactive_energy'"), "is in varh", NAN},
    {ENERGY("'energy_tariff1', 'error_flags'"), "no measured quantity", NAN},
    {ENERGY("'energy_wh_per_hour'"), "no measured quantity", NAN},
    {ENERGY("'energy_tariff1', 'optional energy_tarif2'"),
     "\"energy_tarif2\" names no record", NAN},
    {"'main': {'name': 'consumed_volume_m3', 'sum': 'energy_tariff1'}",
     "is in Wh, but consumed_volume_m3 takes m3", 9},
    {"'main': [{'name': 'consumed_energy', 'sum': 'energy_tariff1'},"
     "{'name': 'consumed_energy', 'sum': 'energy_tariff2'}]",
     "main[1]: \"consumed_energy\" is given twice", 7},
    {"'main': [{'name': 'consumed_energy', 'sum': 'energy_tariff1'},"
     "{'name': 'exported_energy', 'sum': 'energy_tariff1'}]",
     "main[1]: \"energy_tariff1\" is already part of consumed_energy", 7},
    {"'names': [{'from': 'power_mfr0#', 'name': 'p#'},"
     "{'from': 'volume', 'name': 'v'}]",
     "names[1]: \"volume\" names no record", 9},
    {"'flags': {'from': 'errors'}", "flags[0]: \"errors\" names no record", 9},
    {"'checks': {'label': 'a', 'positive': 'enrgy'}", "checks[0]", 9},
};

TEST_EACH(a_wrong_rule_is_told_and_left_out, wrong_rules) {
  char members[1024];
  mbus_format(members, sizeof members, ANY_RECORDS "%s",
              wrong_rules[row].members);
  const mbus_profile *mine = load(members);
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(mine->mistakes.count, 1);
  assert_contains(mine->mistakes.items[0], wrong_rules[row].message);
  double consumed = value_with(mine, "energy_wh-consumed_energy");
  if (isnan(wrong_rules[row].consumed))
    assert_absent(consumed);
  else
    assert_number(consumed, wrong_rules[row].consumed);
  assert_absent(value_with(mine, "gauge-consumed_volume_m3"));
  assert_absent(value_with(mine, "energy_wh-exported_energy"));
}

TEST(a_vendors_number_may_be_a_main_series) {
  const mbus_profile *mine = load(ANY_RECORDS ENERGY("'mfr21'"));
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(mine->mistakes.count, 0);
  assert_number(value_with(mine, "energy_wh-consumed_energy"), 5);
}

static void keep_text(void *context, const char *text) {
  mbus_append(context, sizeof error, "%s\n", text);
}

TEST(the_check_tells_every_mistake) {
  const mbus_profile *mine =
      load(MATCH ", 'names': {'from': 'mfr22', 'name': 'a'}," ENERGY(
          "'energy', 'energy'"));
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(mbus_profile_check(&catalog, mine, keep_text, error), 2);
  assert_contains(error, "main[0]");
  assert_contains(error, "names[0]: \"mfr22\" names no record that \"match\"");
}

TEST(a_test_tells_the_true_size_of_the_vendors_block) {
  const mbus_profile *mine =
      load(ANY_RECORDS
           "'vendor_block': {'size': 2, 'fields': {'name': 'a', 'at': 0}},"
           "'tests': {'telegrams': '" REGISTERS
           " 0F 010203', 'series': {'gauge-a': 1}}");
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(mbus_profile_check(&catalog, mine, keep_text, error), 1);
  assert_contains(error, "has 3 bytes, but its \"size\" is 2");
}

TEST(no_shipped_profile_has_a_mistake) {
  ck_assert(mbus_catalog_add_shipped(&catalog, error, sizeof error));
  for (const char *const *text = mbus_shipped_profiles; *text; text++) {
    const mbus_profile *copy = mbus_catalog_add(
        &catalog, "copy.json", *text, strlen(*text), error, sizeof error);
    REQUIRE(copy, "%s", error);
    REQUIRE(!copy->mistakes.count, "%s: %s", copy->name,
            copy->mistakes.items[0]);
  }
}

TEST(every_name_that_a_record_gets_is_known_as_a_name) {
  static const char *const tables[] = {"", "FB", "FD"};
  uint64_t seed = 1;
  for (int round = 0; round < 2000; round++) {
    char hex[128];
    unsigned table = test_random(&seed, 3), vif = test_random(&seed, 0x7B);
    unsigned function = test_random(&seed, 4), dife = test_random(&seed, 0x80);
    mbus_format(hex, sizeof hex,
                "72 78563412 4304 01 02 00 00 0000 %02X%02X %s%02X%02X 010203",
                0x83 | function << 4, dife, tables[table], 0x80 | vif,
                test_random(&seed, 0x80));
    const mbus_readout *readout = &decode(hex)->readout;
    ck_assert_uint_eq(readout->count, 1);
    const mbus_entry *entry = readout->entries;
    const mbus_measure *measure =
        mbus_measure_of_name(&catalog.profiles, entry->name);
    REQUIRE(measure, "%s is not known", entry->name);
    REQUIRE(!measure->unit[0] || measure->reading == MBUS_AS_DURATION ||
                strcmp(measure->unit, entry->meaning.measure.unit) == 0,
            "%s is not in %s", entry->name, measure->unit);
  }
}

static const struct {
  const char *match, *message;
} misfits[] = {
    {"{'makers': 'ABB'}", "match[0]: the maker GMC is not in \"makers\""},
    {"{'makers': 'GMC', 'media': '07'}", "the medium 02 is not"},
    {"{'makers': 'GMC', 'versions': '07'}", "the version 01 is not"},
    {"[{'makers': 'ABB'}, {'records': ['energy_tariff1', 'power']}]",
     "match[1]: record 1 is \"81 energy_tariff2\", where \"records\" has "
     "\"power\""},
    {"{'records': '84 energy_tariff1'}", "has \"84 energy_tariff1\""},
    {"{'records': 'energy*', 'rest': 'energy*'}",
     "record 2 is \"02 voltage\", which is in neither"},
    {"{'records': ['*', '*', '*', '*', '*', '*', 'power']}",
     "record 6 is missing"},
    {"{'has': 'power'}", "no record is \"power\""},
};

TEST_EACH(a_test_that_stays_generic_says_what_did_not_fit, misfits) {
  char members[1024];
  mbus_format(members, sizeof members,
              "'match': %s, 'tests': {'telegrams': '" REGISTERS
              "', 'series': {'voltage-voltage_l1': 230}}",
              misfits[row].match);
  const mbus_profile *mine = load(members);
  REQUIRE(mine, "%s", error);
  ck_assert_uint_eq(mbus_profile_check(&catalog, mine, keep_text, error), 1);
  assert_contains(error, misfits[row].message);
}
