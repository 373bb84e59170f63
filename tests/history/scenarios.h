/* The histories that there are. */
#ifndef TESTS_HISTORY_SCENARIOS_H
#define TESTS_HISTORY_SCENARIOS_H

#include "plan.h"

#define SCENARIO_ZONE "Europe/Berlin"
#define SCENARIO_NOW "2026-04-15 14:32" /* a Wednesday */
#define SCENARIO_CHOICES "sites, first-day or bench:METERS[:DAYS]"

enum { SCENARIO_HOSTS_MAX = 3 };

/* Returns the number of hosts, which is 0 for an unknown name. */
size_t scenario_hosts(const char *name, host_plan hosts[SCENARIO_HOSTS_MAX]);

#endif
