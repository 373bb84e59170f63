/* What a call takes from the running plugin: the bus that it holds, and the
 * options of its meters. */
#ifndef MBUSCTL_DAEMON_H
#define MBUSCTL_DAEMON_H

#include "call.h"

/* For a command on a bus: finds out what BUS is, and if the plugin holds it,
 * puts the configured options beneath the call's flags. Returns the exit
 * status. */
int ctl_locate_bus(ctl_call *call, bool has_meter);

/* Makes the call for one meter of a bus that the plugin holds. The new call
 * borrows from `bus`, and always needs ctl_free_options. Returns the exit
 * status. */
int ctl_call_for_meter(const ctl_call *bus, const char *meter, ctl_call *call);

/* Calls `take` for each row of a bus's status, or with "" of all. False with
 * client->error. */
bool ctl_each_status_row(mbus_client *client, const char *bus,
                         void (*take)(void *context, json_t *row),
                         void *context);

/* Says what to change in the configuration, if the meter that was at `before`
 * is in it. */
void ctl_tell_new_configuration(const ctl_call *call, const mbus_target *before,
                                const mbus_header *header, const char *key,
                                const char *old, const char *new);

#endif
