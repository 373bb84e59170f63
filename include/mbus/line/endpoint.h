/* From what a user calls a bus to a port with the right transport. */
#ifndef MBUS_LINE_ENDPOINT_H
#define MBUS_LINE_ENDPOINT_H

#include "mbus/line/port.h"

/* A path, or "tcp://host:port" or "rfc2217://host:port" with an IPv6 address in
 * brackets. */
bool mbus_endpoint_parse(const char *text, mbus_endpoint *endpoint);

typedef struct {
  char text[MBUS_PLACE_MAX + 24];
} mbus_endpoint_text;

/* As mbus_endpoint_parse reads it. */
mbus_endpoint_text mbus_endpoint_show(const mbus_endpoint *endpoint);

/* Whether they are one device or one gateway, under whatever names. This may
 * look up a host. */
bool mbus_endpoint_same(const mbus_endpoint *a, const mbus_endpoint *b);

/* As mbus_port_init. */
bool mbus_endpoint_port(const mbus_endpoint *endpoint, unsigned baud,
                        mbus_port *port);

#endif
