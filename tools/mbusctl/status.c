#include "commands.h"
#include "daemon.h"
#include "show.h"
#include "status_wait.h"

#include "mbus/control/options_json.h"
#include "mbus/line/endpoint.h"
#include "mbus/meters/cure_names.h"
#include "mbus/meters/problem.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#define ROW "  %-*s  %-7s  %22s  %8s"

typedef struct {
  json_t *rows;
  int name_width;
  size_t meters, troubled, waiting,
      troubled_buses; /* `troubled` includes `waiting` */
} report;

static const char *text_at(json_t *row, const char *key) {
  const char *text = json_string_value(json_object_get(row, key));
  return text ? text : "";
}

static bool is_up(json_t *row) {
  return json_is_true(json_object_get(row, "up"));
}

/* One that answers without readings, say because it encrypts, is not all right.
 */
static bool has_no_readings(json_t *row) {
  json_t *last_read = json_object_get(row, "last_read");
  double interval = json_number_value(
      json_object_get(json_object_get(row, "series"), "gauge-interval_s"));
  return *text_at(row, "problem") &&
         (double)time(NULL) - json_number_value(last_read) > 1.5 * interval + 2;
}

static bool is_notice(json_t *problem) {
  return strcmp(text_at(problem, "severity"),
                mbus_level_name(MBUS_LEVEL_NOTICE)) == 0;
}

static bool needs_attention(json_t *row) {
  json_t *problems = json_object_get(row, "problems");
  for (size_t i = 0; i < json_array_size(problems); i++)
    if (!is_notice(json_array_get(problems, i)))
      return true;
  return false;
}

/* A bus with a warning, such as an overloaded one, still gives right values. */
static bool is_bus_troubled(json_t *row) {
  json_t *problems = json_object_get(row, "problems");
  for (size_t i = 0; i < json_array_size(problems); i++)
    if (strcmp(text_at(json_array_get(problems, i), "severity"),
               mbus_level_name(MBUS_LEVEL_CRITICAL)) == 0)
      return true;
  return !is_up(row);
}

/* A profile may give a fault the severity "notice". An older plugin sends no
 * problems, and each of its faults counts. */
static bool has_serious_fault(json_t *row) {
  json_t *faults = json_object_get(row, "faults"),
         *problems = json_object_get(row, "problems");
  size_t notices = 0;
  for (size_t i = 0; i < json_array_size(problems); i++) {
    json_t *problem = json_array_get(problems, i);
    for (size_t at = 0; is_notice(problem) && at < json_array_size(faults);
         at++)
      notices += json_equal(json_array_get(faults, at),
                            json_object_get(problem, "name")) != 0;
  }
  return json_array_size(faults) > notices;
}

/* NULL if it is all right. */
static const char *trouble_of(json_t *row) {
  if (ctl_row_is_waiting(row))
    return "waiting";
  if (!is_up(row))
    return "DOWN";
  if (has_serious_fault(row))
    return "FAULT";
  if (has_no_readings(row) ||
      json_object_size(json_object_get(row, "left_out")))
    return "NO DATA";
  return needs_attention(row) ? "PROBLEM" : NULL;
}

static void put_names_into(json_t *object, const char *key,
                           const mbus_cure_names *names) {
  json_string_set(json_object_get(object, key),
                  mbus_cure_with_names(text_at(object, key), names).text);
}

/* A cause may bring its own cure. */
static void put_names_into_cures(json_t *row) {
  json_t *problems = json_object_get(row, "problems");
  mbus_target target;
  if (!mbus_target_from_json(row, &target))
    return;
  mbus_cure_names names = {text_at(row, "bus"), text_at(row, "meter"), &target};
  put_names_into(row, "problem", &names);
  for (size_t i = 0; i < json_array_size(problems); i++) {
    put_names_into(json_array_get(problems, i), "cause", &names);
    put_names_into(json_array_get(problems, i), "cure", &names);
  }
}

static void collect(void *context, json_t *row) {
  report *all = context;
  int width = (int)strlen(text_at(row, "meter"));
  if (width > 0)
    put_names_into_cures(row);
  json_array_append(all->rows, row);
  all->name_width = width > all->name_width ? width : all->name_width;
  all->meters += width > 0;
  all->troubled += width > 0 && trouble_of(row);
  all->waiting += width > 0 && ctl_row_is_waiting(row);
  all->troubled_buses += width == 0 && is_bus_troubled(row);
}

static mbus_label age_of(json_t *unix_time) {
  static const struct {
    double seconds;
    const char *unit;
  } units[] = {{86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}};
  mbus_label label = {"never"};
  double age = (double)time(NULL) - json_number_value(unix_time);
  size_t at = 0;
  while (at + 1 < MBUS_COUNT(units) && age < 2 * units[at].seconds)
    at++;
  if (json_is_number(unix_time))
    mbus_format(label.text, sizeof label.text, "%ld %s",
                (long)(age / units[at].seconds), units[at].unit);
  return label;
}

static mbus_label value_of(json_t *reading) {
  mbus_label label = {"-"};
  double value = json_number_value(json_object_get(reading, "value"));
  bool is_energy = strcmp(text_at(reading, "unit"), "Wh") == 0;
  if (json_is_object(reading))
    mbus_format(label.text, sizeof label.text, "%.15g %-3s",
                is_energy ? value / 1000 : value,
                is_energy ? "kWh" : text_at(reading, "unit"));
  return label;
}

/* The row's own line has already given the cause of a silence. */
static void print_problems(json_t *row) {
  json_t *problems = json_object_get(row, "problems");
  for (size_t i = 0; i < json_array_size(problems); i++) {
    json_t *problem = json_array_get(problems, i);
    const char *cause = text_at(problem, "cause");
    printf("    %s: %s (%s)\n", text_at(problem, "severity"),
           text_at(problem, "sentence"), text_at(problem, "name"));
    if (*cause && strcmp(cause, text_at(row, "problem")) != 0)
      printf("      cause: %s\n", cause);
    printf("      cure: %s\n", text_at(problem, "cure"));
  }
}

static void print_meter(json_t *row, int name_width) {
  json_t *reading = json_object_get(row, "reading"),
         *faults = json_object_get(row, "faults");
  json_t *read_at = json_is_object(reading) ? json_object_get(reading, "time")
                                            : json_object_get(row, "last_read");
  printf(ROW, name_width, text_at(row, "meter"),
         trouble_of(row) ? trouble_of(row) : "ok", value_of(reading).text,
         age_of(read_at).text);
  for (size_t i = 0; i < json_array_size(faults); i++)
    printf("%s%s", i ? ", " : "  ",
           json_string_value(json_array_get(faults, i)));
  const char *separator = json_array_size(faults) ? "; " : "  ", *series;
  json_t *why;
  if (*text_at(row, "problem"))
    printf("%s%s", separator, text_at(row, "problem"));
  else
    json_object_foreach (json_object_get(row, "left_out"), series, why) {
      printf("%s%s is left out: %s", separator, series, json_string_value(why));
      separator = "; ";
    }
  putchar('\n');
  print_problems(row);
}

static void print_bus(json_t *row, int name_width) {
  double load = json_number_value(
      json_object_get(json_object_get(row, "series"), "percent-bus_load"));
  printf("Bus %s (%s): ", text_at(row, "bus"), text_at(row, "endpoint"));
  if (is_up(row))
    printf("connected, %.0f %% load", load);
  else if (ctl_row_is_waiting(row))
    printf("connecting");
  else
    printf("DOWN: %s", text_at(row, "problem"));
  puts(ctl_row_is_searching(row) ? ", searching for meters" : "");
  print_problems(row);
  printf(ROW "\n", name_width, "Meter", "State", "Reading    ", "Age");
}

static void complain_of_bus(json_t *row) {
  json_t *problems = json_object_get(row, "problems");
  if (!is_up(row))
    ctl_fail("bus \"%s\": %s", text_at(row, "bus"), text_at(row, "problem"));
  for (size_t i = 0; i < json_array_size(problems); i++) {
    json_t *problem = json_array_get(problems, i);
    ctl_fail("bus \"%s\" %s; %s", text_at(row, "bus"),
             text_at(problem, "sentence"), text_at(problem, "cure"));
  }
}

/* Scripts take each line for a meter, so a bus's problems go into the rows of
 * its meters, which follow the bus's row. */
static void print_json(const report *all) {
  json_t *bus = NULL;
  for (size_t i = 0; i < json_array_size(all->rows); i++) {
    json_t *row = json_array_get(all->rows, i);
    if (*text_at(row, "meter")) {
      json_object_set(row, "bus_problems", json_object_get(bus, "problems"));
      ctl_json_emit(json_incref(row));
    } else {
      bus = row;
      complain_of_bus(bus);
    }
  }
}

static void print_table(const report *all) {
  for (size_t i = 0; i < json_array_size(all->rows); i++) {
    json_t *row = json_array_get(all->rows, i);
    (*text_at(row, "meter") ? print_meter : print_bus)(row, all->name_width);
  }
  printf("%zu of %zu meters %s all right", all->meters - all->troubled,
         all->meters, all->meters == 1 ? "is" : "are");
  if (all->waiting)
    printf(", and %zu %s waiting to be read", all->waiting,
           all->waiting == 1 ? "is" : "are");
  puts(".");
}

static int print_report(const report *all, bool json) {
  (json ? print_json : print_table)(all);
  return all->troubled || all->troubled_buses ? EXIT_FAILED : EXIT_DONE;
}

int ctl_status(const ctl_call *call) {
  mbus_client *plugin = call->plugin;
  const char *bus = "";
  mbus_endpoint endpoint;
  bool waits = call->flags & FLAG_WAIT;
  if ((waits ? ctl_wait_for_plugin : mbus_client_open)(plugin, call->socket) !=
      0)
    return ctl_fail("%s", plugin->error);
  if (call->count)
    bus = mbus_client_find_bus(
        plugin,
        mbus_endpoint_parse(call->arguments[0], &endpoint) ? NULL
                                                           : call->arguments[0],
        &endpoint);
  if (!bus)
    return ctl_wrong_call(
        call, "collectd has no bus \"%s\"; \"mbusctl status\" lists them",
        mbus_show(call->arguments[0]).text);
  if (waits && !ctl_wait_for_first_reads(plugin, bus))
    return ctl_fail("%s", plugin->error);
  report all = {json_array(), .name_width = (int)strlen("Meter")};
  int status = ctl_each_status_row(plugin, bus, collect, &all)
                   ? print_report(&all, call->json)
                   : ctl_fail("%s", plugin->error);
  json_decref(all.rows);
  return status;
}
