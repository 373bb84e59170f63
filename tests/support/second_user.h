/* Another user of the rig's bus, as mbusctl is through the control socket. */
#ifndef TESTS_SUPPORT_SECOND_USER_H
#define TESTS_SUPPORT_SECOND_USER_H

#include "rig.h"

#include "mbus/read/reader.h"
#include "mbus/scan/scan.h"

/* Each runs the bus until it gives a turn. The user is killed straight after
 * its request number `lifetime`, counted from 1; 0 is never. */

/* NULL if the read fails. Valid until the next call. */
const mbus_result *second_user_read(const char *address, bool cutoff,
                                    unsigned lifetime);

/* Sends a command, given as CI and data. False unless it is acknowledged. */
bool second_user_send(const char *address, const char *hex);

/* One step of a search that goes on from call to call. False when that is done.
 */
bool second_user_scan(unsigned lifetime, mbus_finding *finding);

#endif
