/* The network half of bus/port.h. A stop ends the look-up and the connect. */
#ifndef MBUS_BUS_TCP_H
#define MBUS_BUS_TCP_H

#include "mbus/bus/port.h"

mbus_io mbus_tcp_open(mbus_port *port);

#endif
