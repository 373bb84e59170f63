/* What a second master on a simulated bus sends, and when. No I/O and no
 * clock. */
#ifndef MBUS_SIM_MASTER_H
#define MBUS_SIM_MASTER_H

#include "meter.h"

typedef struct {
  /* Settings: see sim_wire_properties. */
  int64_t period, unheard, selects;

  mbus_time last_turn; /* 0 until the wire is first used */
  size_t reads;
} sim_master;

enum { SIM_READ_REQUESTS_MAX = 2 };

/* When its next read begins on a wire that is silent from then, or MBUS_NEVER.
 */
mbus_time sim_master_next(const sim_master *master, mbus_time silent_from,
                          unsigned baud);

/* Gives the requests that read the next meter, and returns their number. */
size_t sim_master_read(sim_master *master, sim_meter *meters, size_t count,
                       mbus_frame requests[SIM_READ_REQUESTS_MAX]);

/* After a select of the first master: true if it sends `select`. */
bool sim_master_follow_select(sim_master *master, const sim_meter *meters,
                              size_t count, mbus_frame *select);

#endif
