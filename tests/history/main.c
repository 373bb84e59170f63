/* history SCENARIO FOLDER: runs the plugin's own code through a scenario, and
 * writes the samples to stdout. FOLDER gets each host's ledger and log, and the
 * scenario's present as Unix seconds in the file "now". */
#include "building.h"
#include "clock.h"
#include "recorder.h"
#include "run.h"
#include "scenarios.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static void record(const host_plan *host) {
  char ledger[MBUS_NAME_MAX], log[MBUS_NAME_MAX];
  mbus_format(ledger, sizeof ledger, "%s.db", host->name);
  mbus_format(log, sizeof log, "%s.log", host->name);
  if (access(ledger, F_OK) == 0)
    errx(1, "the folder already has %s; give an empty one", ledger);
  mbus_sink *sink = recorder_open(host, log);
  building_open(host);
  for (size_t i = 0; i < PLAN_RUNS_MAX && host->runs[i].from; i++)
    run_plugin(host, &host->runs[i], ledger, sink);
  recorder_close();
}

static void write_now(void) {
  FILE *file = fopen("now", "we");
  if (!file)
    err(1, "now");
  fprintf(file, "%lld\n", (long long)local_time(SCENARIO_NOW));
  fclose(file);
}

int main(int argc, char **argv) {
  host_plan hosts[SCENARIO_HOSTS_MAX];
  setenv("TZ", SCENARIO_ZONE, 1);
  tzset();
  size_t count = argc == 3 ? scenario_hosts(argv[1], hosts) : 0;
  if (!count)
    errx(2, "usage: history SCENARIO FOLDER >SAMPLES, with " SCENARIO_CHOICES);
  if (chdir(argv[2]) != 0)
    err(1, "%s", argv[2]);
  for (size_t i = 0; i < count; i++)
    record(&hosts[i]);
  write_now();
  return fflush(stdout) != 0;
}
