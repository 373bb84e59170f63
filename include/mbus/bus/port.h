/* A real line: a serial device or a TCP gateway, on the monotonic clock. */
#ifndef MBUS_BUS_PORT_H
#define MBUS_BUS_PORT_H

#include "mbus/bus/line.h"
#include "mbus/bus/parity.h"

enum { MBUS_PLACE_MAX = 256 };

typedef struct {
  char place[MBUS_PLACE_MAX]; /* a device's path, or a host */
  unsigned tcp_port;          /* 0 for a device */
} mbus_endpoint;

typedef struct {
  mbus_line line; /* first, so that a line is its port */
  mbus_endpoint endpoint;
  unsigned baud;
  int fd;
  struct sp_port *serial; /* NULL unless libserialport took it */
  mbus_parity_mark mark;
  int stop_fd;
  mbus_time stopped_at;
} mbus_port;

/* A path, or "tcp://host:port" with an IPv6 address in brackets. */
bool mbus_endpoint_parse(const char *text, mbus_endpoint *endpoint);

/* Opens nothing yet. False, with line.error, if descriptors have run out. */
bool mbus_port_init(mbus_port *port, const mbus_endpoint *endpoint,
                    unsigned baud);
void mbus_port_destroy(mbus_port *port);

/* Ends every wait, now and later. Safe in any thread and in a signal handler.
 */
void mbus_port_stop(mbus_port *port);

/* For bus/serial.h and bus/tcp.h: waits for poll events on `fd`. */
mbus_io mbus_port_wait(mbus_port *port, int fd, short events,
                       mbus_time deadline, bool *ready);

/* Sets line.error to "<endpoint>: <what>[: <errno's text>]". */
mbus_io mbus_port_fail(mbus_port *port, const char *what, int error_number);

#endif
