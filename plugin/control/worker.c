#include "mbus/control/worker.h"

#include "mbus/line/endpoint.h"

#include <stdlib.h>

#define SAVE_AGAIN_AFTER (900 * MBUS_SECOND)
/* Even a healthy look-up takes a moment on a busy machine. */
#define LOOKUP_WAIT_LEAST (750 * MBUS_MS)
/* Enough for a second name server, which the resolver asks after 5 s. */
#define LOOKUP_WAIT_MOST (10 * MBUS_SECOND)

static void publish(mbus_sink *sink, const char *instance,
                    const mbus_series_list *list, mbus_time interval) {
  mbus_worker *worker = (mbus_worker *)sink;
  worker->outer->publish(worker->outer, instance, list, interval);
  mbus_bus_status_publish(&worker->status, instance, list, interval,
                          mbus_monotonic_now());
  mbus_problem_worker_publish(worker->problems, instance, list, interval);
}

static void log_line(mbus_sink *sink, mbus_severity severity,
                     const char *text) {
  mbus_sink *outer = ((mbus_worker *)sink)->outer;
  outer->log(outer, severity, text);
}

static void notify(mbus_sink *sink, mbus_severity severity,
                   const char *instance, const char *type, const char *name,
                   const char *text) {
  mbus_sink *outer = ((mbus_worker *)sink)->outer;
  outer->notify(outer, severity, instance, type, name, text);
}

static void describe(mbus_sink *sink, const char *instance,
                     mbus_condition condition, const char *text) {
  mbus_worker *worker = (mbus_worker *)sink;
  mbus_bus_status_describe(&worker->status, instance, condition, text);
  mbus_problem_worker_describe(worker->problems, instance, condition, text);
}

static bool claim(mbus_sink *sink, const char *instance,
                  const mbus_target *target) {
  mbus_worker *worker = (mbus_worker *)sink;
  if (!worker->outer->claim(worker->outer, instance, target))
    return false;
  worker->save_at = 0;
  mbus_problem_worker_add(worker->problems, instance, worker->options, target);
  if (worker->ledger)
    mbus_ledger_worker_expect(worker->ledger, instance,
                              &worker->options->defaults.selection);
  return mbus_bus_status_add_discovered(&worker->status, instance, target);
}

static void release(mbus_sink *sink, const char *instance) {
  mbus_worker *worker = (mbus_worker *)sink;
  mbus_bus_status_remove(&worker->status, instance);
  mbus_problem_worker_remove(worker->problems, instance);
  if (worker->ledger)
    mbus_ledger_worker_expect(worker->ledger, instance, NULL);
  worker->outer->release(worker->outer, instance);
  worker->save_at = 0;
}

static void take_readings(mbus_sink *sink, const char *instance,
                          const mbus_readings *readings) {
  mbus_worker *worker = (mbus_worker *)sink;
  mbus_bus_status_take_readings(&worker->status, instance, readings);
  mbus_problem_worker_take_readings(worker->problems, instance, readings);
  if (worker->ledger)
    mbus_ledger_worker_take(worker->ledger, instance, readings);
}

static bool recall_registers(mbus_sink *sink, const char *instance,
                             const mbus_meter_origin *origin,
                             mbus_recalled_registers *recalled) {
  mbus_ledger_worker *ledger = ((mbus_worker *)sink)->ledger;
  return ledger &&
         mbus_ledger_worker_recall(ledger, instance, origin, recalled);
}

const char *mbus_worker_init(mbus_worker *worker,
                             const mbus_bus_options *options,
                             mbus_time interval, mbus_sink *sink,
                             mbus_problem_worker *problems) {
  *worker = (mbus_worker){{publish, log_line, notify, describe, claim, release,
                           take_readings, recall_registers},
                          sink,
                          options,
                          interval,
                          .problems = problems,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER};
  if (!mbus_endpoint_port(&options->endpoint, options->defaults.link.baud,
                          &worker->port))
    return worker->port.line.error;
  if (mbus_bus_status_init(&worker->status, options))
    worker->poller =
        mbus_poller_new(options, interval, &worker->port.line, &worker->sink);
  return worker->poller ? NULL : "out of memory";
}

void mbus_worker_free(mbus_worker *worker) {
  mbus_poller_free(worker->poller);
  mbus_port_destroy(&worker->port);
  mbus_bus_status_free(&worker->status);
  mbus_state_file_free(&worker->state);
}

static void warn(mbus_worker *worker, const char *text) {
  mbus_log_bus(&(mbus_publisher){.bus_name = worker->options->name,
                                 .sink = worker->outer},
               MBUS_WARNING, text);
}

static void recall(void *poller, const mbus_stored_meter *meter) {
  mbus_poller_recall(poller, meter->name.text,
                     &MBUS_SECONDARY(meter->identity));
}

void mbus_worker_use_state(mbus_worker *worker, const char *folder) {
  char warning[MBUS_MESSAGE_MAX];
  if (worker->options->discover &&
      !mbus_state_file_open(&worker->state, folder, worker->options->name,
                            recall, worker->poller, warning, sizeof warning))
    warn(worker, warning);
}

static void save_state(mbus_worker *worker) {
  char warning[MBUS_MESSAGE_MAX];
  size_t count;
  mbus_time now = mbus_monotonic_now();
  mbus_stored_meter *meters =
      now >= worker->save_at
          ? mbus_bus_status_discovered(&worker->status, &count)
          : NULL;
  if (!meters)
    return;
  if (!mbus_state_file_save(&worker->state, meters, count, warning,
                            sizeof warning))
    warn(worker, warning);
  worker->save_at = mbus_state_file_awaits_save(&worker->state)
                        ? now + SAVE_AGAIN_AFTER
                        : MBUS_NEVER;
  free(meters);
}

static void run_next_task(mbus_worker *worker) {
  pthread_mutex_lock(&worker->lock);
  mbus_task *task = worker->tasks;
  pthread_mutex_unlock(&worker->lock);
  if (!task || (task->needs_wire && !mbus_poller_can_give_turn(worker->poller)))
    return;
  task->run(worker->poller, task->context);
  save_state(worker);
  if (task->state_problem)
    mbus_format(task->state_problem, MBUS_MESSAGE_MAX, "%s",
                worker->state.problem);

  pthread_mutex_lock(&worker->lock);
  worker->tasks = task->next;
  task->is_done = true;
  if (worker->tasks)
    mbus_port_end_idle(&worker->port);
  pthread_cond_broadcast(&worker->changed);
  pthread_mutex_unlock(&worker->lock);
}

/* The bus publishes nothing while it waits for a gateway's name, so the wait
 * ends a quarter before the shortest interval does. */
static mbus_time lookup_wait(const mbus_worker *worker) {
  const mbus_bus_options *bus = worker->options;
  mbus_time shortest =
      bus->defaults.interval ? bus->defaults.interval : worker->interval;
  for (size_t i = 0; i < bus->count; i++)
    if (bus->meters[i].interval)
      shortest = mbus_sooner(shortest, bus->meters[i].interval);
  return mbus_later(LOOKUP_WAIT_LEAST,
                    mbus_sooner(LOOKUP_WAIT_MOST, shortest - shortest / 4));
}

void mbus_worker_run(mbus_worker *worker) {
  worker->port.lookup_wait = lookup_wait(worker);
  while (mbus_poller_step(worker->poller)) {
    mbus_bus_status_note_search(&worker->status,
                                mbus_poller_first_search(worker->poller));
    save_state(worker);
    run_next_task(worker);
  }
  if (mbus_state_file_awaits_save(&worker->state))
    worker->save_at = 0;
  save_state(worker);
  pthread_mutex_lock(&worker->lock);
  worker->has_ended = true;
  worker->tasks = NULL;
  pthread_cond_broadcast(&worker->changed);
  pthread_mutex_unlock(&worker->lock);
}

bool mbus_worker_do(mbus_worker *worker, mbus_task task) {
  pthread_mutex_lock(&worker->lock);
  mbus_task **last = &worker->tasks;
  while (*last)
    last = &(*last)->next;
  if (!worker->has_ended)
    *last = &task;
  mbus_port_end_idle(&worker->port);
  while (!task.is_done && !worker->has_ended)
    pthread_cond_wait(&worker->changed, &worker->lock);
  pthread_mutex_unlock(&worker->lock);
  return task.is_done;
}
