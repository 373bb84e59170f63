/* For LD_PRELOAD: a getaddrinfo that asks no name server. It hangs while the
 * file $RESOLVER_HANGS exists, and adds a line to that file for each call that
 * hangs. Afterwards every name is 127.0.0.1. */
#include <dlfcn.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CHECK_EVERY_MS = 20 };

#pragma GCC visibility push(default)
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *name, const char *service,
                const struct addrinfo *hints, struct addrinfo **addresses) {
  const char *path = getenv("RESOLVER_HANGS");
  int fd = path ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
  if (fd >= 0) {
    dprintf(fd, "%s\n", name);
    close(fd);
    while (access(path, F_OK) == 0)
      poll(NULL, 0, CHECK_EVERY_MS);
  }
  int (*real)(const char *, const char *, const struct addrinfo *,
              struct addrinfo **);
  *(void **)&real = dlsym(RTLD_NEXT, "getaddrinfo");
  return real("127.0.0.1", service, hints, addresses);
}
#pragma GCC visibility pop
