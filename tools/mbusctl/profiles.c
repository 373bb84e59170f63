#include "commands.h"
#include "show.h"

#include "mbus/files/profile_dir.h"
#include "mbus/meters/profile_check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int by_name(const void *a, const void *b) {
  return strcmp(((const mbus_profile *)a)->name,
                ((const mbus_profile *)b)->name);
}

static void print_profile(const mbus_profile *profile, bool json) {
  mbus_shown file = mbus_show(profile->origin ? profile->origin : "");
  if (json)
    ctl_json_emit(json_pack("{ss ss ss?}", "profile", profile->name, "models",
                            profile->models, "file",
                            profile->origin ? file.text : NULL));
  else if (profile->origin)
    printf("%-20s %s (%s)\n", profile->name, profile->models, file.text);
  else
    printf("%-20s %s\n", profile->name, profile->models);
}

static int list(const ctl_call *call) {
  size_t count = call->catalog.profiles.count;
  mbus_profile *sorted = calloc(count, sizeof *sorted);
  if (!sorted)
    return ctl_fail("out of memory");
  for (size_t i = 0; i < count; i++)
    sorted[i] = *call->catalog.profiles.items[i];
  qsort(sorted, count, sizeof *sorted, by_name);
  for (size_t i = 0; i < count; i++)
    print_profile(&sorted[i], call->json);
  free(sorted);
  return EXIT_DONE;
}

static void report(void *context, const char *text) {
  ctl_fail("%s: %s", ((const mbus_shown *)context)->text, text);
}

/* Among the shipped profiles alone, so that the result is the same on every
 * host. */
static int check(const ctl_call *call, mbus_catalog *catalog) {
  char error[2 * MBUS_MESSAGE_MAX];
  mbus_shown path = mbus_show(call->arguments[1]);
  const mbus_profile *profile =
      mbus_catalog_add_shipped(catalog, error, sizeof error)
          ? mbus_load_profile(catalog, call->arguments[1], error, sizeof error)
          : NULL;
  if (!profile)
    return ctl_fail("%s", error);
  size_t tests = profile->tests.count;
  if (!tests && !profile->mistakes.count)
    return ctl_fail("%s is a valid profile, but has no \"tests\" to run",
                    path.text);
  unsigned failures = mbus_profile_check(catalog, profile, report, &path);
  if (call->json)
    ctl_json_emit(json_pack("{ss sI si}", "profile", profile->name, "tests",
                            (json_int_t)tests, "failures", (int)failures));
  else if (!failures)
    printf("%s: %zu %s\n", profile->name, tests,
           tests == 1 ? "test passes" : "tests pass");
  return failures ? EXIT_FAILED : EXIT_DONE;
}

int ctl_profiles(const ctl_call *call) {
  if (call->count == 0)
    return list(call);
  if (call->count != 2 || strcmp(call->arguments[0], "check") != 0)
    return ctl_wrong_call(call, "usage: mbusctl profiles [check FILE]");
  mbus_catalog catalog = {0};
  int status = check(call, &catalog);
  mbus_catalog_free(&catalog);
  return status;
}
