/* The problems of all meters and buses, and the thread that publishes them and
 * tells people, so that no bus waits for a mail server. Any thread may call
 * these functions. A call for a name that is not watched does nothing. */
#ifndef MBUS_CONTROL_PROBLEM_WORKER_H
#define MBUS_CONTROL_PROBLEM_WORKER_H

#include "mbus/meters/problem.h"
#include "mbus/poll/options.h"
#include "mbus/poll/sink.h"

#include <jansson.h>

typedef struct mbus_problem_worker mbus_problem_worker;

typedef struct {
  const mbus_bus_options
      *buses; /* these and the sink must outlive the worker */
  size_t bus_count;
  mbus_sink *sink;
  mbus_time remind; /* 0 for never */
  mbus_time (*now)(void);
  int64_t (*wall)(void); /* Unix seconds; NULL for no heartbeat */
} mbus_problem_options;

/* NULL without memory. */
mbus_problem_worker *
mbus_problem_worker_new(const mbus_problem_options *options);
void mbus_problem_worker_free(mbus_problem_worker *worker);

/* `keep` gets a line of text whenever a meter has something new to outlast a
 * restart, and must not wait. Before any thread starts. */
void mbus_problem_worker_keep_with(mbus_problem_worker *worker,
                                   void (*keep)(void *context, const char *name,
                                                const char *text),
                                   void *context);
/* Takes such a line from an earlier run. */
void mbus_problem_worker_restore(mbus_problem_worker *worker, const char *name,
                                 const char *text);

/* The thread's work is a step five times a second, until the stop.
 */
void mbus_problem_worker_run(mbus_problem_worker *worker);
void mbus_problem_worker_stop(mbus_problem_worker *worker);
void mbus_problem_worker_step(mbus_problem_worker *worker);

/* For a discovered meter. */
void mbus_problem_worker_add(mbus_problem_worker *worker, const char *name,
                             const mbus_bus_options *bus,
                             const mbus_target *target);
void mbus_problem_worker_remove(mbus_problem_worker *worker, const char *name);

/* As a sink's functions. */
void mbus_problem_worker_publish(mbus_problem_worker *worker, const char *name,
                                 const mbus_series_list *list,
                                 mbus_time interval);
void mbus_problem_worker_take_readings(mbus_problem_worker *worker,
                                       const char *name,
                                       const mbus_readings *readings);
void mbus_problem_worker_describe(mbus_problem_worker *worker, const char *name,
                                  mbus_condition condition, const char *text);

/* For a problem that the ledger finds. `cause` may be NULL. */
void mbus_problem_worker_set(mbus_problem_worker *worker, const char *name,
                             mbus_found_problem which, bool is_present,
                             const char *cause);

/* The problems that last: objects with name, severity, sentence, cure and
 * cause, which may be null. */
json_t *mbus_problem_worker_json(mbus_problem_worker *worker, const char *name);

#endif
