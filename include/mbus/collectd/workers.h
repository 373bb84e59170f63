/* One worker and one thread for each bus, the ledger and the problems, and the
 * control socket. Called from collectd's own threads, one call at a time. */
#ifndef MBUS_COLLECTD_WORKERS_H
#define MBUS_COLLECTD_WORKERS_H

#include "mbus/collectd/config.h"
#include "mbus/control/server.h"

/* Starts as zero. */
typedef struct {
  const mbus_config *config;
  mbus_worker *items;
  size_t count;
  pthread_t *threads;
  size_t running;
  mbus_sink *sink;
  mbus_problem_worker *problems;
  pthread_t problem_thread;
  bool has_problem_thread;
  mbus_ledger_worker *ledger; /* or NULL */
  pthread_t ledger_thread;
  mbus_server *server; /* or NULL */
} mbus_workers;

/* These two log why they fail. `config` and `sink` must outlive the workers. */
bool mbus_workers_prepare(mbus_workers *workers, const mbus_config *config,
                          mbus_time interval, mbus_sink *sink);
bool mbus_workers_start(mbus_workers *workers);

/* Instead of starting them: reads every meter once, in the caller's thread.
 * Leaves alone the buses that a running collectd holds. */
bool mbus_workers_read_once(mbus_workers *workers);

/* Stops all at once, waits for them and frees them. */
void mbus_workers_free(mbus_workers *workers);

#endif
