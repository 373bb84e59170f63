/* "mbusctl status --wait". On a terminal, stderr says what it waits for. */
#ifndef MBUSCTL_STATUS_WAIT_H
#define MBUSCTL_STATUS_WAIT_H

#include "mbus/control/client.h"

/* Of a status row: a meter that has not been asked yet, or a bus whose line is
 * being opened for the first time. */
bool ctl_row_is_waiting(json_t *row);

/* Of a status row: a connected bus whose search at start has not ended. */
bool ctl_row_is_searching(json_t *row);

/* As mbus_client_open, but gives a collectd that is starting some time. */
int ctl_wait_for_plugin(mbus_client *client, const char *path);

/* Waits until no row of that bus, or with "" of any, is waiting or searching.
 * If the plugin makes no progress, the wait ends with a warning. False with
 * client->error. */
bool ctl_wait_for_first_reads(mbus_client *client, const char *bus);

#endif
