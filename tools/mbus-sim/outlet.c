#include "outlet.h"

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

bool sim_outlet_listen(sim_outlet *outlet, unsigned port, bool ipv6) {
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
  } address = {.v6 = {.sin6_family = AF_INET6,
                      .sin6_port = htons((uint16_t)port),
                      .sin6_addr = IN6ADDR_LOOPBACK_INIT}};
  if (!ipv6)
    address.v4 =
        (struct sockaddr_in){.sin_family = AF_INET,
                             .sin_port = htons((uint16_t)port),
                             .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  socklen_t size = ipv6 ? sizeof address.v6 : sizeof address.v4;

  outlet->fd = outlet->pty_peer = -1;
  outlet->listener = socket(address.any.sa_family,
                            SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (outlet->listener < 0)
    return false;
  setsockopt(outlet->listener, SOL_SOCKET, SO_REUSEADDR, &(int){1},
             sizeof(int));
  if (bind(outlet->listener, &address.any, size) != 0 ||
      listen(outlet->listener, 4) != 0 ||
      getsockname(outlet->listener, &address.any, &size) != 0)
    return false;
  return mbus_format(outlet->name, sizeof outlet->name, "tcp://%s:%u",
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
bool sim_outlet_pty(sim_outlet *outlet, const char *link) {
  char path[64];
  outlet->listener = outlet->pty_peer = -1;
  outlet->fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (outlet->fd < 0 || unlockpt(outlet->fd) != 0 ||
      ptsname_r(outlet->fd, path, sizeof path) != 0)
    return false;
  outlet->pty_peer = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
  if (is_stale(link, path))
    unlink(link);
  if (outlet->pty_peer < 0 || symlink(path, link) != 0)
    return false;
  outlet->link = link;
  mbus_format(outlet->name, sizeof outlet->name, "%s", link);
  return true;
}

static void close_fd(int *fd) {
  if (*fd >= 0)
    close(*fd);
  *fd = -1;
}

void sim_outlet_close(sim_outlet *outlet) {
  if (outlet->link)
    unlink(outlet->link);
  close_fd(&outlet->fd);
  close_fd(&outlet->listener);
  close_fd(&outlet->pty_peer);
}

/* Like a real gateway, it serves one client and turns others away. */
void sim_outlet_accept(sim_outlet *outlet, mbus_time now) {
  int client =
      accept4(outlet->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (client < 0 || outlet->fd >= 0) {
    close_fd(&client);
    return;
  }
  setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  outlet->fd = client;
  outlet->last_active = now;
  sim_wire_reconnect(&outlet->wire);
}

static unsigned masters_baud(const sim_outlet *outlet) {
  static const speed_t speeds[] = {B300,  B600,  B1200,  B2400,
                                   B4800, B9600, B19200, B38400};
  struct termios settings;
  if (outlet->listener < 0 && tcgetattr(outlet->fd, &settings) == 0)
    for (unsigned i = 0; i < MBUS_COUNT(speeds); i++)
      if (cfgetospeed(&settings) == speeds[i])
        return 300U << i;
  return outlet->wire.baud;
}

void sim_outlet_read(sim_outlet *outlet, mbus_time now) {
  uint8_t bytes[512];
  ssize_t count = read(outlet->fd, bytes, sizeof bytes);
  if (count > 0) {
    mbus_date wall =
        mbus_zone_from_unix((mbus_zone){MBUS_ZONE_STANDARD, 0}, time(NULL));
    outlet->last_active = now;
    sim_wire_hear(&outlet->wire, masters_baud(outlet), bytes, (size_t)count,
                  now, mbus_date_seconds(&wall));
  } else if (outlet->listener >= 0 && (count == 0 || errno != EAGAIN)) {
    close_fd(&outlet->fd);
  }
}

mbus_time sim_outlet_serve(sim_outlet *outlet, mbus_time now) {
  uint8_t bytes[512];
  size_t count = sim_wire_take(&outlet->wire, now, bytes, sizeof bytes);
  /* What the master does not take is lost, as on a wire. */
  if (count && outlet->fd >= 0 && write(outlet->fd, bytes, count) > 0)
    outlet->last_active = now;

  mbus_time next = sim_wire_next(&outlet->wire);
  if (outlet->listener < 0 || outlet->fd < 0 || !outlet->wire.idle_close)
    return next;
  mbus_time closing = outlet->last_active + outlet->wire.idle_close * MBUS_MS;
  if (now < closing)
    return mbus_sooner(next, closing);
  close_fd(&outlet->fd);
  return next;
}
