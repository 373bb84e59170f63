/* The actions of "mbusctl ledger". Each returns the exit status; the call's
 * first argument is the action's name. */
#ifndef MBUSCTL_LEDGER_COMMANDS_H
#define MBUSCTL_LEDGER_COMMANDS_H

#include "call.h"

int ctl_ledger_add(const ctl_call *call);
int ctl_ledger_confirm(const ctl_call *call);
int ctl_ledger_export(const ctl_call *call);
int ctl_ledger_import(const ctl_call *call);
int ctl_ledger_drop(const ctl_call *call);

#endif
