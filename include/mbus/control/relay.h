/* A client's turn on a bus: its frames go to the wire, and what comes goes
 * back. */
#ifndef MBUS_CONTROL_RELAY_H
#define MBUS_CONTROL_RELAY_H

#include "mbus/control/channel.h"
#include "mbus/poll/poller.h"

/* A task, whose context is the client's mbus_channel. A client that does not
 * end its turn in order is told why, and its channel is marked as broken. */
void mbus_relay_turn(mbus_poller *poller, void *context);

#endif
