#include "commands.h"
#include "daemon.h"
#include "show.h"

#include "mbus/files/profile_dir.h"
#include "mbus/meters/problem.h"

#include <stdio.h>

#define ROW "%-24s %-9s %s"

/* Many profiles share a fault, which then has one row. */
static bool is_new(json_t *rows, json_t *row) {
  for (size_t i = 0; i < json_array_size(rows); i++)
    if (json_equal(json_array_get(rows, i), row))
      return false;
  return true;
}

static void print_once(const ctl_call *call, json_t *printed,
                       mbus_problem problem) {
  const char *severity = mbus_level_name(problem.level);
  json_t *row =
      json_pack("{ss ss ss ss}", "name", problem.name, "severity", severity,
                "sentence", problem.sentence, "cure", problem.cure);
  if (is_new(printed, row)) {
    json_array_append(printed, row);
    if (call->json)
      ctl_json_emit(json_incref(row));
    else
      printf(ROW "; %s\n", problem.name, severity, problem.sentence,
             problem.cure);
  }
  json_decref(row);
}

static void print_faults_of(const ctl_call *call, json_t *printed,
                            const mbus_profile *profile) {
  const mbus_flag *flag;
  for (size_t i = 0; (flag = mbus_profile_fault(profile, i)); i++)
    print_once(call, printed, mbus_problem_of_fault(flag->name, profile, NULL));
}

static void print_all(const ctl_call *call, const mbus_profiles *profiles) {
  json_t *printed = json_array();
  if (!call->json)
    printf(ROW "\n", "Problem", "Severity", "The meter or bus ...; the cure");
  for (unsigned i = 0; i < MBUS_FOUND_PROBLEM_COUNT; i++)
    print_once(call, printed, *mbus_problem_of((mbus_found_problem)i));
  for (size_t i = 0; mbus_common_fault(i + 1); i++)
    print_once(call, printed, *mbus_common_fault(i));
  for (size_t i = 0; i < profiles->count; i++)
    print_faults_of(call, printed, profiles->items[i]);
  print_once(call, printed, mbus_problem_of_fault("*", NULL, NULL));
  json_decref(printed);
}

static int print_for_plugin(const ctl_call *call) {
  char error[2 * MBUS_MESSAGE_MAX];
  mbus_catalog catalog = {0};
  json_t *folders = json_object_get(call->plugin->plugin, "profile_dirs");
  bool is_loaded = mbus_catalog_add_shipped(&catalog, error, sizeof error);
  for (size_t i = 0; is_loaded && i < json_array_size(folders); i++)
    is_loaded = mbus_load_profile_dir(
        &catalog, json_string_value(json_array_get(folders, i)), ctl_warn,
        error, sizeof error);
  if (is_loaded)
    print_all(call, &catalog.profiles);
  mbus_catalog_free(&catalog);
  return is_loaded ? EXIT_DONE : ctl_fail("%s", error);
}

int ctl_problems(const ctl_call *call) {
  if (!call->profile_dir && mbus_client_open(call->plugin, call->socket) == 0)
    return print_for_plugin(call);
  print_all(call, &call->catalog.profiles);
  return EXIT_DONE;
}
