#include "mbus/line/tcp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#define CONNECT_LIMIT (5 * MBUS_SECOND)
#define LOOKUP_LIMIT (60 * MBUS_SECOND)

/* getaddrinfo cannot be interrupted, so it gets a thread that can be left
 * behind. Whichever side finishes last frees the look-up. */
typedef struct {
  mbus_endpoint endpoint;
  struct addrinfo *addresses;
  atomic_int status;
  atomic_int users;
  int done_fd;
} lookup;

static void leave(lookup *job) {
  if (atomic_fetch_sub(&job->users, 1) > 1)
    return;
  if (job->addresses)
    freeaddrinfo(job->addresses);
  if (job->done_fd >= 0)
    close(job->done_fd);
  free(job);
}

static void *resolve(void *argument) {
  lookup *job = argument;
  char service[8];
  mbus_format(service, sizeof service, "%u", job->endpoint.tcp_port);
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                           .ai_flags = AI_NUMERICSERV};
  atomic_store(&job->status, getaddrinfo(job->endpoint.place, service, &hints,
                                         &job->addresses));
  eventfd_write(job->done_fd, 1);
  leave(job);
  return NULL;
}

static mbus_io look_up(mbus_port *port, lookup *job) {
  pthread_t thread;
  job->endpoint = port->endpoint;
  atomic_init(&job->status, EAI_AGAIN);
  atomic_init(&job->users, 2);
  job->done_fd = eventfd(0, EFD_CLOEXEC);
  int error_number =
      job->done_fd < 0 ? errno : pthread_create(&thread, NULL, resolve, job);
  if (job->done_fd < 0 || error_number) {
    atomic_store(&job->users, 1);
    return mbus_port_fail(port, "cannot look up the host", error_number);
  }
  pthread_detach(thread);

  bool ready;
  mbus_io io =
      mbus_port_wait(port, job->done_fd, POLLIN,
                     port->line.now(&port->line) + LOOKUP_LIMIT, &ready);
  int status = atomic_load(&job->status);
  if (io != MBUS_IO_OK || status == 0)
    return io;
  char why[MBUS_MESSAGE_MAX];
  mbus_format(why, sizeof why, "cannot look up the host: %s",
              gai_strerror(status));
  return mbus_port_fail(port, why, 0);
}

static void tune(int fd) {
  static const struct {
    int level, name, value;
  } options[] = {
      {IPPROTO_TCP, TCP_NODELAY, 1},
      /* Keeps firewalls from forgetting a connection between slow reads. */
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
  lookup *job = calloc(1, sizeof *job);
  if (!job)
    return mbus_port_fail(port, "cannot look up the host", ENOMEM);
  mbus_io io = look_up(port, job);
  for (const struct addrinfo *address = io == MBUS_IO_OK ? job->addresses
                                                         : NULL;
       address; address = address->ai_next) {
    io = connect_to(port, address);
    if (io != MBUS_IO_LOST)
      break;
  }
  leave(job);
  return io;
}

void mbus_tcp_close(mbus_port *port) { close(port->fd); }

ssize_t mbus_tcp_write(int fd, const void *bytes, size_t count) {
  return send(fd, bytes, count, MSG_NOSIGNAL);
}

static size_t decode(mbus_port *port, const uint8_t *bytes, size_t count,
                     mbus_character *characters) {
  /* Its doubled FFh would spoil some telegrams and not others. */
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
