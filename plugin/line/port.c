#include "mbus/line/port.h"

#include "mbus/line/error_text.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#define SEND_LIMIT (2 * MBUS_SECOND)
#define WAKE_UP_LEAD (100 * MBUS_MS)
/* A USB adapter holds bytes back for up to 16 ms, and its UART holds a few. */
#define ADAPTER_LATENCY (20 * MBUS_MS)
enum { WAKE_UP_PIECE = 64, CHARACTERS_IN_UART = 3 };

mbus_io mbus_port_fail(mbus_port *port, const char *what, int error_number) {
  char *out = port->line.error;
  size_t size = sizeof port->line.error;
  mbus_format(out, size, "%s", mbus_show(port->endpoint.place).text);
  if (port->line.is_gateway)
    mbus_append(out, size, " port %u", port->endpoint.tcp_port);
  mbus_append(out, size, ": %s", what);
  if (error_number)
    mbus_append(out, size, ": %s", mbus_error_text_of(error_number).text);
  return MBUS_IO_LOST;
}

mbus_time mbus_monotonic_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * MBUS_SECOND + now.tv_nsec / 1000;
}

static mbus_time port_now(mbus_line *line) {
  (void)line;
  return mbus_monotonic_now();
}

static mbus_time port_wall_offset(mbus_line *line) {
  struct timespec wall;
  struct tm local = {0};
  mbus_time now = port_now(line);
  clock_gettime(CLOCK_REALTIME, &wall);
  localtime_r(&wall.tv_sec, &local);
  return ((mbus_time)wall.tv_sec + local.tm_gmtoff) * MBUS_SECOND +
         wall.tv_nsec / 1000 - now;
}

static int64_t port_wall(mbus_line *line) {
  (void)line;
  return time(NULL);
}

static void take_event(mbus_port *port) {
  eventfd_t count;
  eventfd_read(port->event_fd, &count);
  port->is_idle_ended = true;
  port->line.stopping = port->is_told_to_stop;
  port->stopped_at = mbus_monotonic_now();
}

static mbus_io wait_on(mbus_port *port, struct pollfd wanted,
                       mbus_time deadline, bool is_idle, bool *ready) {
  mbus_line *line = &port->line;
  for (;;) {
    mbus_time now = port_now(line);
    mbus_time end =
        line->stopping ? port->stopped_at + line->grace : MBUS_NEVER;
    if (now >= end)
      return MBUS_IO_STOPPED;
    if (is_idle && port->is_idle_ended)
      return MBUS_IO_OK;

    mbus_time wait =
        mbus_later(0, mbus_sooner(mbus_sooner(deadline, end) - now, MBUS_DAY));
    struct timespec timeout = {(time_t)(wait / MBUS_SECOND),
                               (long)(wait % MBUS_SECOND * 1000)};
    struct pollfd fds[] = {wanted,
                           {line->stopping ? -1 : port->event_fd, POLLIN, 0}};
    if (ppoll(fds, 2, &timeout, NULL) < 0 && errno != EINTR)
      return mbus_port_fail(port, "cannot wait", errno);

    *ready = fds[0].revents != 0;
    if (fds[1].revents)
      take_event(port);
    else if (*ready || port_now(line) >= deadline)
      return MBUS_IO_OK;
  }
}

mbus_io mbus_port_wait(mbus_port *port, int fd, short events,
                       mbus_time deadline, bool *ready) {
  return wait_on(port, (struct pollfd){fd, events, 0}, deadline, false, ready);
}

static mbus_io port_idle(mbus_line *line, mbus_time until) {
  mbus_port *port = (mbus_port *)line;
  bool ready;
  mbus_io io = wait_on(port, (struct pollfd){.fd = -1}, until, true, &ready);
  port->is_idle_ended = false;
  return io;
}

static mbus_io port_sleep(mbus_line *line, mbus_time until) {
  bool ready;
  return mbus_port_wait((mbus_port *)line, -1, 0, until, &ready);
}

static void port_close(mbus_line *line) {
  mbus_port *port = (mbus_port *)line;
  if (port->fd >= 0)
    port->transport->close(port);
  port->fd = -1;
}

static mbus_io port_open(mbus_line *line) {
  mbus_port *port = (mbus_port *)line;
  port->has_parity = true;
  port->refusal = NULL;
  port->telnet = (mbus_telnet){0};
  return port->transport->open(port);
}

static mbus_io lost(mbus_port *port, int error_number) {
  bool is_hang_up = error_number == EIO || error_number == ECONNRESET ||
                    error_number == EPIPE;
  return mbus_port_fail(port, port->transport->when_lost,
                        is_hang_up ? 0 : error_number);
}

mbus_io mbus_port_write(mbus_port *port, const uint8_t *bytes, size_t count) {
  mbus_line *line = &port->line;
  mbus_time deadline = port_now(line) + SEND_LIMIT;
  for (;;) {
    ssize_t sent = port->transport->write(port->fd, bytes, count);
    if (sent < 0 && errno != EAGAIN && errno != EINTR)
      return lost(port, errno);
    if (sent > 0) {
      bytes += sent;
      count -= (size_t)sent;
    }
    if (count == 0)
      return MBUS_IO_OK;

    bool ready;
    mbus_io io = mbus_port_wait(port, port->fd, POLLOUT, deadline, &ready);
    if (io != MBUS_IO_OK)
      return io;
    if (!ready || port_now(line) >= deadline)
      return mbus_port_fail(port, "it takes no more data", 0);
  }
}

static mbus_io configure(mbus_port *port, unsigned baud, bool has_parity) {
  if (!port->transport->configure ||
      (baud == port->baud && has_parity == port->has_parity))
    return MBUS_IO_OK;
  port->baud = baud;
  port->has_parity = has_parity;
  return port->transport->configure(port);
}

static mbus_io write_data(mbus_port *port, const uint8_t *bytes, size_t count) {
  uint8_t doubled[2 * MBUS_FRAME_MAX];
  return port->transport->doubles_ff
             ? mbus_port_write(port, doubled,
                               mbus_telnet_escape(bytes, count, doubled))
             : mbus_port_write(port, bytes, count);
}

static mbus_io port_send(mbus_line *line, unsigned baud, const uint8_t *bytes,
                         size_t count) {
  mbus_port *port = (mbus_port *)line;
  mbus_io io = configure(port, baud, true);
  return io == MBUS_IO_OK ? write_data(port, bytes, count) : io;
}

mbus_io mbus_port_read(mbus_port *port, mbus_character *characters,
                       size_t *count, mbus_time deadline) {
  uint8_t bytes[MBUS_RECEIVE_MAX];
  size_t room = *count;
  bool ready;
  *count = 0;
  mbus_io io = mbus_port_wait(port, port->fd, POLLIN, deadline, &ready);
  if (io != MBUS_IO_OK || !ready)
    return io;
  ssize_t got = read(port->fd, bytes, room);
  if (got > 0)
    *count = port->transport->decode(port, bytes, (size_t)got, characters);
  else if (got == 0 || (errno != EAGAIN && errno != EINTR))
    return lost(port, got == 0 ? 0 : errno);
  return port->refusal ? mbus_port_fail(port, port->refusal, 0) : MBUS_IO_OK;
}

static mbus_io port_receive(mbus_line *line, mbus_character *characters,
                            size_t *count, mbus_time deadline) {
  size_t room = *count;
  mbus_io io;
  do {
    *count = room;
    io = mbus_port_read((mbus_port *)line, characters, count, deadline);
  } while (io == MBUS_IO_OK && *count == 0 && port_now(line) < deadline);
  return io;
}

static mbus_io drop_echo(mbus_port *port, mbus_time until) {
  mbus_character characters[MBUS_RECEIVE_MAX];
  mbus_io io = MBUS_IO_OK;
  while (io == MBUS_IO_OK && mbus_monotonic_now() < until)
    io = mbus_port_read(port, characters, &(size_t){MBUS_RECEIVE_MAX}, until);
  return io;
}

/* The preamble goes out in pieces, each a little ahead of the wire, so that
 * there is no gap and no buffer overflows. A raw gateway keeps its parity bit.
 */
static mbus_io port_send_preamble(mbus_line *line, unsigned baud,
                                  const mbus_wake_up *wake_up) {
  mbus_port *port = (mbus_port *)line;
  unsigned bits = port->transport->configure ? MBUS_BITS_WITHOUT_PARITY
                                             : MBUS_BITS_WITH_PARITY;
  size_t count = mbus_wake_up_count(wake_up, baud, bits);
  mbus_time length = mbus_wake_up_time(wake_up, baud, bits);
  uint8_t piece[WAKE_UP_PIECE];
  memset(piece, wake_up->byte, sizeof piece);
  mbus_io io = configure(port, baud, false);
  mbus_time began = port_now(line);
  for (size_t done = 0; done < count && io == MBUS_IO_OK;
       done += sizeof piece) {
    io = write_data(port, piece,
                    count - done < sizeof piece ? count - done : sizeof piece);
    if (io == MBUS_IO_OK)
      io = drop_echo(port, began + length * (mbus_time)done / (mbus_time)count -
                               WAKE_UP_LEAD);
  }
  /* The last characters must have left before the parity changes. */
  return io == MBUS_IO_OK
             ? drop_echo(port, began + length +
                                   mbus_wire_time(CHARACTERS_IN_UART, baud) +
                                   ADAPTER_LATENCY)
             : io;
}

bool mbus_port_init(mbus_port *port, const mbus_transport *transport,
                    const mbus_endpoint *endpoint, unsigned baud) {
  *port = (mbus_port){
      .line = {.open = port_open,
               .close = port_close,
               .send = port_send,
               .wake = port_send_preamble,
               .receive = port_receive,
               .sleep = port_sleep,
               .idle = port_idle,
               .now = port_now,
               .wall_offset = port_wall_offset,
               .wall = port_wall,
               .is_gateway = endpoint->tcp_port != 0},
      .transport = transport,
      .endpoint = *endpoint,
      .baud = baud,
      .has_parity = true,
      .fd = -1,
      .lookup_wait = MBUS_NEVER,
      .event_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
  };
  if (port->event_fd < 0)
    mbus_port_fail(port, "cannot prepare the port", errno);
  return port->event_fd >= 0;
}

void mbus_port_destroy(mbus_port *port) {
  port_close(&port->line);
  mbus_lookup_release(port->lookup);
  port->lookup = NULL;
  if (port->event_fd >= 0)
    close(port->event_fd);
}

void mbus_port_end_idle(mbus_port *port) { eventfd_write(port->event_fd, 1); }

void mbus_port_stop(mbus_port *port) {
  port->is_told_to_stop = true;
  mbus_port_end_idle(port);
}
