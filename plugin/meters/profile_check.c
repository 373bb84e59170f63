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

static bool is_as_expected(const mbus_expected_series *expected,
                           const mbus_series_list *list, char *problem,
                           size_t size) {
  const char *dash = strchr(expected->key, '-');
  const mbus_series *series =
      mbus_series_find(list, dash ? dash + 1 : expected->key);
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

static void run_test(run *work, const mbus_profile_test *test) {
  mbus_telegram telegrams[MBUS_TELEGRAMS_MAX];
  mbus_readout readout = {0};
  mbus_series_list list = {0};
  const mbus_expected_series *expected;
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
  MBUS_EACH (expected, test->series)
    if (!is_as_expected(expected, &list, problem, sizeof problem))
      fail(work, test, problem);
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
