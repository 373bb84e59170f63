#include "run.h"

#include "bus.h"
#include "clock.h"

#include <err.h>
#include <errno.h>
#include <unistd.h>

/* A round of aligned reads has ended by then. */
#define FIRST_STEP_AFTER (15 * MBUS_SECOND)
/* No read begins this shortly before a step, so the steps keep their times. */
#define KEPT_FREE (2 * MBUS_SECOND)

static struct {
  history_bus buses[PLAN_BUSES_MAX];
  unsigned bus_count;
  mbus_problem_worker *problems;
  mbus_ledger_worker *ledger;
  mbus_time step, step_at, end;
} running;

static history_bus *next_bus(void) {
  history_bus *next = running.buses;
  for (unsigned i = 1; i < running.bus_count; i++)
    if (running.buses[i].idle_until < next->idle_until)
      next = &running.buses[i];
  return next;
}

static void run_buses_until(mbus_time until) {
  for (;;) {
    history_bus *bus = next_bus();
    mbus_time start = mbus_later(clock_now, bus->idle_until);
    if (start >= until - KEPT_FREE)
      break;
    clock_now = start;
    bus_step(bus);
  }
  clock_now = mbus_later(clock_now, until);
}

/* The linker puts this function in the place of pthread_cond_timedwait. So
 * whenever the ledger's worker waits for its next step, the others work. */
int work_meanwhile(
    pthread_cond_t *condition, pthread_mutex_t *lock,
    const struct timespec *until) __asm__("__wrap_pthread_cond_timedwait");

int work_meanwhile(pthread_cond_t *condition, pthread_mutex_t *lock,
                   const struct timespec *until) {
  (void)condition;
  (void)until;
  pthread_mutex_unlock(lock);
  mbus_problem_worker_step(running.problems);
  run_buses_until(mbus_sooner(running.step_at, running.end));
  running.step_at += running.step;
  if (clock_now >= running.end)
    mbus_ledger_worker_stop(running.ledger);
  pthread_mutex_lock(lock);
  return ETIMEDOUT;
}

/* SQLite gets these two in place of the C library's, since waiting for the disk
 * would take most of the time. */
__attribute__((visibility("default"))) int fsync(int fd) {
  (void)fd;
  return 0;
}

__attribute__((visibility("default"))) int fdatasync(int fildes) {
  return fsync(fildes);
}

void run_plugin(const host_plan *host, const run_plan *run,
                const char *ledger_path, mbus_sink *sink) {
  mbus_bus_options options[PLAN_BUSES_MAX];
  unsigned count = 0;
  for (; count < PLAN_BUSES_MAX && host->buses[count]; count++)
    options[count] = bus_options(host, count, run);
  clock_now = clock_at(run->from);
  running.bus_count = count;
  running.step = run->step * MBUS_SECOND;
  running.step_at = clock_now + FIRST_STEP_AFTER;
  running.end = clock_at(run->until);
  if (!mbus_count_submeters(options, count) ||
      !(running.problems = mbus_problem_worker_new(&(mbus_problem_options){
            options, count, sink, .now = mbus_monotonic_now, clock_unix})) ||
      !(running.ledger = mbus_ledger_worker_new(
            ledger_path, run->months, options, count, sink, running.problems)))
    errx(1, "out of memory");
  mbus_problem_worker_keep_with(running.problems,
                                mbus_ledger_worker_keep_faults, running.ledger);
  for (unsigned i = 0; i < count; i++) {
    bus_open(&running.buses[i], host, i, &options[i], sink, running.problems);
    running.buses[i].worker.ledger = running.ledger;
  }

  mbus_ledger_worker_run(running.ledger);

  mbus_ledger_worker_free(running.ledger);
  for (unsigned i = 0; i < count; i++)
    bus_close(&running.buses[i]);
  mbus_problem_worker_free(running.problems);
  for (unsigned i = 0; i < count; i++)
    mbus_bus_options_free(&options[i]);
}
