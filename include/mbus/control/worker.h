/* All that one bus's thread owns: its port, its poller, its status and its
 * state file. Other threads reach the poller only through tasks. */
#ifndef MBUS_CONTROL_WORKER_H
#define MBUS_CONTROL_WORKER_H

#include "mbus/control/bus_status.h"
#include "mbus/control/ledger_worker.h"
#include "mbus/control/problem_worker.h"
#include "mbus/line/port.h"
#include "mbus/poll/poller.h"

typedef struct mbus_task mbus_task;
struct mbus_task {
  void (*run)(mbus_poller *poller, void *context);
  void *context;
  bool needs_wire;
  /* NULL, or MBUS_MESSAGE_MAX bytes for the state file's problem afterwards. */
  char *state_problem;

  /* The worker's: */
  mbus_task *next;
  bool is_done;
};

typedef struct {
  mbus_sink sink; /* first, so that the poller's sink is its worker */
  mbus_sink *outer;
  const mbus_bus_options *options;
  mbus_time interval; /* for meters that have none */
  mbus_port port;
  mbus_poller *poller;
  mbus_bus_status status;
  mbus_problem_worker *problems;
  mbus_ledger_worker *ledger; /* or NULL; set before the state is used */
  mbus_state_file state;
  mbus_time save_at; /* MBUS_NEVER while the state file is up to date */

  pthread_mutex_t lock;
  pthread_cond_t changed;
  mbus_task *tasks; /* the first to come first */
  bool has_ended;
} mbus_worker;

/* The options, the sink and `problems` must outlive the worker; the sink's
 * `describe` is not used. `interval` is for meters that have none. Returns
 * NULL, or why it failed; free the worker even then. */
const char *mbus_worker_init(mbus_worker *worker,
                             const mbus_bus_options *options,
                             mbus_time interval, mbus_sink *sink,
                             mbus_problem_worker *problems);
void mbus_worker_free(mbus_worker *worker);

/* Reads the meters that earlier runs have discovered, and keeps them in that
 * folder. Before the thread starts. */
void mbus_worker_use_state(mbus_worker *worker, const char *folder);

/* The thread's work, until the port is stopped. */
void mbus_worker_run(mbus_worker *worker);

/* Waits until the thread has run the task. False if it has ended instead. */
bool mbus_worker_do(mbus_worker *worker, mbus_task task);

#endif
