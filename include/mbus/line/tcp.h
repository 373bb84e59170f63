/* The transport for a gateway. A stop ends the look-up and the connect. */
#ifndef MBUS_LINE_TCP_H
#define MBUS_LINE_TCP_H

#include "mbus/line/port.h"

extern const mbus_transport mbus_tcp;

#endif
