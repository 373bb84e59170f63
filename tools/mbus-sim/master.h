/* A second master on a simulated bus. No I/O and no clock. */
#ifndef MBUS_SIM_MASTER_H
#define MBUS_SIM_MASTER_H

#include "mbus/line/line.h"

typedef struct sim_wire sim_wire;

typedef struct {
  /* Settings: see sim_wire_properties. */
  int64_t period, unheard, selects;

  mbus_time last_turn; /* 0 until the wire is first used */
  size_t reads;
} sim_master;

/* When its next read begins, or MBUS_NEVER. */
mbus_time sim_master_next(const sim_wire *wire);

/* Makes each read that begins by `now`, at the time that it was due. */
void sim_master_run(sim_wire *wire, mbus_time now);

/* The meters have just answered a select of the first master. */
void sim_master_follow_select(sim_wire *wire);

#endif
