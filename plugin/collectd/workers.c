#include "mbus/collectd/workers.h"

#include "mbus/collectd/log.h"

#include "mbus/line/endpoint.h"
#include "mbus/poll/poller.h"

struct mbus_worker {
  const char *name;
  mbus_port port;
  mbus_poller *poller;
  pthread_t thread;
  bool running;
};

bool mbus_workers_prepare(mbus_workers *workers, const mbus_config *config,
                          mbus_time interval, mbus_sink *sink) {
  workers->items = calloc(config->count, sizeof *workers->items);
  while (workers->items && workers->count < config->count) {
    const mbus_bus_options *bus = &config->buses[workers->count];
    mbus_worker *worker = &workers->items[workers->count++];
    worker->name = bus->name;
    if (!mbus_endpoint_port(&bus->endpoint, bus->defaults.link.baud,
                            &worker->port)) {
      mbus_log(LOG_ERR, "bus \"%s\": %s", bus->name, worker->port.line.error);
      return false;
    }
    worker->poller = mbus_poller_new(bus, interval, &worker->port.line, sink);
    if (!worker->poller)
      break;
    if (workers->count == config->count)
      return true;
  }
  mbus_log(LOG_ERR, "out of memory");
  return false;
}

static void *work(void *poller) {
  while (mbus_poller_step(poller))
    continue;
  return NULL;
}

bool mbus_workers_start(mbus_workers *workers) {
  for (size_t i = 0; i < workers->count; i++) {
    mbus_worker *worker = &workers->items[i];
    char name[16]; /* Linux's limit */
    mbus_format(name, sizeof name, "mbus %s", worker->name);
    worker->running =
        plugin_thread_create(&worker->thread, work, worker->poller, name) == 0;
    if (!worker->running) {
      mbus_log(LOG_ERR, "bus \"%s\": cannot start its thread", worker->name);
      return false;
    }
  }
  return true;
}

bool mbus_workers_read_once(mbus_workers *workers) {
  bool all_read = true;
  for (size_t i = 0; i < workers->count; i++)
    all_read &= mbus_poller_once(workers->items[i].poller);
  return all_read;
}

void mbus_workers_free(mbus_workers *workers) {
  for (size_t i = 0; i < workers->count; i++)
    mbus_port_stop(&workers->items[i].port);
  for (size_t i = 0; i < workers->count; i++) {
    mbus_worker *worker = &workers->items[i];
    if (worker->running)
      pthread_join(worker->thread, NULL);
    mbus_poller_free(worker->poller);
    mbus_port_destroy(&worker->port);
  }
  free(workers->items);
  *workers = (mbus_workers){0};
}
