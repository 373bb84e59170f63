/* Simulated meters whose answers follow building.h. */
#ifndef TESTS_HISTORY_MODELS_H
#define TESTS_HISTORY_MODELS_H

#include "plan.h"

#include "mbus-sim/wire.h"

/* Adds the host's meter of that index, at the address after that index. One
 * host has meters at a time. */
void models_add(sim_wire *wire, const host_plan *host, size_t index);

/* Gives the wire's meters the mishaps that last. */
void models_follow_mishaps(sim_wire *wire);

#endif
