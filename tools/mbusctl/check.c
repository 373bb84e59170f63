#include "collectd_run.h"
#include "commands.h"
#include "show.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Lines of collectd's own. It goes on after a file of an included folder that
 * it cannot read, so only these lines tell of the missing buses. */
#define CANNOT_READ_LINE "configfile: Cannot read file *"
static const char *const mistake_lines[] = {CANNOT_READ_LINE,
                                            "configfile: opendir failed*",
                                            "*: Permission denied", NULL};
static const char *const needless_lines[] = {
    "",
    "plugin_load: * successfully loaded.",
    "yyparse returned error *",
    "Unable to read config file /proc/self/*",
    "configfile: Cannot read file `/proc/self/*",
    "Error: *the config file failed*",
    NULL};

typedef struct {
  char plugin_dir[PATH_MAX];
  bool is_after_syntax_error;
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

#define SYNTAX_ERROR_START "Parse error in file `"
#define SYNTAX_ERROR_LINE "', line "

/* Returns what follows the file's name in a line about a syntax error, or NULL
 * for any other line. */
static const char *after_wrong_file(const char *line) {
  return strncmp(line, SYNTAX_ERROR_START, strlen(SYNTAX_ERROR_START)) == 0
             ? strstr(line, SYNTAX_ERROR_LINE)
             : NULL;
}

static void add_collectd_line(findings *found, bool is_mistake,
                              const char *line) {
  char text[2 * MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "collectd prints \"%s\"",
              mbus_text_is_clean(line) ? line : mbus_show(line).text);
  add_message(found, is_mistake, text);
}

/* collectd counts lines on through all files, so only a run on the wrong file
 * alone gives the line in that file. */
static void add_syntax_error(findings *found, const char *line) {
  const char *name = line + strlen(SYNTAX_ERROR_START), *place = NULL;
  char path[PATH_MAX], again[PATH_MAX + MBUS_MESSAGE_MAX];
  mbus_format(path, sizeof path, "%.*s", (int)(after_wrong_file(line) - name),
              name);
  FILE *output = ctl_run_check(found->plugin_dir, path);
  while (output && !place && fgets(again, sizeof again, output))
    place = after_wrong_file(again);
  if (output)
    fclose(output);
  if (!place) {
    add_collectd_line(found, true, line);
    return;
  }
  char *cause, text[2 * MBUS_MESSAGE_MAX];
  long number = strtol(place + strlen(SYNTAX_ERROR_LINE), &cause, 10) -
                CTL_LINES_BEFORE_FILE;
  cause[strcspn(cause, "\n")] = '\0';
  /* collectd has already counted the line break at which it stops. */
  number -= strstr(cause, "near `<newline>'") != NULL;
  mbus_format(text, sizeof text, "%s: line %ld%s", mbus_show(path).text, number,
              mbus_show(cause).text);
  add_message(found, true, text);
}

static void take_collectd_line(findings *found, const char *line) {
  if (is_among(line, needless_lines))
    return;
  bool repeats_error =
      found->is_after_syntax_error && fnmatch(CANNOT_READ_LINE, line, 0) == 0;
  found->is_after_syntax_error = after_wrong_file(line);
  if (found->is_after_syntax_error)
    add_syntax_error(found, line);
  else if (!repeats_error)
    add_collectd_line(found, is_among(line, mistake_lines), line);
}

static void take_line(findings *found, const char *line) {
  json_t *object = json_loads(line, 0, NULL);
  const char *mistake = json_string_value(json_object_get(object, "mistake"));
  const char *warning = json_string_value(json_object_get(object, "warning"));
  if (mistake || warning)
    add_message(found, mistake, mistake ? mistake : warning);
  else if (json_object_get(object, "buses") && !found->summary)
    found->summary = json_incref(object);
  else
    take_collectd_line(found, line);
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

/* Gives the whole path, since one such as /dev/stdin would mean another file to
 * collectd. Returns NULL, or why collectd cannot read the file. */
static const char *locate(const char *path, char whole[PATH_MAX]) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0)
    return strerror(errno);
  if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
    return "collectd takes no pipe or device; save the text in a file";
  return realpath(path, whole) ? NULL : strerror(errno);
}

/* False, after saying why, if the check itself cannot run. */
static bool check(const char *path, findings *found) {
  char text[2 * MBUS_MESSAGE_MAX], whole[PATH_MAX];
  const char *obstacle = locate(path, whole);
  if (obstacle) {
    mbus_format(text, sizeof text, "cannot read %s: %s", mbus_show(path).text,
                obstacle);
    add_message(found, true, text);
    return true;
  }
  if (!ctl_find_plugin_dir(found->plugin_dir))
    return false;
  FILE *output = ctl_run_check(found->plugin_dir, whole);
  if (!output)
    return false;
  take_output(found, output);
  fclose(output);
  if (found->summary || json_array_size(found->mistakes))
    return true;
  ctl_fail("collectd ended before the plugin had checked the file; is "
           "%s/mbus.so of version " MBUS_VERSION
           ", and built for this collectd?",
           mbus_show(found->plugin_dir).text);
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
  findings found = {.mistakes = json_array(), .warnings = json_array()};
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
