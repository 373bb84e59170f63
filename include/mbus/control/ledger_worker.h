/* The thread that keeps the ledger, so that no bus waits for the disk. Any
 * thread may call these functions, and only `await_open` and `sync` wait for
 * the file. */
#ifndef MBUS_CONTROL_LEDGER_WORKER_H
#define MBUS_CONTROL_LEDGER_WORKER_H

#include "mbus/control/problem_worker.h"
#include "mbus/poll/options.h"
#include "mbus/poll/sink.h"

typedef struct mbus_ledger_worker mbus_ledger_worker;

/* The buses, the sink and `problems` must outlive it. NULL without memory. */
mbus_ledger_worker *mbus_ledger_worker_new(const char *path, unsigned months,
                                           const mbus_bus_options *buses,
                                           size_t bus_count, mbus_sink *sink,
                                           mbus_problem_worker *problems);
void mbus_ledger_worker_free(mbus_ledger_worker *worker);

/* The thread's work. After a stop it saves what is left, and returns. */
void mbus_ledger_worker_run(mbus_ledger_worker *worker);
void mbus_ledger_worker_stop(mbus_ledger_worker *worker);

const char *mbus_ledger_worker_path(const mbus_ledger_worker *worker);

/* Waits, for `patience` at most, until `recall` knows what the file does. */
void mbus_ledger_worker_await_open(mbus_ledger_worker *worker,
                                   mbus_time patience);

/* Waits, for `patience` at most, until the file and the memory agree. `problem`
 * gets why the file cannot be written, or an empty text. */
void mbus_ledger_worker_sync(mbus_ledger_worker *worker, mbus_time patience,
                             char *problem, size_t size);

/* A bus begins to read a discovered meter, or with NULL ceases to. */
void mbus_ledger_worker_expect(mbus_ledger_worker *worker, const char *name,
                               const mbus_selection *selection);

/* For mbus_problem_worker_keep_with. `context` is the ledger's worker. */
void mbus_ledger_worker_keep_faults(void *context, const char *name,
                                    const char *text);

/* As a sink's functions. */
void mbus_ledger_worker_take(mbus_ledger_worker *worker, const char *name,
                             const mbus_readings *readings);
bool mbus_ledger_worker_recall(mbus_ledger_worker *worker, const char *name,
                               const mbus_meter_origin *origin,
                               mbus_recalled_registers *recalled);

#endif
