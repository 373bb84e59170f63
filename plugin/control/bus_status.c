#include "mbus/control/bus_status.h"

#include "mbus/control/options_json.h"
#include "mbus/line/endpoint.h"
#include "mbus/meters/json_values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A bus's thread may be busy for this long with one slow meter. */
#define LONGEST_JOB (30 * MBUS_SECOND)

typedef struct {
  const char *type, *name;
  double value;
} kept_series;

struct mbus_status_row {
  char name[MBUS_INSTANCE_MAX];
  mbus_target target;
  bool is_discovered;
  char *conditions[MBUS_CONDITION_COUNT]; /* NULL for none */
  mbus_time stale_at;                     /* 0 before the first publication */
  kept_series *series;
  size_t count;
  mbus_identity identity;
  mbus_main_state states[MBUS_REGISTER_SERIES]; /* in its last readout */
  const mbus_main_series *reading; /* the last that it gave, or NULL */
  double reading_value, reading_at;
};

static mbus_status_row *find(const mbus_bus_status *status, const char *name) {
  for (size_t i = 0; i < status->count; i++)
    if (strcmp(status->rows[i].name, name) == 0)
      return &status->rows[i];
  return NULL;
}

static void append(mbus_bus_status *status, const char *name,
                   const mbus_target *target, bool is_discovered) {
  mbus_status_row *row = &status->rows[status->count++];
  *row = (mbus_status_row){.target = *target, .is_discovered = is_discovered};
  mbus_format(row->name, sizeof row->name, "%s", name);
}

bool mbus_bus_status_init(mbus_bus_status *status,
                          const mbus_bus_options *options) {
  *status = (mbus_bus_status){
      options, PTHREAD_MUTEX_INITIALIZER,
      .rows = calloc(options->count + 1, sizeof *status->rows),
      .first_search = options->discover ? 0 : NAN};
  if (!status->rows)
    return false;
  append(status, options->name, &(mbus_target){0}, false);
  for (size_t i = 0; i < options->count; i++)
    append(status, options->meters[i].name, &options->meters[i].link.target,
           false);
  return true;
}

bool mbus_bus_status_add_discovered(mbus_bus_status *status, const char *name,
                                    const mbus_target *target) {
  pthread_mutex_lock(&status->lock);
  mbus_status_row *rows =
      realloc(status->rows, (status->count + 1) * sizeof *rows);
  if (rows) {
    status->rows = rows;
    append(status, name, target, true);
  }
  pthread_mutex_unlock(&status->lock);
  return rows;
}

static void free_row(mbus_status_row *row) {
  for (size_t i = 0; i < MBUS_CONDITION_COUNT; i++)
    free(row->conditions[i]);
  free(row->series);
}

void mbus_bus_status_remove(mbus_bus_status *status, const char *name) {
  pthread_mutex_lock(&status->lock);
  mbus_status_row *row = find(status, name);
  if (row) {
    free_row(row);
    memmove(row, row + 1,
            (size_t)(status->rows + --status->count - row) * sizeof *row);
  }
  pthread_mutex_unlock(&status->lock);
}

void mbus_bus_status_free(mbus_bus_status *status) {
  for (size_t i = 0; i < status->count; i++)
    free_row(&status->rows[i]);
  free(status->rows);
  mbus_name_set_free(&status->names);
  *status = (mbus_bus_status){0};
}

static double value_of(const mbus_status_row *row, const char *name) {
  for (size_t i = 0; i < row->count; i++)
    if (strcmp(row->series[i].name, name) == 0)
      return row->series[i].value;
  return NAN;
}

static double health_of(const mbus_status_row *row, mbus_health which) {
  return value_of(row, mbus_health_name(which));
}

static void keep_series(mbus_bus_status *status, mbus_status_row *row,
                        const mbus_series_list *list) {
  if (row->count != list->count) {
    free(row->series);
    row->series = calloc(list->count + 1, sizeof *row->series);
  }
  row->count = 0;
  for (size_t i = 0; i < list->count && row->series; i++) {
    const mbus_series *series = &list->items[i];
    const char *name = row->series[row->count].name;
    if (!name || strcmp(name, series->name) != 0)
      name = mbus_name_set_keep(&status->names, series->name);
    if (name)
      row->series[row->count++] =
          (kept_series){series->type, name, series->value};
  }
}

/* The series that a meter's display shows first. */
static mbus_main first_main_series(const mbus_main_readings *main) {
  static const mbus_main order[] = {MBUS_CONSUMED_ENERGY, MBUS_COOLING_ENERGY,
                                    MBUS_CONSUMED_VOLUME};
  for (size_t i = 0; i < MBUS_COUNT(order); i++)
    if (main->series[order[i]].state != MBUS_MAIN_ABSENT)
      return order[i];
  return MBUS_EXPORTED_ENERGY;
}

static void keep_readings(mbus_status_row *row, const mbus_readings *readings) {
  if (!mbus_identity_equal(&row->identity, &readings->origin.identity))
    row->reading = NULL;
  row->identity = readings->origin.identity;
  if (!readings->main)
    return;
  const mbus_main_reading *series = readings->main->series;
  mbus_main first = first_main_series(readings->main);
  for (size_t i = 0; i < MBUS_REGISTER_SERIES; i++)
    row->states[i] = series[i].state;
  if (series[first].state != MBUS_MAIN_GIVEN)
    return;
  row->reading = mbus_main_series_of(first);
  row->reading_value = series[first].value;
  row->reading_at = (double)readings->time;
}

void mbus_bus_status_take_readings(mbus_bus_status *status, const char *name,
                                   const mbus_readings *readings) {
  pthread_mutex_lock(&status->lock);
  mbus_status_row *row = find(status, name);
  if (row)
    keep_readings(row, readings);
  pthread_mutex_unlock(&status->lock);
}

void mbus_bus_status_publish(mbus_bus_status *status, const char *name,
                             const mbus_series_list *list, mbus_time interval,
                             mbus_time now) {
  pthread_mutex_lock(&status->lock);
  mbus_status_row *row = find(status, name);
  if (row) {
    row->stale_at = now + 2 * interval + LONGEST_JOB;
    keep_series(status, row, list);
  }
  pthread_mutex_unlock(&status->lock);
}

void mbus_bus_status_describe(mbus_bus_status *status, const char *name,
                              mbus_condition condition, const char *text) {
  pthread_mutex_lock(&status->lock);
  mbus_status_row *row = find(status, name);
  if (row) {
    free(row->conditions[condition]);
    row->conditions[condition] = *text ? strdup(text) : NULL;
  }
  pthread_mutex_unlock(&status->lock);
}

void mbus_bus_status_note_search(mbus_bus_status *status, double progress) {
  pthread_mutex_lock(&status->lock);
  status->first_search = progress;
  pthread_mutex_unlock(&status->lock);
}

static void add_series(json_t *object, kept_series series) {
  char key[2 * MBUS_NAME_MAX];
  mbus_format(key, sizeof key, "%s-%s", series.type, series.name);
  json_object_set_new(object, key, mbus_json_of_number(series.value));
}

static json_t *series_json(const mbus_status_row *row) {
  json_t *object = json_object();
  for (size_t i = 0; i < row->count; i++)
    add_series(object, row->series[i]);
  return object;
}

/* The problems' thread publishes these series, so no row keeps them. The
 * configured meters' rows follow the bus's row in their order. */
static void add_terms(json_t *object, const mbus_bus_status *status,
                      const mbus_status_row *row) {
  const mbus_meter_options *meter =
      row->is_discovered ? &status->options->defaults
                         : &status->options->meters[row - status->rows - 1];
  mbus_series_list list = {0};
  mbus_add_terms_series(&meter->terms, &meter->selection, &list);
  for (size_t i = 0; i < list.count; i++)
    add_series(object, (kept_series){list.items[i].type, list.items[i].name,
                                     list.items[i].value});
  mbus_series_free(&list);
}

static bool is_current(const mbus_status_row *row, mbus_time now) {
  return now < row->stale_at;
}

/* A meter's first read publishes its row, whether the read succeeds or fails,
 * and so does a line that cannot be opened. */
static bool is_waiting(const mbus_status_row *row) { return !row->stale_at; }

static const char *problem_of(const mbus_status_row *row, bool is_up,
                              mbus_time now) {
  if (!is_current(row, now))
    return is_waiting(row) ? "not read yet" : "its turn on the bus is overdue";
  if (row->conditions[MBUS_PROBLEM] || is_up)
    return row->conditions[MBUS_PROBLEM];
  return health_of(row, MBUS_BUS_SILENT) == 1 ? "its meters are silent"
                                              : "its bus is down";
}

static json_t *bus_json(const mbus_bus_status *status, mbus_time now) {
  const mbus_status_row *row = status->rows;
  bool is_up = is_current(row, now) &&
               health_of(row, MBUS_BUS_CONNECTED) == 1 &&
               health_of(row, MBUS_BUS_SILENT) == 0;
  bool can_search = health_of(row, MBUS_BUS_CONNECTED) == 1;
  return json_pack(
      "{ss ss? sb sb ss? so so}", "bus", row->name, "endpoint",
      mbus_show(mbus_endpoint_show(&status->options->endpoint).text).text, "up",
      is_up, "waiting", is_waiting(row), "problem", problem_of(row, is_up, now),
      "first_search",
      mbus_json_of_number(can_search ? status->first_search : NAN), "series",
      series_json(row));
}

static json_t *reading_json(const mbus_status_row *row) {
  if (!row->reading)
    return json_null();
  return json_pack("{ss so ss so}", "name", row->reading->name, "value",
                   mbus_json_of_number(row->reading_value), "unit",
                   row->reading->unit, "time",
                   mbus_json_of_number(row->reading_at));
}

static json_t *left_out_json(const mbus_status_row *row) {
  json_t *object = json_object();
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    if (mbus_main_is_left_out(row->states[i]))
      json_object_set_new(object, mbus_main_series_of((mbus_main)i)->name,
                          json_string(mbus_main_state_text(row->states[i])));
  return object;
}

static json_t *meter_json(const mbus_bus_status *status,
                          const mbus_status_row *row, mbus_time now) {
  bool is_up = is_current(row, now) && health_of(row, MBUS_UP) == 1;
  json_t *object = json_pack(
      "{ss ss sb sb ss? so so so sb}", "bus", status->rows->name, "meter",
      row->name, "up", is_up, "waiting", is_waiting(row), "problem",
      problem_of(row, is_up, now), "faults",
      mbus_json_of_faults(
          row->conditions[MBUS_FAULTS] ? row->conditions[MBUS_FAULTS] : ""),
      "last_read", mbus_json_of_number(health_of(row, MBUS_LAST_READ)),
      "reading", reading_json(row), "discovered", row->is_discovered);
  json_object_set_new(object, "left_out", left_out_json(row));
  json_object_update_new(object, mbus_target_to_json(&row->target));
  json_object_set_new(object, "series", series_json(row));
  if (row->count)
    add_terms(json_object_get(object, "series"), status, row);
  return object;
}

json_t *mbus_bus_status_row(mbus_bus_status *status, size_t index,
                            mbus_time now) {
  json_t *object = NULL;
  pthread_mutex_lock(&status->lock);
  if (index < status->count)
    object = index ? meter_json(status, &status->rows[index], now)
                   : bus_json(status, now);
  pthread_mutex_unlock(&status->lock);
  return object;
}

mbus_stored_meter *mbus_bus_status_discovered(mbus_bus_status *status,
                                              size_t *count) {
  pthread_mutex_lock(&status->lock);
  mbus_stored_meter *meters = calloc(status->count, sizeof *meters);
  *count = 0;
  for (size_t i = 0; meters && i < status->count; i++) {
    const mbus_status_row *row = &status->rows[i];
    if (!row->is_discovered)
      continue;
    mbus_format(meters[*count].name.text, sizeof meters->name.text, "%s",
                row->name);
    meters[(*count)++].identity = row->target.pattern;
  }
  pthread_mutex_unlock(&status->lock);
  return meters;
}
