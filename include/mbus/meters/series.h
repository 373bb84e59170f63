/* A list of values to publish. Zero-initialise one; it keeps its memory from
 * one use to the next until it is freed. */
#ifndef MBUS_METERS_SERIES_H
#define MBUS_METERS_SERIES_H

#include "mbus/meters/entry.h"
#include "mbus/protocol/telegram.h"

typedef struct {
  const char *type;
  char name[MBUS_NAME_MAX];
  double value; /* NaN keeps the place of one that has no value just now */
  /* When its telegram came, as an mbus_time; 0 for the time of publication. */
  int64_t received_at;
  /* A second name, or a main series: it gives way to a user's Rename. */
  bool is_added;
} mbus_series;

typedef struct {
  mbus_series *items;
  size_t count;
  size_t capacity;
} mbus_series_list;

/* The series about a meter's or a bus's condition, which users cannot filter or
 * rename. */
typedef enum {
  MBUS_STATUS,
  MBUS_STATUS_BUSY,
  MBUS_STATUS_APPLICATION_ERROR,
  MBUS_STATUS_ALARM,
  MBUS_STATUS_POWER_LOW,
  MBUS_STATUS_PERMANENT_ERROR,
  MBUS_STATUS_TEMPORARY_ERROR,
  MBUS_METER_ID,
  MBUS_MEDIUM,
  MBUS_CLOCK_OFFSET,
  MBUS_FAULT,
  MBUS_UP,
  MBUS_LAST_READ,
  MBUS_INTERVAL,
  MBUS_READ_TIME,
  MBUS_READS,
  MBUS_RETRIES,
  MBUS_TIMEOUTS,
  MBUS_BAD_FRAMES,
  MBUS_BUS_DOWN,
  MBUS_BUS_CONNECTED,
  MBUS_BUS_SILENT,
  MBUS_BUS_LOAD,
  MBUS_BUS_RECONNECTS,
  MBUS_BUS_OVERRUNS,
} mbus_health;

/* NULL after the last. */
const char *mbus_health_name(mbus_health which);
bool mbus_name_is_health(const char *name);

#define MBUS_TYPE_CHOICES                                                      \
  "energy_wh, power, voltage, current, temperature, frequency, pressure, "     \
  "humidity, percent, count, bool, timestamp or gauge"

/* One of those as a lasting text, or NULL. */
const char *mbus_type_named(const char *type);

/* Without memory, a series is left out. */
void mbus_series_add(mbus_series_list *list, const char *type, const char *name,
                     double value);
/* Unless the list has that name. */
void mbus_series_add_derived(mbus_series_list *list, const char *type,
                             const char *name, double value);
void mbus_series_add_health(mbus_series_list *list, mbus_health which,
                            double value);
/* Gives that time to each series, from index `first` on, that has none. */
void mbus_series_stamp(mbus_series_list *list, size_t first,
                       int64_t received_at);
void mbus_series_free(mbus_series_list *list);

/* The series of that name, or NULL. */
const mbus_series *mbus_series_find(const mbus_series_list *list,
                                    const char *name);

#endif
