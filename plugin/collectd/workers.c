#include "mbus/collectd/workers.h"

#include "mbus/collectd/log.h"

#include "mbus/control/client.h"
#include "mbus/control/problem_set.h"
#include "mbus/ledger/series.h"

#include <sys/socket.h>
#include <time.h>

/* The first reads need what the ledger knows of the meters' registers, which
 * takes milliseconds to load. */
#define LONGEST_WAIT_FOR_LEDGER (500 * MBUS_MS)

static int64_t unix_seconds(void) { return time(NULL); }

bool mbus_workers_prepare(mbus_workers *workers, const mbus_config *config,
                          mbus_time interval, mbus_sink *sink) {
  workers->config = config;
  workers->sink = sink;
  workers->items = calloc(config->count, sizeof *workers->items);
  workers->threads = calloc(config->count, sizeof *workers->threads);
  workers->problems = mbus_problem_worker_new(&(mbus_problem_options){
      config->buses, config->count, sink, config->remind.value,
      mbus_monotonic_now, unix_seconds});
  if (!workers->items || !workers->threads || !workers->problems) {
    mbus_log(LOG_ERR, "out of memory");
    return false;
  }
  while (workers->count < config->count) {
    const mbus_bus_options *bus = &config->buses[workers->count];
    const char *error = mbus_worker_init(&workers->items[workers->count++], bus,
                                         interval, sink, workers->problems);
    if (error) {
      mbus_log(LOG_ERR, "bus \"%s\": %s", bus->name, error);
      return false;
    }
  }
  return true;
}

static void *work(void *worker) {
  mbus_worker_run(worker);
  return NULL;
}

static const char *socket_path(const mbus_config *config) {
  return config->socket ? config->socket : MBUS_SOCKET_DEFAULT;
}

/* collectd has made its BaseDir the working folder. */
static void use_state(mbus_workers *workers) {
  char *base = realpath(".", NULL);
  const char *folder =
      workers->config->state_dir ? workers->config->state_dir : base;
  for (size_t i = 0; i < workers->count && folder && *folder; i++)
    mbus_worker_use_state(&workers->items[i], folder);
  free(base);
}

static void *keep_ledger(void *worker) {
  mbus_ledger_worker_run(worker);
  return NULL;
}

/* An absolute path, for mbusctl; the caller frees it. NULL without memory. */
static char *ledger_path(const mbus_config *config) {
  const char *folder =
      config->ledger || !config->state_dir ? "" : config->state_dir;
  const char *file = config->ledger ? config->ledger : MBUS_LEDGER_FILE;
  char *base = *(*folder ? folder : file) == '/' ? NULL : realpath(".", NULL),
       *path;
  if (asprintf(&path, "%s%s%s%s%s", base ? base : "", base ? "/" : "", folder,
               *folder ? "/" : "", file) < 0)
    path = NULL;
  free(base);
  return path;
}

static bool start_ledger(mbus_workers *workers) {
  const mbus_config *config = workers->config;
  char *path = ledger_path(config);
  unsigned months = config->months.is_given ? (unsigned)config->months.value
                                            : MBUS_MONTHS_DEFAULT;
  mbus_ledger_worker *ledger =
      path ? mbus_ledger_worker_new(path, months, config->buses, config->count,
                                    workers->sink, workers->problems)
           : NULL;
  free(path);
  if (!ledger || plugin_thread_create(&workers->ledger_thread, keep_ledger,
                                      ledger, "mbus ledger") != 0) {
    mbus_ledger_worker_free(ledger);
    mbus_log(LOG_ERR, "cannot start the ledger's thread");
    return false;
  }
  workers->ledger = ledger;
  mbus_problem_worker_keep_with(workers->problems,
                                mbus_ledger_worker_keep_faults, ledger);
  for (size_t i = 0; i < workers->count; i++)
    workers->items[i].ledger = ledger;
  mbus_ledger_worker_await_open(ledger, LONGEST_WAIT_FOR_LEDGER);
  return true;
}

static void stop_ledger(mbus_workers *workers) {
  mbus_ledger_worker_stop(workers->ledger);
  pthread_join(workers->ledger_thread, NULL);
  mbus_ledger_worker_free(workers->ledger);
}

static void *tell_problems(void *worker) {
  mbus_problem_worker_run(worker);
  return NULL;
}

static bool start_problems(mbus_workers *workers) {
  workers->has_problem_thread =
      plugin_thread_create(&workers->problem_thread, tell_problems,
                           workers->problems, "mbus problems") == 0;
  if (!workers->has_problem_thread)
    mbus_log(LOG_ERR, "cannot start the problems' thread");
  return workers->has_problem_thread;
}

static void start_server(mbus_workers *workers) {
  const mbus_config *config = workers->config;
  char warning[MBUS_MESSAGE_MAX] = "";
  if (*socket_path(config))
    workers->server = mbus_server_start(
        (mbus_control_subject){workers->items, workers->count,
                               config->profile_dirs, workers->ledger,
                               hostname_g},
        socket_path(config), config->group, warning, sizeof warning);
  if (warning[0])
    mbus_log(LOG_WARNING, "%s", warning);
}

bool mbus_workers_start(mbus_workers *workers) {
  if (mbus_config_has_ledger(workers->config) && !start_ledger(workers))
    return false;
  if (!start_problems(workers))
    return false;
  use_state(workers);
  for (; workers->running < workers->count; workers->running++) {
    mbus_worker *worker = &workers->items[workers->running];
    char name[16]; /* Linux's limit */
    mbus_format(name, sizeof name, "mbus %s", worker->options->name);
    if (plugin_thread_create(&workers->threads[workers->running], work, worker,
                             name) != 0) {
      mbus_log(LOG_ERR, "bus \"%s\": cannot start its thread",
               worker->options->name);
      return false;
    }
  }
  start_server(workers);
  return true;
}

/* A second connection could make a gateway drop the first. */
static bool is_held_by(const mbus_client *daemon, const mbus_bus_options *bus) {
  mbus_endpoint endpoint = bus->endpoint;
  if (!mbus_client_find_bus(daemon, NULL, &endpoint))
    return false;
  struct ucred peer = {0};
  getsockopt(daemon->channel.fd, SOL_SOCKET, SO_PEERCRED, &peer,
             &(socklen_t){sizeof peer});
  mbus_log(LOG_WARNING,
           "bus \"%s\": its configuration is valid, but the port is in use by "
           "collectd (process %ld), so no meter is read; \"mbusctl status\" "
           "shows them",
           bus->name, (long)peer.pid);
  return true;
}

/* In the daemon, the problems' thread publishes these series. */
static void publish_terms(const mbus_worker *worker) {
  const mbus_bus_options *bus = worker->options;
  mbus_series_list list = {0};
  for (const mbus_meter_options *meter = bus->meters;
       meter < bus->meters + bus->count; meter++) {
    list.count = 0;
    mbus_add_terms_series(&meter->terms, &meter->selection, &list);
    if (list.count)
      worker->outer->publish(worker->outer, meter->name, &list,
                             MBUS_PROBLEM_INTERVAL);
  }
  mbus_series_free(&list);
}

bool mbus_workers_read_once(mbus_workers *workers) {
  bool all_read = true;
  for (mbus_worker *worker = workers->items;
       worker < workers->items + workers->count; worker++) {
    mbus_client daemon;
    const char *path = socket_path(workers->config);
    bool is_held = *path && mbus_client_open(&daemon, path) == 0 &&
                   is_held_by(&daemon, worker->options);
    if (*path)
      mbus_client_close(&daemon);
    if (!is_held)
      publish_terms(worker);
    all_read &= is_held || mbus_poller_once(worker->poller);
  }
  return all_read;
}

void mbus_workers_free(mbus_workers *workers) {
  for (size_t i = 0; i < workers->count; i++)
    mbus_port_stop(&workers->items[i].port);
  if (workers->has_problem_thread)
    mbus_problem_worker_stop(workers->problems);
  mbus_server_stop(workers->server);
  for (size_t i = 0; i < workers->running; i++)
    pthread_join(workers->threads[i], NULL);
  if (workers->ledger)
    stop_ledger(workers);
  if (workers->has_problem_thread)
    pthread_join(workers->problem_thread, NULL);
  for (size_t i = 0; i < workers->count; i++)
    mbus_worker_free(&workers->items[i]);
  mbus_problem_worker_free(workers->problems);
  free(workers->items);
  free(workers->threads);
  *workers = (mbus_workers){0};
}
