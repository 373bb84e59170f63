/* Turns a meter's readouts into readings of its accounts. */
#ifndef MBUS_LEDGER_INTAKE_H
#define MBUS_LEDGER_INTAKE_H

#include "mbus/ledger/clock.h"

/* Takes as many of the name's held readouts as the file and the clock allow. */
void mbus_take_held_readouts(mbus_ledger_memory *memory,
                             mbus_ledger_clock *clock, mbus_ledger_name *name);

#endif
