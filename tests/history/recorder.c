#include "recorder.h"

#include "clock.h"
#include "samples.h"

#include "mbus/ledger/calendar.h"
#include "mbus/poll/value_times.h"

#include <err.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 1 << 16 };

typedef enum { LOOKED_BACK_ON, OF_A_MONTH, OTHER } series_kind;

typedef struct {
  piece_head head;
  series_kind kind;
  int64_t latest; /* the time of its last stored sample */
  sample *samples;
  size_t capacity;
} recorded;

static const host_plan *host;
static FILE *log_file;
static mbus_value_times times;
static recorded *slots[SLOTS]; /* a hash table */
static size_t series_count;
static int64_t written_day;

static series_kind kind_of(const char *name) {
  static const char *const looked_back_on[] = {"*_total",
                                               "split_*",
                                               "problem_*",
                                               "heartbeat",
                                               "bus_connected",
                                               "bus_load",
                                               "bus_reconnects",
                                               "bus_overruns",
                                               "power",
                                               "flow_m3h",
                                               "flow_temperature",
                                               "return_temperature",
                                               "consumed_energy",
                                               "exported_energy",
                                               "cooling_energy",
                                               "consumed_volume_m3",
                                               "last_read",
                                               "read_time",
                                               "retries",
                                               "timeouts",
                                               "bad_frames",
                                               "clock_offset_s"};
  if (fnmatch("*_20[0-9][0-9]_[01][0-9]", name, 0) == 0)
    return OF_A_MONTH;
  for (size_t i = 0; i < MBUS_COUNT(looked_back_on); i++)
    if (fnmatch(looked_back_on[i], name, 0) == 0)
      return LOOKED_BACK_ON;
  return OTHER;
}

static recorded *new_series(const char *instance, const mbus_series *series) {
  recorded *added = calloc(1, sizeof *added);
  if (!added || ++series_count == SLOTS)
    errx(1, "too many series");
  piece_head *head = &added->head;
  mbus_format(head->host, sizeof head->host, "%s", host->name);
  mbus_format(head->instance, sizeof head->instance, "%s", instance);
  mbus_format(head->type, sizeof head->type, "%s", series->type);
  mbus_format(head->name, sizeof head->name, "%s", series->name);
  added->kind = kind_of(series->name);
  return added;
}

static uint32_t hash_with(uint32_t hash, const char *text) {
  return mbus_hash(hash, (const uint8_t *)text, strlen(text));
}

static recorded *find_or_add(const char *instance, const mbus_series *series) {
  uint32_t at = hash_with(hash_with(0, instance), series->name) % SLOTS;
  while (slots[at] && (strcmp(slots[at]->head.name, series->name) != 0 ||
                       strcmp(slots[at]->head.instance, instance) != 0))
    at = (at + 1) % SLOTS;
  if (!slots[at])
    slots[at] = new_series(instance, series);
  return slots[at];
}

static bool is_stored(const recorded *series) {
  const storage_plan *storage = &host->storage;
  int64_t now = clock_unix();
  if (series->kind == OF_A_MONTH)
    return now >= storage->months_from;
  if (series->kind == LOOKED_BACK_ON || now >= storage->all_from)
    return true;
  return storage->sparse &&
         now / storage->sparse != series->latest / 1000 / storage->sparse;
}

static void store(recorded *series, sample value) {
  if (series->head.count == series->capacity) {
    series->capacity = 2 * series->capacity + 1;
    series->samples =
        reallocarray(series->samples, series->capacity, sizeof value);
    if (!series->samples)
      errx(1, "out of memory");
  }
  series->samples[series->head.count++] = value;
  series->latest = value.time;
}

static void write_pieces(void) {
  for (size_t i = 0; i < SLOTS; i++) {
    piece_head *head = slots[i] ? &slots[i]->head : NULL;
    if (!head || !head->count)
      continue;
    if (!fwrite(head, sizeof *head, 1, stdout) ||
        !fwrite(slots[i]->samples, head->count * sizeof(sample), 1, stdout))
      err(1, "stdout");
    head->count = 0;
  }
}

static void publish(mbus_sink *sink, const char *instance,
                    const mbus_series_list *list, mbus_time interval) {
  (void)sink;
  (void)interval;
  if (clock_unix() < host->storage.from)
    return;
  if (written_day != clock_unix() / DAY)
    write_pieces();
  written_day = clock_unix() / DAY;
  mbus_publication_time publication = mbus_value_times_next(
      &times, instance, clock_now, clock_now + CLOCK_EPOCH * MBUS_SECOND);
  for (size_t i = 0; i < list->count; i++) {
    const mbus_series *item = &list->items[i];
    recorded *series = find_or_add(instance, item);
    if (is_stored(series))
      store(series, (sample){mbus_value_time(&publication, item) / MBUS_MS,
                             item->value});
  }
}

static void log_line(mbus_sink *sink, mbus_severity severity,
                     const char *text) {
  (void)sink;
  (void)severity;
  fprintf(log_file, "%s %s\n",
          mbus_instant_show(clock_unix() * MBUS_INSTANT_SECOND).text, text);
}

static void notify(mbus_sink *sink, mbus_severity severity,
                   const char *instance, const char *type, const char *name,
                   const char *text) {
  char line[2 * MBUS_MESSAGE_MAX];
  mbus_format(line, sizeof line, "%s/%s-%s: %s", instance, type, name, text);
  log_line(sink, severity, line);
}

mbus_sink *recorder_open(const host_plan *plan, const char *log_path) {
  static mbus_sink sink = {publish, log_line, .notify = notify};
  host = plan;
  log_file = fopen(log_path, "we");
  if (!log_file)
    err(1, "%s", log_path);
  return &sink;
}

void recorder_close(void) {
  write_pieces();
  for (size_t i = 0; i < SLOTS; i++) {
    free(slots[i] ? slots[i]->samples : NULL);
    free(slots[i]);
    slots[i] = NULL;
  }
  series_count = 0;
  mbus_value_times_free(&times);
  fclose(log_file);
}
