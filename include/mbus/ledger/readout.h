/* What the ledger gets of one read of a meter. */
#ifndef MBUS_LEDGER_READOUT_H
#define MBUS_LEDGER_READOUT_H

#include "mbus/ledger/store.h"
#include "mbus/meters/main_series.h"

typedef struct {
  /* When it was read, on a clock that is never set. The ledger dates it. */
  mbus_instant uptime;
  mbus_instant interval;  /* at which the meter is read */
  mbus_identity identity; /* all ones where it is not known */
  bool is_discovered;
  bool has_fault;   /* a permanent error or tampering */
  uint32_t options; /* see mbus_meter_row */
  double ratio;
  mbus_main_readings main;
} mbus_ledger_readout;

/* For one of its main series that is given. */
mbus_meter_row mbus_meter_row_of(const char *name,
                                 const mbus_ledger_readout *readout,
                                 mbus_main which);

/* Readouts that wait for the file, or for the clock to be set. */
typedef MBUS_LIST(mbus_ledger_readout) mbus_held_readouts;

/* Of a run of rising readouts, it holds the first and the last of each half
 * hour of `wall_offset` plus uptime; after some days, those of each day. */
void mbus_hold_readout(mbus_held_readouts *held,
                       const mbus_ledger_readout *readout,
                       mbus_instant wall_offset);

#endif
