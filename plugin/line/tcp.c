#include "mbus/line/tcp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define CONNECT_LIMIT (5 * MBUS_SECOND)
/* A look-up that takes longer is given up, and the next open starts another. */
#define LOOKUP_LIMIT (60 * MBUS_SECOND)

static mbus_io fail_lookup(mbus_port *port, const char *why) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "cannot look up the host: %s", why);
  return mbus_port_fail(port, text, 0);
}

/* Starts a look-up and waits for it, or checks on the look-up that an earlier
 * open has left running. Sets line.is_looking_up if that look-up goes on. */
static mbus_io look_up(mbus_port *port, const struct addrinfo **addresses) {
  mbus_time deadline = mbus_monotonic_now();
  if (!port->lookup) {
    int error_number = mbus_lookup_start(
        port->endpoint.place, port->endpoint.tcp_port, &port->lookup);
    if (error_number)
      return mbus_port_fail(port, "cannot look up the host", error_number);
    port->lookup_ends = deadline + LOOKUP_LIMIT;
    deadline += mbus_sooner(port->lookup_wait, LOOKUP_LIMIT);
  }
  bool has_ended;
  mbus_io io = mbus_port_wait(port, mbus_lookup_fd(port->lookup), POLLIN,
                              deadline, &has_ended);
  if (io != MBUS_IO_OK)
    return io;
  if (!has_ended) {
    port->line.is_looking_up = mbus_monotonic_now() < port->lookup_ends;
    return fail_lookup(port,
                       "the name server has not answered; check "
                       "/etc/resolv.conf, or give the gateway's IP address");
  }
  const char *why = mbus_lookup_result(port->lookup, addresses);
  return why ? fail_lookup(port, why) : MBUS_IO_OK;
}

static void tune(int fd) {
  static const struct {
    int level, name, value;
  } options[] = {
      {IPPROTO_TCP, TCP_NODELAY, 1},
      /* Keeps firewalls from forgetting a connection between slow reads: a
         probe after 60 s of rest, then every 10 s, and three unanswered probes
         end the connection. */
      {SOL_SOCKET, SO_KEEPALIVE, 1},
      {IPPROTO_TCP, TCP_KEEPIDLE, 60},
      {IPPROTO_TCP, TCP_KEEPINTVL, 10},
      {IPPROTO_TCP, TCP_KEEPCNT, 3},
  };
  for (size_t i = 0; i < MBUS_COUNT(options); i++)
    setsockopt(fd, options[i].level, options[i].name, &options[i].value,
               sizeof options[i].value);
}

static mbus_io finish_connect(mbus_port *port, int fd,
                              const struct addrinfo *address) {
  if (connect(fd, address->ai_addr, address->ai_addrlen) != 0 &&
      errno != EINPROGRESS)
    return mbus_port_fail(port, "cannot connect", errno);
  bool ready;
  mbus_io io = mbus_port_wait(
      port, fd, POLLOUT, port->line.now(&port->line) + CONNECT_LIMIT, &ready);
  if (io != MBUS_IO_OK)
    return io;
  int error_number = ETIMEDOUT;
  socklen_t size = sizeof error_number;
  if (ready)
    getsockopt(fd, SOL_SOCKET, SO_ERROR, &error_number, &size);
  return error_number ? mbus_port_fail(port, "cannot connect", error_number)
                      : MBUS_IO_OK;
}

static mbus_io connect_to(mbus_port *port, const struct addrinfo *address) {
  int fd = socket(address->ai_family,
                  address->ai_socktype | SOCK_NONBLOCK | SOCK_CLOEXEC,
                  address->ai_protocol);
  if (fd < 0)
    return mbus_port_fail(port, "cannot connect", errno);
  mbus_io io = finish_connect(port, fd, address);
  if (io != MBUS_IO_OK) {
    close(fd);
    return io;
  }
  tune(fd);
  port->fd = fd;
  return MBUS_IO_OK;
}

static mbus_io open_connection(mbus_port *port) {
  const struct addrinfo *addresses = NULL;
  port->line.is_looking_up = false;
  mbus_io io = look_up(port, &addresses);
  for (const struct addrinfo *address = io == MBUS_IO_OK ? addresses : NULL;
       address; address = address->ai_next) {
    io = connect_to(port, address);
    if (io != MBUS_IO_LOST)
      break;
  }
  if (!port->line.is_looking_up) {
    mbus_lookup_release(port->lookup);
    port->lookup = NULL;
  }
  return io;
}

void mbus_tcp_close(mbus_port *port) { close(port->fd); }

ssize_t mbus_tcp_write(int fd, const void *bytes, size_t count) {
  return send(fd, bytes, count, MSG_NOSIGNAL);
}

static size_t decode(mbus_port *port, const uint8_t *bytes, size_t count,
                     mbus_character *characters) {
  /* A gateway in telnet mode doubles each FFh, which would spoil only the
   * telegrams that have that byte. */
  if (mbus_telnet_greets(&port->telnet, bytes, count))
    port->refusal =
        "the gateway is in telnet mode; set Protocol \"rfc2217\" (for mbusctl, "
        "rfc2217://host:port), or make it transparent";
  for (size_t i = 0; i < count; i++)
    characters[i] = bytes[i];
  return count;
}

const mbus_transport mbus_tcp = {
    .open = open_connection,
    .close = mbus_tcp_close,
    .write = mbus_tcp_write,
    .decode = decode,
    .when_lost = MBUS_TCP_WHEN_LOST,
};
