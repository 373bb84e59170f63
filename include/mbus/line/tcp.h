/* The transport for a gateway. A stop ends the look-up and the connect. */
#ifndef MBUS_LINE_TCP_H
#define MBUS_LINE_TCP_H

#include "mbus/line/port.h"

extern const mbus_transport mbus_tcp;

/* For a transport on top of it. */
#define MBUS_TCP_WHEN_LOST                                                     \
  "the gateway closed the connection; does it serve another client?"
void mbus_tcp_close(mbus_port *port);
ssize_t mbus_tcp_write(int fd, const void *bytes, size_t count);

#endif
