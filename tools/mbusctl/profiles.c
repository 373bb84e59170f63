#include "commands.h"
#include "show.h"

#include "mbus/files/profile_dir.h"
#include "mbus/meters/profile_check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

static bool run_tests(const ctl_call *call, const mbus_catalog *catalog,
                      const mbus_profile *profile) {
  mbus_shown path = mbus_show(profile->origin);
  size_t tests = profile->tests.count;
  if (!tests && !profile->mistakes.count) {
    ctl_fail("%s is a valid profile, but has no \"tests\" to run", path.text);
    return false;
  }
  unsigned failures = mbus_profile_check(catalog, profile, report, &path);
  if (call->json)
    ctl_json_emit(json_pack("{ss sI si}", "profile", profile->name, "tests",
                            (json_int_t)tests, "failures", (int)failures));
  else if (!failures)
    printf("%s: %zu %s\n", profile->name, tests,
           tests == 1 ? "test passes" : "tests pass");
  return !failures;
}

/* Among the shipped profiles alone, so that the result is the same on every
 * host. `neighbours` is NULL, or as in mbus_profile_claim_name. */
static bool check_file(const ctl_call *call, const char *path,
                       json_t *neighbours) {
  char error[2 * MBUS_MESSAGE_MAX];
  mbus_catalog catalog = {0};
  mbus_shown shown = mbus_show(path);
  const mbus_profile *profile =
      mbus_catalog_add_shipped(&catalog, error, sizeof error)
          ? mbus_load_profile(&catalog, path, error, sizeof error)
          : NULL;
  bool is_sound =
      profile && (!neighbours || mbus_profile_claim_name(neighbours, profile,
                                                         error, sizeof error));
  if (!is_sound && !catalog.refused.count)
    ctl_fail("%s", error);
  for (size_t i = 0; i < catalog.refused.count; i++)
    report(&shown, catalog.refused.items[i]);
  if (profile)
    is_sound &= run_tests(call, &catalog, profile);
  mbus_catalog_free(&catalog);
  return is_sound;
}

static bool check_folder(const ctl_call *call, const char *folder) {
  char error[2 * MBUS_MESSAGE_MAX];
  mbus_profile_paths paths;
  json_t *neighbours = json_object();
  bool is_listed = mbus_list_profile_dir(folder, &paths, error, sizeof error);
  if (!is_listed)
    ctl_fail("%s", error);
  else if (!paths.count)
    ctl_fail("%s has no profile; a profile's name ends in .json",
             mbus_show(folder).text);
  bool is_sound = is_listed && paths.count;
  for (size_t i = 0; i < paths.count; i++)
    is_sound &= check_file(call, paths.items[i], neighbours);
  json_decref(neighbours);
  mbus_profile_paths_free(&paths);
  return is_sound;
}

static bool is_folder(const char *path) {
  struct stat file;
  return stat(path, &file) == 0 && S_ISDIR(file.st_mode);
}

int ctl_profiles(const ctl_call *call) {
  if (call->count == 0)
    return list(call);
  if (call->count < 2 || strcmp(call->arguments[0], "check") != 0)
    return ctl_wrong_call(call,
                          "usage: mbusctl profiles [check FILE|FOLDER...]");
  bool is_sound = true;
  for (int i = 1; i < call->count; i++) {
    const char *path = call->arguments[i];
    is_sound &= is_folder(path) ? check_folder(call, path)
                                : check_file(call, path, NULL);
  }
  return is_sound ? EXIT_DONE : EXIT_FAILED;
}
