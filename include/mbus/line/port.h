/* A real line: a descriptor on the monotonic clock, which another thread can
 * stop. Its transport does what differs between a tty and a gateway. */
#ifndef MBUS_LINE_PORT_H
#define MBUS_LINE_PORT_H

#include "mbus/line/line.h"
#include "mbus/line/lookup.h"
#include "mbus/line/parity.h"
#include "mbus/line/telnet.h"

#include <stdatomic.h>
#include <sys/types.h>

enum { MBUS_PLACE_MAX = 256 };

typedef struct {
  char place[MBUS_PLACE_MAX]; /* a device's path, or a host */
  unsigned tcp_port;          /* 0 for a device */
  bool is_rfc2217;
} mbus_endpoint;

typedef struct mbus_port mbus_port;

typedef struct {
  mbus_io (*open)(mbus_port *port); /* sets `fd` */
  void (*close)(mbus_port *port);
  mbus_io (*configure)(
      mbus_port *port); /* to `baud` and `has_parity`; NULL if it cannot */
  ssize_t (*write)(int fd, const void *bytes, size_t count);
  bool doubles_ff;
  /* Returns how many characters the bytes that were read stand for. It may set
   * `refusal`. */
  size_t (*decode)(mbus_port *port, const uint8_t *bytes, size_t count,
                   mbus_character *characters);
  const char *when_lost;
} mbus_transport;

struct mbus_port {
  mbus_line line; /* first, so that a line is its port */
  const mbus_transport *transport;
  mbus_endpoint endpoint;
  unsigned baud;
  bool has_parity;
  int fd;
  const char *refusal; /* why what has come ends the connection, or NULL */
  /* How long `open` waits for a gateway's name. The port's user may shorten it:
   * `open` then fails sooner, and a later `open` takes the look-up's result. */
  mbus_time lookup_wait;
  mbus_lookup *lookup; /* that an `open` has left running, or NULL */
  mbus_time lookup_ends;
  mbus_telnet telnet;
  struct sp_port *serial; /* NULL unless libserialport took it */
  mbus_parity_mark mark;
  int event_fd; /* for a stop, or the end of an idle */
  atomic_bool is_told_to_stop;
  bool is_idle_ended;
  mbus_time stopped_at;
};

/* Opens nothing yet. False, with line.error, if descriptors have run out. */
bool mbus_port_init(mbus_port *port, const mbus_transport *transport,
                    const mbus_endpoint *endpoint, unsigned baud);
void mbus_port_destroy(mbus_port *port);

/* Ends every wait, now and later. Safe in any thread and in a signal handler.
 */
void mbus_port_stop(mbus_port *port);

/* Ends the present or the next `idle`. Safe in any thread. */
void mbus_port_end_idle(mbus_port *port);

mbus_time mbus_monotonic_now(void);

/* For transports: waits for poll events on `fd`. */
mbus_io mbus_port_wait(mbus_port *port, int fd, short events,
                       mbus_time deadline, bool *ready);

/* For transports: writes the bytes as they are, and reads once. */
mbus_io mbus_port_write(mbus_port *port, const uint8_t *bytes, size_t count);
mbus_io mbus_port_read(mbus_port *port, mbus_character *characters,
                       size_t *count, mbus_time deadline);

/* Sets line.error to "<endpoint>: <what>[: <errno's text>]". */
mbus_io mbus_port_fail(mbus_port *port, const char *what, int error_number);

#endif
