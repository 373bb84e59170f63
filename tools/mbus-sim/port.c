#include "port.h"

#include "mbus/meters/zone.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

bool sim_port_listen(sim_port *port, unsigned number, bool ipv6) {
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
  } address = {.v6 = {.sin6_family = AF_INET6,
                      .sin6_port = htons((uint16_t)number),
                      .sin6_addr = IN6ADDR_LOOPBACK_INIT}};
  if (!ipv6)
    address.v4 =
        (struct sockaddr_in){.sin_family = AF_INET,
                             .sin_port = htons((uint16_t)number),
                             .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t size = ipv6 ? sizeof address.v6 : sizeof address.v4;

  port->fd = port->pty_peer = -1;
  port->listener = socket(address.any.sa_family,
                          SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (port->listener < 0)
    return false;
  setsockopt(port->listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
  if (bind(port->listener, &address.any, size) != 0 ||
      listen(port->listener, 4) != 0 ||
      getsockname(port->listener, &address.any, &size) != 0)
    return false;
  return mbus_format(port->name, sizeof port->name, "%s://%s:%u",
                     port->wire.telnet ? "rfc2217" : "tcp",
                     ipv6 ? "[::1]" : "127.0.0.1",
                     ntohs(ipv6 ? address.v6.sin6_port : address.v4.sin_port));
}

/* A killed simulator leaves a link to a pty that is gone, or is now ours. */
static bool is_stale(const char *link, const char *own_pty) {
  char target[64] = "";
  return readlink(link, target, sizeof target - 1) > 0 &&
         strncmp(target, "/dev/pts/", 9) == 0 &&
         (access(target, F_OK) != 0 || strcmp(target, own_pty) == 0);
}

/* The pty keeps its defaults, so that a master has to undo IXON, ICRNL and the
 * rest as on a real port. */
bool sim_port_pty(sim_port *port, const char *link) {
  char path[64];
  port->listener = port->pty_peer = -1;
  port->fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (port->fd < 0 || unlockpt(port->fd) != 0 ||
      ptsname_r(port->fd, path, sizeof path) != 0)
    return false;
  port->pty_peer = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
  if (is_stale(link, path))
    unlink(link);
  if (port->pty_peer < 0 || symlink(path, link) != 0)
    return false;
  port->link = link;
  mbus_format(port->name, sizeof port->name, "%s", link);
  return true;
}

static void close_fd(int *fd) {
  if (*fd >= 0)
    close(*fd);
  *fd = -1;
}

void sim_port_close(sim_port *port) {
  if (port->link)
    unlink(port->link);
  close_fd(&port->fd);
  close_fd(&port->listener);
  close_fd(&port->pty_peer);
}

static void send_to_client(const sim_port *port, const uint8_t *bytes,
                           size_t count) {
  send(port->fd, bytes, count, MSG_NOSIGNAL);
}

/* Confirms each setting, and returns how many bytes are left as data. */
static size_t take_telnet(sim_port *port, uint8_t *bytes, size_t count) {
  mbus_telnet *telnet = &port->telnet;
  size_t left = 0;
  for (size_t i = 0; i < count; i++) {
    uint8_t answer[16];
    mbus_telnet_event event = mbus_telnet_push(telnet, bytes[i]);
    if (event == MBUS_TELNET_DATA)
      bytes[left++] = bytes[i];
    if (event != MBUS_TELNET_SETTING)
      continue;
    if (telnet->setting == MBUS_COM_BAUD)
      port->telnet_baud = telnet->value;
    send_to_client(
        port, answer,
        mbus_telnet_setting((uint8_t)(telnet->setting + MBUS_COM_ANSWER),
                            telnet->value, answer));
  }
  return left;
}

/* Like a real gateway, it serves one client and turns others away. */
void sim_port_accept(sim_port *port, mbus_time now) {
  int client =
      accept4(port->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (client < 0 || port->fd >= 0) {
    close_fd(&client);
    return;
  }
  setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  port->fd = client;
  port->last_active = now;
  sim_wire_reconnect(&port->wire);
  static const uint8_t greeting[] = {
      MBUS_TELNET_IAC, MBUS_TELNET_WILL, MBUS_TELNET_NO_GO_AHEAD,
      MBUS_TELNET_IAC, MBUS_TELNET_DO,   MBUS_TELNET_COM_PORT};
  port->telnet = (mbus_telnet){0};
  if (port->wire.telnet)
    send_to_client(port, greeting, sizeof greeting);
}

static unsigned masters_baud(const sim_port *port) {
  static const speed_t speeds[] = {B300,  B600,  B1200,  B2400,
                                   B4800, B9600, B19200, B38400};
  struct termios settings;
  if (port->listener < 0 && tcgetattr(port->fd, &settings) == 0)
    for (unsigned i = 0; i < MBUS_COUNT(speeds); i++)
      if (cfgetospeed(&settings) == speeds[i])
        return 300U << i;
  return port->telnet_baud ? port->telnet_baud : port->wire.baud;
}

static int64_t host_wall(void) {
  mbus_date wall =
      mbus_zone_from_unix((mbus_zone){MBUS_ZONE_STANDARD, 0}, time(NULL));
  return mbus_date_seconds(&wall);
}

void sim_port_read(sim_port *port, mbus_time now) {
  uint8_t bytes[512];
  ssize_t count = read(port->fd, bytes, sizeof bytes);
  if (count > 0) {
    port->last_active = now;
    size_t size = port->wire.telnet ? take_telnet(port, bytes, (size_t)count)
                                    : (size_t)count;
    sim_wire_hear(&port->wire, masters_baud(port), bytes, size, now,
                  host_wall());
  } else if (port->listener >= 0 && (count == 0 || errno != EAGAIN)) {
    close_fd(&port->fd);
  }
}

mbus_time sim_port_serve(sim_port *port, mbus_time now) {
  uint8_t bytes[512];
  if (port->wire.master.period)
    port->wire.epoch = host_wall() - now / MBUS_SECOND;
  size_t count = sim_wire_take(&port->wire, now, bytes, sizeof bytes);
  uint8_t doubled[2 * sizeof bytes];
  if (port->wire.telnet)
    count = mbus_telnet_escape(bytes, count, doubled);
  /* What the master does not take is lost, as on a wire. */
  if (count && port->fd >= 0 &&
      write(port->fd, port->wire.telnet ? doubled : bytes, count) > 0)
    port->last_active = now;

  mbus_time next = sim_wire_next(&port->wire);
  if (port->listener < 0 || port->fd < 0 || !port->wire.idle_close)
    return next;
  mbus_time closing = port->last_active + port->wire.idle_close * MBUS_MS;
  if (now < closing)
    return mbus_sooner(next, closing);
  close_fd(&port->fd);
  return next;
}
