/* A bus's real worker, on a line to simulated meters. All buses share one
 * clock, so each waits while another reads. */
#ifndef TESTS_HISTORY_BUS_H
#define TESTS_HISTORY_BUS_H

#include "plan.h"

#include "mbus/control/worker.h"
#include "support/virtual_line.h"

typedef struct {
  virtual_line line; /* first, so that a line is its bus */
  mbus_worker worker;
  mbus_time idle_until;
  int64_t mishaps_minute; /* that the meters were last given mishaps for */
} history_bus;

/* What a user would configure for the host's bus of that index. */
mbus_bus_options bus_options(const host_plan *host, unsigned index,
                             const run_plan *run);

void bus_open(history_bus *bus, const host_plan *host, unsigned index,
              const mbus_bus_options *options, mbus_sink *sink,
              mbus_problem_worker *problems);
void bus_close(history_bus *bus);

/* Does one job, which moves the clock, or sets `idle_until`. */
void bus_step(history_bus *bus);

#endif
