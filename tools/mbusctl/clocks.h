/* "set BUS all time now": the clocks of a whole bus. */
#ifndef MBUSCTL_CLOCKS_H
#define MBUSCTL_CLOCKS_H

#include "call.h"

/* Returns the exit status. */
int ctl_set_clocks(const ctl_call *call);

#endif
