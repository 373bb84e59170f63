#include "mbus/meters/profile_check.h"

#include "mbus/meters/compose.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

typedef struct {
  const mbus_catalog *catalog;
  const mbus_profile *profile;
  void (*report)(void *context, const char *text);
  void *context;
  unsigned failures;
} run;

static void fail(run *work, const mbus_profile_test *test,
                 const char *problem) {
  char text[2 * MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "tests[%td]: %s",
              test - work->profile->tests.items, problem);
  work->report(work->context, text);
  work->failures++;
}

static const char *name_of(const mbus_expected_series *expected) {
  const char *dash = strchr(expected->key, '-');
  return dash ? dash + 1 : expected->key;
}

static bool is_as_expected(const mbus_expected_series *expected,
                           const mbus_series_list *list, char *problem,
                           size_t size) {
  const mbus_series *series = mbus_series_find(list, name_of(expected));
  char key[2 * MBUS_NAME_MAX] = "";
  mbus_format(problem, size, "%s is ", mbus_show(expected->key).text);
  if (!series) {
    mbus_append(problem, size, "absent, not %.15g", expected->value);
    return isnan(expected->value);
  }
  mbus_format(key, sizeof key, "%s-%s", series->type, series->name);
  if (strcmp(key, expected->key) != 0)
    mbus_append(problem, size, "published as %s", key);
  else if (isnan(expected->value))
    mbus_append(problem, size, "%.15g, not absent", series->value);
  else
    mbus_append(problem, size, "%.15g, not %.15g", series->value,
                expected->value);
  return strcmp(key, expected->key) == 0 &&
         fabs(series->value - expected->value) <= 1e-7 * fabs(expected->value);
}

static bool has_flag(const mbus_flags *flags, const char *name) {
  const mbus_flag *flag;
  MBUS_EACH (flag, *flags)
    if (strcmp(flag->name, name) == 0)
      return true;
  return false;
}

static bool is_made_by_rule(const mbus_profile *profile, const char *name) {
  const mbus_main_rule *main_rule;
  const mbus_name_rule *rule;
  const mbus_flag_record *record;
  bool is_made = false;
  MBUS_EACH (main_rule, profile->main)
    is_made |= strcmp(mbus_main_series_of(main_rule->which)->name, name) == 0;
  MBUS_EACH (rule, profile->names)
    is_made |= strcmp(rule->name, name) == 0;
  MBUS_EACH (rule, profile->renames)
    is_made |= strcmp(rule->name, name) == 0;
  MBUS_EACH (record, profile->flags)
    is_made |= has_flag(&record->flags, name);
  return is_made;
}

/* An entry with a mistake is left out, so its series' absence is no news. */
static bool may_be_left_out(const mbus_profile *profile,
                            const mbus_expected_series *expected,
                            const mbus_series_list *list) {
  const char *name = name_of(expected);
  return profile->mistakes.count && !mbus_series_find(list, name) &&
         is_made_by_rule(profile, name);
}

static void explain_block_size(const mbus_profile *profile,
                               const mbus_readout *readout, const char *name,
                               char *problem, size_t size) {
  size_t block_size = mbus_telegram_vendor_block(readout->first).size;
  const mbus_vendor_field *field;
  MBUS_EACH (field, profile->vendor_fields)
    if (strcmp(field->name, name) == 0 &&
        block_size != profile->vendor_block_size) {
      mbus_append(problem, size,
                  "; the vendor's block has %zu bytes, but its \"size\" is %u",
                  block_size, profile->vendor_block_size);
      return;
    }
}

static void check_series(run *work, const mbus_profile_test *test,
                         const mbus_readout *readout,
                         const mbus_series_list *list) {
  const mbus_expected_series *expected;
  char problem[MBUS_MESSAGE_MAX];
  MBUS_EACH (expected, test->series) {
    if (may_be_left_out(work->profile, expected, list) ||
        is_as_expected(expected, list, problem, sizeof problem))
      continue;
    explain_block_size(work->profile, readout, name_of(expected), problem,
                       sizeof problem);
    fail(work, test, problem);
  }
}

static void run_test(run *work, const mbus_profile_test *test) {
  mbus_telegram telegrams[MBUS_TELEGRAMS_MAX];
  mbus_readout readout = {0};
  mbus_series_list list = {0};
  char problem[MBUS_MESSAGE_MAX];
  for (size_t i = 0; i < test->frames.count; i++) {
    telegrams[i] = mbus_telegram_parse(&test->frames.items[i]);
    mbus_telegram_explain(&telegrams[i], problem, sizeof problem);
    if (problem[0])
      fail(work, test, problem);
  }
  mbus_readout_build(&readout,
                     &(mbus_answers){telegrams, test->frames.count,
                                     .profiles.catalog = work->catalog});
  mbus_compose(
      &(mbus_composition){&readout, .moment.zone.kind = MBUS_ZONE_FIXED},
      &list);

  bool matches = readout.match.profile == work->profile ||
                 readout.base.profile == work->profile;
  char misfit[MBUS_MESSAGE_MAX];
  mbus_layout_explain(
      work->profile,
      &(mbus_records){readout.first, readout.entries, readout.count}, misfit,
      sizeof misfit);
  mbus_format(problem, sizeof problem, "it gets profile \"%s\"; %s",
              readout.match.profile->name,
              misfit[0] ? misfit : "check \"match\"");
  if (matches == test->is_foreign)
    fail(work, test, problem);
  else
    check_series(work, test, &readout, &list);
  mbus_series_free(&list);
  mbus_readout_free(&readout);
}

unsigned mbus_profile_check(const mbus_catalog *catalog,
                            const mbus_profile *profile,
                            void (*report)(void *context, const char *text),
                            void *context) {
  run work = {catalog, profile, report, context,
              (unsigned)profile->mistakes.count};
  const mbus_profile_test *test;
  for (size_t i = 0; i < profile->mistakes.count; i++)
    report(context, profile->mistakes.items[i]);
  MBUS_EACH (test, profile->tests)
    run_test(&work, test);
  return work.failures;
}
