/* Dates the readings. The host's clock is trusted unless it is plainly wrong,
 * and when it is stepped, this run's readings are dated anew. A Raspberry Pi
 * starts with the time of its last shutdown, or in 1970. Starts as zero. */
#ifndef MBUS_LEDGER_CLOCK_H
#define MBUS_LEDGER_CLOCK_H

#include "mbus/ledger/memory.h"

typedef struct {
  bool is_started;
  mbus_instant offset;       /* the wall clock less the uptime */
  mbus_instant steady_since; /* the uptime at its last step */
  mbus_instant step; /* by which this run's readings are yet to be moved */
  bool is_told;      /* that it is plainly wrong */
} mbus_ledger_clock;

/* Takes note of memory->now. False while no reading can be dated: the clock is
 * plainly wrong, or the file cannot be dated anew just now. */
bool mbus_clock_follow(mbus_ledger_clock *clock, mbus_ledger_memory *memory);

/* Whether a reading of that time can follow the name's readings. If some of
 * them are later, either the clock is behind, and the reading has to wait, or
 * it was ahead, and those are marked as misdated. */
bool mbus_clock_admits(mbus_ledger_clock *clock, mbus_ledger_memory *memory,
                       mbus_ledger_name *name);

#endif
