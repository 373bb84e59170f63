/* The commands. Each gets a call with the right number of arguments, and
 * returns the exit status. */
#ifndef MBUSCTL_COMMANDS_H
#define MBUSCTL_COMMANDS_H

#include "call.h"

int ctl_decode(const ctl_call *call);
int ctl_profiles(const ctl_call *call);
int ctl_ports(const ctl_call *call);
int ctl_check(const ctl_call *call);
int ctl_status(const ctl_call *call);
int ctl_problems(const ctl_call *call);
int ctl_forget(const ctl_call *call);
int ctl_report(const ctl_call *call);
int ctl_ledger_command(const ctl_call *call);
int ctl_scan(const ctl_call *call);
int ctl_read(const ctl_call *call);
int ctl_set(const ctl_call *call);
int ctl_reset(const ctl_call *call);
int ctl_send_raw(const ctl_call *call);
int ctl_freeze(const ctl_call *call);

/* The settings of each device, for "set --help". */
void ctl_list_settings(void);

#endif
