/* The look-up of a host's addresses. getaddrinfo cannot be interrupted, so it
 * runs in a thread of its own, and the caller may stop waiting at any time. */
#ifndef MBUS_LINE_LOOKUP_H
#define MBUS_LINE_LOOKUP_H

struct addrinfo;
typedef struct mbus_lookup mbus_lookup;

/* Returns 0 and sets `started`, or returns an errno. */
int mbus_lookup_start(const char *host, unsigned tcp_port,
                      mbus_lookup **started);

/* A descriptor that becomes readable when the look-up has ended. */
int mbus_lookup_fd(const mbus_lookup *lookup);

/* For a look-up that has ended: returns NULL and sets `addresses`, which last
 * until the release, or returns why there are none. */
const char *mbus_lookup_result(const mbus_lookup *lookup,
                               const struct addrinfo **addresses);

/* Does not wait for the thread. Takes NULL too. */
void mbus_lookup_release(mbus_lookup *lookup);

#endif
