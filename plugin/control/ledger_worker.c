#include "mbus/control/ledger_worker.h"

#include "mbus/ledger/ledger.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { NS_IN_MS = 1000000, NS_IN_US = 1000 };

/* A call of the ledger that another thread has left for the ledger's thread. */
typedef struct {
  enum { EXPECT_METER, TAKE_READOUT, KEEP_FAULTS } kind;
  char name[MBUS_INSTANCE_MAX];
  const mbus_selection *selection; /* with EXPECT_METER */
  mbus_ledger_readout readout;     /* with TAKE_READOUT, as is `stored` */
  mbus_stored_list stored;
  char *faults; /* with KEEP_FAULTS */
} queued_call;

typedef struct {
  queued_call *items;
  size_t count, capacity;
} call_queue;

struct mbus_ledger_worker {
  char *path;
  mbus_sink *sink;
  mbus_problem_worker *problems; /* never called with the lock held */
  const char *first_bus;         /* or NULL */
  mbus_ledger ledger;            /* the thread's alone */
  unsigned long listings;

  pthread_mutex_t lock; /* for the rest */
  pthread_cond_t changed;
  call_queue waiting;
  mbus_register_table
      registers; /* the ledger's, and what has been read since */
  bool is_opened, has_registers;
  unsigned long syncs_asked, syncs_done;
  bool is_stopping;
  char problem[2 * MBUS_MESSAGE_MAX];
};

static mbus_instant milliseconds_of(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (mbus_instant)now.tv_sec * MBUS_INSTANT_SECOND +
         now.tv_nsec / NS_IN_MS;
}

/* This clock also counts while the machine sleeps, as the wall clock does. */
static mbus_instant uptime(void) { return milliseconds_of(CLOCK_BOOTTIME); }

/* A pause between the reads of the two clocks would look like a clock that has
 * been set, so they are then read again. */
static mbus_ledger_time present_time(void) {
  mbus_ledger_time now;
  do {
    now.uptime = uptime();
    now.wall = milliseconds_of(CLOCK_REALTIME);
  } while (uptime() - now.uptime > MBUS_INSTANT_SECOND);
  return now;
}

static void publish(void *context, const char *name,
                    const mbus_series_list *list, mbus_instant interval) {
  mbus_sink *sink = ((mbus_ledger_worker *)context)->sink;
  sink->publish(sink, name, list, interval * MBUS_MS);
}

static void log_line(void *context, bool is_warning, const char *text) {
  mbus_sink *sink = ((mbus_ledger_worker *)context)->sink;
  sink->log(sink, is_warning ? MBUS_WARNING : MBUS_OKAY, text);
}

static void tell_problem(void *context, const char *name,
                         mbus_found_problem which, bool is_present,
                         const char *cause) {
  mbus_problem_worker_set(((mbus_ledger_worker *)context)->problems, name,
                          which, is_present, cause);
}

static void restore_faults(void *context, const char *name, const char *text) {
  mbus_problem_worker_restore(((mbus_ledger_worker *)context)->problems, name,
                              text);
}

static void tell_file_problem(mbus_ledger_worker *worker) {
  const char *cause = worker->ledger.memory.file.cause;
  if (worker->first_bus)
    tell_problem(worker, worker->first_bus, MBUS_PROBLEM_LEDGER, *cause, cause);
}

static void free_call(const queued_call *item) {
  free(item->stored.items);
  free(item->faults);
}

mbus_ledger_worker *mbus_ledger_worker_new(const char *path, unsigned months,
                                           const mbus_bus_options *buses,
                                           size_t bus_count, mbus_sink *sink,
                                           mbus_problem_worker *problems) {
  mbus_ledger_worker *worker = calloc(1, sizeof *worker);
  pthread_condattr_t monotonic;
  if (!worker || !(worker->path = strdup(path))) {
    free(worker);
    return NULL;
  }
  worker->sink = sink;
  worker->problems = problems;
  worker->first_bus = bus_count ? buses->name : NULL;
  pthread_mutex_init(&worker->lock, NULL);
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&worker->changed, &monotonic);
  pthread_condattr_destroy(&monotonic);
  mbus_ledger_init(
      &worker->ledger,
      &(mbus_ledger_options){worker->path, months, publish, log_line, worker,
                             tell_problem, restore_faults, worker->first_bus,
                             bus_count ? &buses->defaults.selection : NULL});
  for (const mbus_bus_options *bus = buses; bus < buses + bus_count; bus++)
    for (size_t i = 0; i < bus->count; i++)
      mbus_ledger_expect(&worker->ledger, bus->meters[i].name,
                         &bus->meters[i].selection, &bus->meters[i].terms);
  return worker;
}

void mbus_ledger_worker_free(mbus_ledger_worker *worker) {
  if (!worker)
    return;
  mbus_ledger_free(&worker->ledger);
  mbus_registers_free(&worker->registers);
  pthread_cond_destroy(&worker->changed);
  for (size_t i = 0; i < worker->waiting.count; i++)
    free_call(&worker->waiting.items[i]);
  free(worker->waiting.items);
  free(worker->path);
  free(worker);
}

const char *mbus_ledger_worker_path(const mbus_ledger_worker *worker) {
  return worker->path;
}

/* False at the deadline, which is on the monotonic clock. */
static bool wait_until(mbus_ledger_worker *worker, mbus_time deadline) {
  struct timespec until = {(time_t)(deadline / MBUS_SECOND),
                           (long)(deadline % MBUS_SECOND * NS_IN_US)};
  return pthread_cond_timedwait(&worker->changed, &worker->lock, &until) == 0;
}

static void run_calls(mbus_ledger *ledger, call_queue *calls) {
  for (const queued_call *item = calls->items;
       item < calls->items + calls->count; item++) {
    if (item->kind == KEEP_FAULTS)
      mbus_ledger_keep_faults(ledger, item->name, item->faults);
    else if (item->kind == TAKE_READOUT)
      mbus_ledger_take(ledger, item->name, &item->readout, item->stored);
    else
      mbus_ledger_expect(ledger, item->name, item->selection, NULL);
    free(item->faults);
  }
  free(calls->items);
}

/* With the lock held. */
static void share_state(mbus_ledger_worker *worker) {
  const mbus_ledger_memory *memory = &worker->ledger.memory;
  if (worker->listings != memory->listings &&
      mbus_registers_copy(&worker->registers, &memory->registers)) {
    worker->listings = memory->listings;
    worker->has_registers = true;
  }
  mbus_format(worker->problem, sizeof worker->problem, "%s",
              memory->file.problem);
}

static void tell_unsaved(mbus_ledger_worker *worker) {
  const mbus_ledger_file *file = &worker->ledger.memory.file;
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "ledger %s: the readings that could not be written are lost, "
              "since collectd stops",
              mbus_show(file->path).text);
  if (file->failures)
    log_line(worker, true, text);
}

void mbus_ledger_worker_run(mbus_ledger_worker *worker) {
  mbus_ledger_open(&worker->ledger, present_time());
  pthread_mutex_lock(&worker->lock);
  share_state(worker);
  worker->is_opened = true;
  pthread_cond_broadcast(&worker->changed);
  for (bool is_last = false; !is_last;) {
    call_queue calls = worker->waiting;
    unsigned long syncs = worker->syncs_asked;
    is_last = worker->is_stopping;
    bool saves_all = is_last || syncs != worker->syncs_done;
    worker->waiting = (call_queue){0};
    pthread_mutex_unlock(&worker->lock);

    run_calls(&worker->ledger, &calls);
    mbus_ledger_step(&worker->ledger, present_time(), saves_all);
    tell_file_problem(worker);

    pthread_mutex_lock(&worker->lock);
    share_state(worker);
    worker->syncs_done = syncs;
    pthread_cond_broadcast(&worker->changed);
    mbus_time next = mbus_monotonic_now() + MBUS_LEDGER_STEP * MBUS_MS;
    while (!worker->is_stopping && worker->syncs_asked == syncs &&
           wait_until(worker, next))
      continue;
  }
  pthread_mutex_unlock(&worker->lock);
  tell_unsaved(worker);
}

void mbus_ledger_worker_stop(mbus_ledger_worker *worker) {
  pthread_mutex_lock(&worker->lock);
  worker->is_stopping = true;
  pthread_cond_broadcast(&worker->changed);
  pthread_mutex_unlock(&worker->lock);
}

void mbus_ledger_worker_await_open(mbus_ledger_worker *worker,
                                   mbus_time patience) {
  mbus_time deadline = mbus_monotonic_now() + patience;
  pthread_mutex_lock(&worker->lock);
  while (!worker->is_opened && wait_until(worker, deadline))
    continue;
  pthread_mutex_unlock(&worker->lock);
}

void mbus_ledger_worker_sync(mbus_ledger_worker *worker, mbus_time patience,
                             char *problem, size_t size) {
  mbus_time deadline = mbus_monotonic_now() + patience;
  pthread_mutex_lock(&worker->lock);
  unsigned long own_sync = ++worker->syncs_asked;
  pthread_cond_broadcast(&worker->changed);
  while (worker->syncs_done < own_sync && !worker->is_stopping &&
         wait_until(worker, deadline))
    continue;
  mbus_format(problem, size, "%s", worker->problem);
  pthread_mutex_unlock(&worker->lock);
}

/* With the lock held. Without memory, the call is lost. */
static void enqueue(mbus_ledger_worker *worker, const char *name,
                    queued_call *item) {
  call_queue *waiting = &worker->waiting;
  if (waiting->count == waiting->capacity) {
    size_t capacity = 2 * waiting->capacity + 1;
    queued_call *items = reallocarray(waiting->items, capacity, sizeof *items);
    if (!items) {
      free_call(item);
      return;
    }
    waiting->items = items;
    waiting->capacity = capacity;
  }
  mbus_format(item->name, sizeof item->name, "%s", name);
  waiting->items[waiting->count++] = *item;
}

void mbus_ledger_worker_expect(mbus_ledger_worker *worker, const char *name,
                               const mbus_selection *selection) {
  pthread_mutex_lock(&worker->lock);
  enqueue(worker, name, &(queued_call){EXPECT_METER, .selection = selection});
  pthread_mutex_unlock(&worker->lock);
}

void mbus_ledger_worker_keep_faults(void *context, const char *name,
                                    const char *text) {
  mbus_ledger_worker *worker = context;
  queued_call item = {KEEP_FAULTS, .faults = strdup(text)};
  if (!item.faults)
    return;
  pthread_mutex_lock(&worker->lock);
  enqueue(worker, name, &item);
  pthread_mutex_unlock(&worker->lock);
}

void mbus_ledger_worker_take(mbus_ledger_worker *worker, const char *name,
                             const mbus_readings *readings) {
  if (!readings->main)
    return;
  queued_call item = {
      .kind = TAKE_READOUT,
      .readout = {uptime() -
                      (mbus_monotonic_now() - readings->received_at) / MBUS_MS,
                  readings->interval / MBUS_MS, readings->origin.identity,
                  readings->origin.is_discovered, readings->has_lasting_fault,
                  readings->origin.options, readings->ratio, *readings->main},
      .stored =
          mbus_stored_copy(readings->stored->items, readings->stored->count)};
  pthread_mutex_lock(&worker->lock);
  enqueue(worker, name, &item);
  for (unsigned which = 0; which < MBUS_REGISTER_SERIES; which++) {
    if (readings->main->series[which].state != MBUS_MAIN_GIVEN)
      continue;
    mbus_meter_row row =
        mbus_meter_row_of(name, &item.readout, (mbus_main)which);
    mbus_registers_put(&worker->registers, &row);
  }
  pthread_mutex_unlock(&worker->lock);
}

static bool recall_under(const mbus_register_table *table, const char *name,
                         const mbus_meter_origin *origin,
                         mbus_recalled_registers *recalled) {
  bool is_found = false;
  for (unsigned which = 0; which < MBUS_REGISTER_SERIES; which++) {
    const mbus_meter_row *row =
        mbus_registers_find(table, name, (mbus_main)which);
    if (!row || !mbus_is_one_meter(&row->identity, &origin->identity))
      continue;
    is_found = true;
    bool binds =
        row->options == origin->options && row->quality <= MBUS_SOUND_READOUT;
    recalled->series[which] = (mbus_register_memory){
        row->sources, binds ? row->quality : MBUS_NO_READOUT, row->signs};
    recalled->is_released[which] = row->sources == 0;
  }
  return is_found;
}

bool mbus_ledger_worker_recall(mbus_ledger_worker *worker, const char *name,
                               const mbus_meter_origin *origin,
                               mbus_recalled_registers *recalled) {
  const mbus_register_table *table = &worker->registers;
  *recalled = (mbus_recalled_registers){0};
  pthread_mutex_lock(&worker->lock);
  bool has_registers = worker->has_registers;
  const char *old_name =
      has_registers && !recall_under(table, name, origin, recalled)
          ? mbus_registers_other_name(table, name, &origin->identity)
          : NULL;
  if (old_name)
    recall_under(table, old_name, origin, recalled);
  pthread_mutex_unlock(&worker->lock);
  return has_registers;
}
