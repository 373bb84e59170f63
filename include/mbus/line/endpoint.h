/* From what a user calls a bus to a port with the right transport. */
#ifndef MBUS_LINE_ENDPOINT_H
#define MBUS_LINE_ENDPOINT_H

#include "mbus/line/port.h"

/* A path, or "tcp://host:port" with an IPv6 address in brackets. */
bool mbus_endpoint_parse(const char *text, mbus_endpoint *endpoint);

/* As mbus_port_init. */
bool mbus_endpoint_port(const mbus_endpoint *endpoint, unsigned baud,
                        mbus_port *port);

#endif
