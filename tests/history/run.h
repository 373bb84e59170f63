/* One run of the plugin's workers, wired as in plugin/collectd/workers.c, but
 * in one thread and on simulated time. */
#ifndef TESTS_HISTORY_RUN_H
#define TESTS_HISTORY_RUN_H

#include "plan.h"

#include "mbus/poll/sink.h"

void run_plugin(const host_plan *host, const run_plan *run,
                const char *ledger_path, mbus_sink *sink);

#endif
