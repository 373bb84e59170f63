/* The commands. Each gets a call with the right number of arguments, and
 * returns the exit status. */
#ifndef MBUSCTL_COMMANDS_H
#define MBUSCTL_COMMANDS_H

#include "call.h"

int ctl_decode(const ctl_call *call);
int ctl_read(const ctl_call *call);

#endif
