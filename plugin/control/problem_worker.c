#include "mbus/control/problem_worker.h"

#include "mbus/control/problem_notice.h"
#include "mbus/control/problem_series.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define STEP_NS 200000000L

/* In one step, so that the values' next turn waits for few mails, and no write
 * queue overflows. */
enum { NOTICES_A_STEP = 8, PUBLICATIONS_A_STEP = 500 };

struct mbus_problem_worker {
  mbus_problem_options options;
  void (*keep)(void *context, const char *name, const char *text);
  void *keep_context;
  atomic_bool is_stopping;
  mbus_series_list list; /* the thread's alone */

  pthread_mutex_t lock;              /* for the rest */
  MBUS_LIST(mbus_watched *) watched; /* sorted by name */
};

static int compare_name(const void *name, const void *item) {
  return strcmp(name, (*(mbus_watched *const *)item)->name);
}

static mbus_array_place place_of(const mbus_problem_worker *worker,
                                 const char *name) {
  return mbus_array_search(name, worker->watched.items, worker->watched.count,
                           sizeof(mbus_watched *), compare_name);
}

/* NULL if the name is not watched. */
static mbus_watched *find(const mbus_problem_worker *worker, const char *name) {
  mbus_array_place place = place_of(worker, name);
  return place.is_found ? worker->watched.items[place.index] : NULL;
}

/* Takes the lock, which the caller releases. */
static mbus_watched *lock_and_find(mbus_problem_worker *worker,
                                   const char *name) {
  pthread_mutex_lock(&worker->lock);
  return find(worker, name);
}

static bool watch(mbus_problem_worker *worker, const char *name,
                  const mbus_watched *start) {
  mbus_watched *added = malloc(sizeof *added);
  if (!added)
    return false;
  *added = *start;
  added->watched_bus = start->is_bus ? NULL : find(worker, start->bus->name);
  mbus_format(added->name, sizeof added->name, "%s", name);
  mbus_watched **items = mbus_array_insert(
      worker->watched.items, &worker->watched.count, sizeof(mbus_watched *),
      place_of(worker, name).index, &added);
  if (!items) {
    free(added);
    return false;
  }
  worker->watched.items = items;
  return true;
}

static bool watch_bus(mbus_problem_worker *worker,
                      const mbus_bus_options *bus) {
  bool has_memory = watch(
      worker, bus->name,
      &(mbus_watched){.bus = bus, .options = &bus->defaults, .is_bus = true});
  for (const mbus_meter_options *meter = bus->meters;
       has_memory && meter < bus->meters + bus->count; meter++)
    has_memory =
        watch(worker, meter->name,
              &(mbus_watched){
                  .bus = bus, .target = meter->link.target, .options = meter});
  return has_memory;
}

mbus_problem_worker *
mbus_problem_worker_new(const mbus_problem_options *options) {
  mbus_problem_worker *worker = calloc(1, sizeof *worker);
  if (!worker)
    return NULL;
  worker->options = *options;
  pthread_mutex_init(&worker->lock, NULL);
  for (size_t i = 0; i < options->bus_count; i++) {
    if (!watch_bus(worker, &options->buses[i])) {
      mbus_problem_worker_free(worker);
      return NULL;
    }
  }
  return worker;
}

void mbus_problem_worker_free(mbus_problem_worker *worker) {
  if (!worker)
    return;
  for (size_t i = 0; i < worker->watched.count; i++) {
    mbus_watched_free(worker->watched.items[i]);
    free(worker->watched.items[i]);
  }
  free(worker->watched.items);
  mbus_series_free(&worker->list);
  free(worker);
}

void mbus_problem_worker_keep_with(mbus_problem_worker *worker,
                                   void (*keep)(void *context, const char *name,
                                                const char *text),
                                   void *context) {
  worker->keep = keep;
  worker->keep_context = context;
}

void mbus_problem_worker_add(mbus_problem_worker *worker, const char *name,
                             const mbus_bus_options *bus,
                             const mbus_target *target) {
  if (!lock_and_find(worker, name))
    watch(worker, name,
          &(mbus_watched){
              .bus = bus, .target = *target, .options = &bus->defaults});
  pthread_mutex_unlock(&worker->lock);
}

void mbus_problem_worker_remove(mbus_problem_worker *worker, const char *name) {
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched) {
    mbus_array_remove(worker->watched.items, &worker->watched.count,
                      sizeof(mbus_watched *), place_of(worker, name).index);
    mbus_watched_free(watched);
    free(watched);
  }
  pthread_mutex_unlock(&worker->lock);
}

void mbus_problem_worker_restore(mbus_problem_worker *worker, const char *name,
                                 const char *text) {
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched)
    mbus_watched_restore(watched, text, worker->options.now());
  pthread_mutex_unlock(&worker->lock);
}

void mbus_problem_worker_publish(mbus_problem_worker *worker, const char *name,
                                 const mbus_series_list *list,
                                 mbus_time interval) {
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched)
    mbus_watched_publish(watched, list, interval, worker->options.now());
  pthread_mutex_unlock(&worker->lock);
}

void mbus_problem_worker_take_readings(mbus_problem_worker *worker,
                                       const char *name,
                                       const mbus_readings *readings) {
  char text[MBUS_MESSAGE_MAX] = "";
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched) {
    mbus_watched_take_readings(watched, readings, worker->options.now());
    if (watched->has_changed)
      mbus_watched_save(watched, text, sizeof text);
    watched->has_changed = false;
  }
  pthread_mutex_unlock(&worker->lock);
  if (*text && worker->keep)
    worker->keep(worker->keep_context, name, text);
}

void mbus_problem_worker_describe(mbus_problem_worker *worker, const char *name,
                                  mbus_condition condition, const char *text) {
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched)
    mbus_watched_describe(watched, condition, text, worker->options.now());
  pthread_mutex_unlock(&worker->lock);
}

void mbus_problem_worker_set(mbus_problem_worker *worker, const char *name,
                             mbus_found_problem which, bool is_present,
                             const char *cause) {
  mbus_watched *watched = lock_and_find(worker, name);
  if (watched)
    mbus_watched_set(watched, which, is_present, cause, worker->options.now());
  pthread_mutex_unlock(&worker->lock);
}

/* A cause may hold a path, which need not be UTF-8. */
static json_t *problem_json(const mbus_held_problem *problem) {
  json_t *cause = problem->cause ? json_string(problem->cause) : NULL;
  return json_pack("{ss ss ss ss so?}", "name", problem->name, "severity",
                   mbus_level_name(problem->kind.level), "sentence",
                   problem->kind.sentence, "cure", problem->kind.cure, "cause",
                   cause);
}

json_t *mbus_problem_worker_json(mbus_problem_worker *worker,
                                 const char *name) {
  json_t *list = json_array();
  const mbus_held_problem *problem;
  const mbus_watched *watched = lock_and_find(worker, name);
  if (watched)
    MBUS_EACH (problem, watched->set.problems)
      if (mbus_problem_lasts(&watched->set, problem, worker->options.now()))
        json_array_append_new(list, problem_json(problem));
  pthread_mutex_unlock(&worker->lock);
  return list;
}

static bool publish(mbus_problem_worker *worker, mbus_watched *watched,
                    mbus_time now) {
  mbus_sink *sink = worker->options.sink;
  worker->list.count = 0;
  if (watched->is_bus)
    mbus_add_bus_state_series(watched, now, worker->options.wall,
                              &worker->list);
  else
    mbus_add_meter_state_series(watched, now, &worker->list);
  if (worker->list.count)
    sink->publish(sink, watched->name, &worker->list, MBUS_PROBLEM_INTERVAL);
  return worker->list.count;
}

void mbus_problem_worker_step(mbus_problem_worker *worker) {
  mbus_sink *sink = worker->options.sink;
  mbus_notices notices = {0};
  unsigned publications = 0;
  pthread_mutex_lock(&worker->lock);
  mbus_time now = worker->options.now();
  for (size_t i = 0; i < worker->watched.count; i++) {
    mbus_watched *watched = worker->watched.items[i];
    mbus_watched_step(watched, now);
    if (watched->is_judged && notices.count < NOTICES_A_STEP)
      mbus_take_notices(watched, worker->options.remind, now, &notices);
    if (publications < PUBLICATIONS_A_STEP)
      publications += publish(worker, watched, now);
  }
  pthread_mutex_unlock(&worker->lock);
  const mbus_notice *notice;
  MBUS_EACH (notice, notices)
    sink->notify(sink, notice->severity, notice->instance, notice->type,
                 notice->series, notice->text);
  free(notices.items);
}

void mbus_problem_worker_run(mbus_problem_worker *worker) {
  while (!worker->is_stopping) {
    nanosleep(&(struct timespec){.tv_nsec = STEP_NS}, NULL);
    mbus_problem_worker_step(worker);
  }
}

void mbus_problem_worker_stop(mbus_problem_worker *worker) {
  worker->is_stopping = true;
}
