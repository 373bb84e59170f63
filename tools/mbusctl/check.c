#include "collectd_run.h"
#include "commands.h"
#include "show.h"

#include "mbus/control/check_call.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* collectd expands an Include as a shell does, so a quoted variable carries any
 * path unchanged. */
static const char wrapper[] =
    "<Plugin mbus>\n" MBUS_CHECK_BEGIN " true\n"
    "</Plugin>\n"
    "Include \"\\\"${" MBUS_CHECK_FILE "}\\\"\"\n" MBUS_CHECK_END " true\n";

/* Lines of collectd's own. It goes on after a file of an included folder that
 * it cannot read, so only these lines tell of the missing buses. */
static const char *const mistake_lines[] = {
    "Parse error in file *", "configfile: Cannot read file *",
    "configfile: opendir failed*", "*: Permission denied", NULL};
static const char *const needless_lines[] = {
    "",
    "plugin_load: * successfully loaded.",
    "yyparse returned error *",
    "Unable to read config file /proc/self/*",
    "configfile: Cannot read file `/proc/self/*",
    "Error: *the config file failed*",
    NULL};

typedef struct {
  json_t *mistakes, *warnings;
  json_t *summary; /* NULL unless the plugin has finished */
} findings;

static bool is_among(const char *line, const char *const *patterns) {
  for (; *patterns; patterns++)
    if (fnmatch(*patterns, line, 0) == 0)
      return true;
  return false;
}

static void add_message(findings *found, bool is_mistake, const char *text) {
  json_array_append_new(is_mistake ? found->mistakes : found->warnings,
                        json_string(text));
  if (is_mistake)
    ctl_fail("%s", text);
  else
    ctl_warn(text);
}

static void take_line(findings *found, const char *line) {
  json_t *object = json_loads(line, 0, NULL);
  const char *mistake = json_string_value(json_object_get(object, "mistake"));
  const char *warning = json_string_value(json_object_get(object, "warning"));
  if (mistake || warning)
    add_message(found, mistake, mistake ? mistake : warning);
  else if (json_object_get(object, "buses") && !found->summary)
    found->summary = json_incref(object);
  else if (!is_among(line, needless_lines))
    add_message(found, is_among(line, mistake_lines),
                mbus_text_is_clean(line) ? line : mbus_show(line).text);
  json_decref(object);
}

static void take_output(findings *found, FILE *output) {
  char *line = NULL;
  size_t size = 0;
  while (getline(&line, &size, output) > 0) {
    line[strcspn(line, "\n")] = '\0';
    take_line(found, line);
  }
  free(line);
}

/* Each failure leaves a mistake among the findings, or has been printed. */
static bool check(const char *path, findings *found) {
  char plugin_dir[PATH_MAX], text[2 * MBUS_MESSAGE_MAX];
  if (access(path, R_OK) != 0) {
    mbus_format(text, sizeof text, "cannot read %s: %s", mbus_show(path).text,
                strerror(errno));
    add_message(found, true, text);
    return true;
  }
  if (!ctl_find_plugin_dir(plugin_dir))
    return false;
  setenv(MBUS_CHECK_FILE, path, true);
  FILE *output = ctl_run_collectd(plugin_dir, wrapper);
  if (!output)
    return false;
  take_output(found, output);
  fclose(output);
  if (found->summary || json_array_size(found->mistakes))
    return true;
  ctl_fail("collectd ended before the plugin had checked the file; is "
           "%s/mbus.so of version " MBUS_VERSION
           ", and built for this collectd?",
           mbus_show(plugin_dir).text);
  return false;
}

static void print_count(const char *before, size_t count, const char *one,
                        const char *several) {
  printf("%s%zu %s", before, count, count == 1 ? one : several);
}

static size_t count_of(const findings *found, const char *key) {
  return (size_t)json_integer_value(json_object_get(found->summary, key));
}

static void print_success(const char *file, const findings *found) {
  printf("%s is valid", file);
  print_count(": ", count_of(found, "buses"), "bus", "buses");
  print_count(", ", count_of(found, "meters"), "meter", "meters");
  if (json_is_true(json_object_get(found->summary, "discover")))
    fputs(" and those that Discover finds", stdout);
  if (json_array_size(found->warnings))
    print_count("; ", json_array_size(found->warnings), "warning", "warnings");
  putchar('\n');
}

/* The counts of a configuration with mistakes would be incomplete. */
static void print_json(const char *file, const findings *found, bool is_valid) {
  json_t *result =
      json_pack("{ss sb sO sO}", "file", file, "valid", is_valid, "mistakes",
                found->mistakes, "warnings", found->warnings);
  if (is_valid)
    json_object_update(result, found->summary);
  ctl_json_emit(result);
}

int ctl_check(const ctl_call *call) {
  mbus_shown file = mbus_show(call->arguments[0]);
  findings found = {json_array(), json_array(), NULL};
  bool is_checked = check(call->arguments[0], &found);
  bool is_valid = is_checked && !json_array_size(found.mistakes);
  if (is_checked && call->json)
    print_json(file.text, &found, is_valid);
  else if (is_valid)
    print_success(file.text, &found);
  json_decref(found.mistakes);
  json_decref(found.warnings);
  json_decref(found.summary);
  return is_valid ? EXIT_DONE : EXIT_FAILED;
}
