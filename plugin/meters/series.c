#include "mbus/meters/series.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static const struct {
  const char *type, *name;
} health[] = {
    [MBUS_STATUS] = {"gauge", "status"},
    [MBUS_STATUS_BUSY] = {"bool", "status_busy"},
    [MBUS_STATUS_APPLICATION_ERROR] = {"bool", "status_application_error"},
    [MBUS_STATUS_ALARM] = {"bool", "status_alarm"},
    [MBUS_STATUS_POWER_LOW] = {"bool", "status_power_low"},
    [MBUS_STATUS_PERMANENT_ERROR] = {"bool", "status_permanent_error"},
    [MBUS_STATUS_TEMPORARY_ERROR] = {"bool", "status_temporary_error"},
    [MBUS_METER_ID] = {"gauge", "meter_id"},
    [MBUS_MEDIUM] = {"gauge", "medium"},
    [MBUS_CLOCK_OFFSET] = {"gauge", "clock_offset_s"},
    [MBUS_FAULT] = {"bool", "fault"},
    [MBUS_UP] = {"bool", "up"},
    [MBUS_LAST_READ] = {"timestamp", "last_read"},
    [MBUS_INTERVAL] = {"gauge", "interval_s"},
    [MBUS_READ_TIME] = {"response_time", "read_time"},
    [MBUS_READS] = {"count", "reads"},
    [MBUS_RETRIES] = {"count", "retries"},
    [MBUS_TIMEOUTS] = {"count", "timeouts"},
    [MBUS_BAD_FRAMES] = {"count", "bad_frames"},
    [MBUS_BUS_DOWN] = {"bool", "bus_down"},
    [MBUS_BUS_CONNECTED] = {"bool", "bus_connected"},
    [MBUS_BUS_SILENT] = {"bool", "bus_silent"},
    [MBUS_BUS_LOAD] = {"percent", "bus_load"},
    [MBUS_BUS_RECONNECTS] = {"count", "bus_reconnects"},
    [MBUS_BUS_OVERRUNS] = {"count", "bus_overruns"},
};

const char *mbus_health_name(mbus_health which) {
  return which < MBUS_COUNT(health) ? health[which].name : NULL;
}

bool mbus_name_is_health(const char *name) {
  for (size_t i = 0; i < MBUS_COUNT(health); i++)
    if (strcmp(name, health[i].name) == 0)
      return true;
  return false;
}

void mbus_series_add(mbus_series_list *list, const char *type, const char *name,
                     double value) {
  if (list->count == list->capacity) {
    size_t capacity = list->capacity ? 2 * list->capacity : 64;
    mbus_series *items = realloc(list->items, capacity * sizeof *items);
    if (!items)
      return;
    list->items = items;
    list->capacity = capacity;
  }
  mbus_series *series = &list->items[list->count++];
  *series = (mbus_series){.type = type, .value = value};
  memcpy(series->name, name, strnlen(name, sizeof series->name - 1));
}

void mbus_series_add_derived(mbus_series_list *list, const char *type,
                             const char *name, double value) {
  size_t at = list->count;
  if (!mbus_series_find(list, name))
    mbus_series_add(list, type, name, value);
  if (list->count > at)
    list->items[at].is_added = true;
}

/* The stock types that are one GAUGE named "value". */
const char *mbus_type_named(const char *type) {
  static const char *const types[] = {
      "energy_wh", "power",     "voltage",  "current", "temperature",
      "frequency", "pressure",  "humidity", "percent", "count",
      "bool",      "timestamp", "gauge"};
  for (size_t i = 0; i < MBUS_COUNT(types); i++)
    if (strcmp(types[i], type) == 0)
      return types[i];
  return NULL;
}

void mbus_series_add_health(mbus_series_list *list, mbus_health which,
                            double value) {
  mbus_series_add(list, health[which].type, health[which].name, value);
}

void mbus_series_stamp(mbus_series_list *list, size_t first,
                       int64_t received_at) {
  for (size_t i = first; i < list->count; i++)
    if (!list->items[i].received_at)
      list->items[i].received_at = received_at;
}

void mbus_series_free(mbus_series_list *list) {
  free(list->items);
  *list = (mbus_series_list){0};
}

const mbus_series *mbus_series_find(const mbus_series_list *list,
                                    const char *name) {
  for (size_t i = 0; i < list->count; i++)
    if (strcmp(list->items[i].name, name) == 0)
      return &list->items[i];
  return NULL;
}
