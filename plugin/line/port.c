#include "mbus/line/port.h"

#include "mbus/line/error_text.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#define SEND_LIMIT (2 * MBUS_SECOND)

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
  port->is_woken = true;
  port->line.stopping = port->is_told_to_stop;
  port->stopped_at = mbus_monotonic_now();
}

static mbus_io wait_on(mbus_port *port, struct pollfd wanted,
                       mbus_time deadline, bool ends_when_woken, bool *ready) {
  mbus_line *line = &port->line;
  for (;;) {
    mbus_time now = port_now(line);
    mbus_time end =
        line->stopping ? port->stopped_at + line->grace : MBUS_NEVER;
    if (now >= end)
      return MBUS_IO_STOPPED;
    if (ends_when_woken && port->is_woken)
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
  port->is_woken = false;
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
  return port->transport->open(port);
}

static mbus_io lost(mbus_port *port, int error_number) {
  bool is_hang_up = error_number == EIO || error_number == ECONNRESET ||
                    error_number == EPIPE;
  return mbus_port_fail(port, port->transport->when_lost,
                        is_hang_up ? 0 : error_number);
}

static mbus_io port_send(mbus_line *line, unsigned baud, const uint8_t *bytes,
                         size_t count) {
  mbus_port *port = (mbus_port *)line;
  if (port->transport->set_baud && baud != port->baud) {
    port->baud = baud;
    if (port->transport->set_baud(port) != MBUS_IO_OK)
      return MBUS_IO_LOST;
  }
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

static mbus_io port_receive(mbus_line *line, mbus_character *characters,
                            size_t *count, mbus_time deadline) {
  mbus_port *port = (mbus_port *)line;
  size_t room = *count;
  *count = 0;
  do {
    bool ready;
    mbus_io io = mbus_port_wait(port, port->fd, POLLIN, deadline, &ready);
    if (io != MBUS_IO_OK || !ready)
      return io;
    uint8_t bytes[MBUS_RECEIVE_MAX];
    ssize_t got = read(port->fd, bytes, room);
    if (got > 0)
      *count = port->transport->decode(port, bytes, (size_t)got, characters);
    else if (got == 0 || (errno != EAGAIN && errno != EINTR))
      return lost(port, got == 0 ? 0 : errno);
  } while (*count == 0 && port_now(line) < deadline);
  return MBUS_IO_OK;
}

bool mbus_port_init(mbus_port *port, const mbus_transport *transport,
                    const mbus_endpoint *endpoint, unsigned baud) {
  *port = (mbus_port){
      .line = {.open = port_open,
               .close = port_close,
               .send = port_send,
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
      .fd = -1,
      .event_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
  };
  if (port->event_fd < 0)
    mbus_port_fail(port, "cannot prepare the port", errno);
  return port->event_fd >= 0;
}

void mbus_port_destroy(mbus_port *port) {
  port_close(&port->line);
  if (port->event_fd >= 0)
    close(port->event_fd);
}

void mbus_port_wake(mbus_port *port) { eventfd_write(port->event_fd, 1); }

void mbus_port_stop(mbus_port *port) {
  port->is_told_to_stop = true;
  mbus_port_wake(port);
}
