#include "bus.h"

#include "building.h"
#include "clock.h"
#include "models.h"

#include "mbus/meters/zone.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#define LONG_IDLE (9 * MBUS_SECOND)

enum { DAMAGED_PERCENT = 1, GATEWAY_PORT = 10001, GATEWAY_PIECES_MS = 20 };

static const mbus_catalog *shipped_catalog(void) {
  static mbus_catalog catalog;
  char error[MBUS_MESSAGE_MAX];
  if (!catalog.profiles.count &&
      !mbus_catalog_add_shipped(&catalog, error, sizeof error))
    errx(1, "%s", error);
  return &catalog;
}

static char *copy_of(const char *text) {
  return text && *text ? strdup(text) : NULL;
}

static void add_meter(mbus_bus_options *bus, const meter_plan *plan,
                      size_t index, const run_plan *run) {
  char address[MBUS_INSTANCE_MAX];
  mbus_meter_options *meter = &bus->meters[bus->count++];
  *meter = bus->defaults;
  mbus_format(meter->name, sizeof meter->name, "%s", plan->name);
  mbus_format(address, sizeof address, "%zu", index + 1);
  mbus_target_parse(address, &meter->link.target);
  meter->interval =
      MBUS_SECOND * (plan->medium == ELECTRICITY ? run->electricity_interval
                                                 : run->other_interval);
  /* With an export register, the telegram is no longer known as a GMC's. */
  if (plan->medium == ELECTRICITY && plan->backward.shape)
    mbus_catalog_find(shipped_catalog(), "gmc", &meter->read.profiles.forced);
  meter->selection.fitting = plan->fitting;
  meter->terms.group = copy_of(plan->group);
  meter->terms.parent = copy_of(plan->parent);
}

/* The endpoint is never opened. */
mbus_bus_options bus_options(const host_plan *host, unsigned index,
                             const run_plan *run) {
  mbus_bus_options bus = {
      .endpoint = {"127.0.0.1", .tcp_port = GATEWAY_PORT + index},
      .reads_at_midnight = true,
      .defaults = mbus_meter_defaults(shipped_catalog()),
      .meters = calloc(host->meter_count, sizeof *bus.meters)};
  if (!bus.meters)
    errx(1, "out of memory");
  mbus_format(bus.name, sizeof bus.name, "%s", host->buses[index]);
  bus.defaults.is_aligned = host->is_aligned;
  bus.defaults.interval =
      mbus_sooner(run->electricity_interval, HOUR) * MBUS_SECOND;
  for (size_t i = 0; i < host->meter_count; i++)
    if (host->meters[i].bus == index)
      add_meter(&bus, &host->meters[i], i, run);
  return bus;
}

/* An aligned bus often wakes up just to look at the clock, although no read is
 * due before the next multiple of its interval. */
static mbus_io note_idle(mbus_line *line, mbus_time until) {
  history_bus *bus = (history_bus *)line;
  const mbus_meter_options *options = &bus->worker.options->defaults;
  if (options->is_aligned && options->interval > MINUTE * MBUS_SECOND &&
      until - bus->line.now > LONG_IDLE)
    until += options->interval - 1 - (until - 1) % options->interval;
  bus->idle_until = until;
  return MBUS_IO_OK;
}

/* The plugin's code and the meters read the clock in the middle of a job. */
static mbus_time share_now(mbus_line *line) {
  return clock_now = ((virtual_line *)line)->now;
}

static mbus_time local_offset(mbus_line *line) {
  (void)line;
  return (CLOCK_EPOCH + mbus_host_offset(clock_unix())) * MBUS_SECOND;
}

void bus_open(history_bus *bus, const host_plan *host, unsigned index,
              const mbus_bus_options *options, mbus_sink *sink,
              mbus_problem_worker *problems) {
  virtual_line *line = &bus->line;
  virtual_line_init(line, options->defaults.link.baud, "");
  line->now = bus->idle_until = clock_now;
  line->wall_step = CLOCK_EPOCH - VIRTUAL_EPOCH;
  line->line.idle = note_idle;
  line->line.now = share_now;
  line->line.wall_offset = local_offset;
  line->wire.damage = DAMAGED_PERCENT;
  line->wire.pieces = GATEWAY_PIECES_MS;
  bus->mishaps_minute = 0;
  for (size_t i = 0; i < host->meter_count; i++)
    if (host->meters[i].bus == index)
      models_add(&line->wire, host, i);

  mbus_worker *worker = &bus->worker;
  const char *error = mbus_worker_init(
      worker, options, options->defaults.interval, sink, problems);
  if (error)
    errx(1, "%s", error);
  mbus_poller_free(worker->poller);
  worker->poller =
      mbus_poller_new(options, worker->interval, &line->line, &worker->sink);
  if (!worker->poller)
    errx(1, "out of memory");
}

void bus_close(history_bus *bus) {
  mbus_worker_free(&bus->worker);
  sim_wire_free(&bus->line.wire);
}

void bus_step(history_bus *bus) {
  if (bus->mishaps_minute != clock_unix() / MINUTE) {
    bus->mishaps_minute = clock_unix() / MINUTE;
    bus->line.absent = building_has(bus->worker.options->name, BUS_LOST);
    models_follow_mishaps(&bus->line.wire);
  }
  bus->line.now = bus->idle_until = clock_now;
  mbus_poller_step(bus->worker.poller);
  clock_now = bus->line.now;
}
