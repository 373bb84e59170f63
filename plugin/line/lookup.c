#include "mbus/line/lookup.h"

#include "mbus/protocol/text.h"

#include <errno.h>
#include <netdb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* The caller and the thread both release the look-up, and the last frees it. */
struct mbus_lookup {
  char *host;
  char service[sizeof "65535"];
  struct addrinfo *addresses;
  atomic_int status;
  atomic_int users;
  int done_fd;
};

static void destroy(mbus_lookup *lookup) {
  if (lookup->addresses)
    freeaddrinfo(lookup->addresses);
  if (lookup->done_fd >= 0)
    close(lookup->done_fd);
  free(lookup->host);
  free(lookup);
}

void mbus_lookup_release(mbus_lookup *lookup) {
  if (lookup && atomic_fetch_sub(&lookup->users, 1) == 1)
    destroy(lookup);
}

static void *resolve(void *argument) {
  mbus_lookup *lookup = argument;
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                           .ai_flags = AI_NUMERICSERV};
  atomic_store(&lookup->status, getaddrinfo(lookup->host, lookup->service,
                                            &hints, &lookup->addresses));
  eventfd_write(lookup->done_fd, 1);
  mbus_lookup_release(lookup);
  return NULL;
}

int mbus_lookup_start(const char *host, unsigned tcp_port,
                      mbus_lookup **started) {
  mbus_lookup *lookup = calloc(1, sizeof *lookup);
  if (!lookup)
    return ENOMEM;
  mbus_format(lookup->service, sizeof lookup->service, "%u", tcp_port);
  atomic_init(&lookup->status, EAI_AGAIN);
  atomic_init(&lookup->users, 2);
  lookup->host = strdup(host);
  lookup->done_fd = lookup->host ? eventfd(0, EFD_CLOEXEC) : -1;
  pthread_t thread;
  int error_number = lookup->done_fd < 0
                         ? errno
                         : pthread_create(&thread, NULL, resolve, lookup);
  if (lookup->done_fd < 0 || error_number) {
    destroy(lookup);
    return error_number;
  }
  pthread_detach(thread);
  *started = lookup;
  return 0;
}

int mbus_lookup_fd(const mbus_lookup *lookup) { return lookup->done_fd; }

const char *mbus_lookup_result(const mbus_lookup *lookup,
                               const struct addrinfo **addresses) {
  int status = atomic_load(&lookup->status);
  *addresses = lookup->addresses;
  return status ? gai_strerror(status) : NULL;
}
