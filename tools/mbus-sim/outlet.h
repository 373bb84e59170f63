/* Where a simulated bus meets its master: a loopback socket or a pty. */
#ifndef MBUS_SIM_OUTLET_H
#define MBUS_SIM_OUTLET_H

#include "wire.h"

typedef struct {
  sim_wire wire;
  int listener; /* -1 for a pty */
  int fd;       /* the client, or the pty's master side; or -1 */
  int pty_peer; /* held open, or the master side would hang up */
  const char *link;
  mbus_time last_active;
  char name[256]; /* as mbusctl takes it */
} sim_outlet;

/* These two return false with errno set. Port 0 picks a free one. */
bool sim_outlet_listen(sim_outlet *outlet, unsigned port, bool ipv6);
bool sim_outlet_pty(sim_outlet *outlet, const char *link);
void sim_outlet_close(sim_outlet *outlet);

void sim_outlet_accept(sim_outlet *outlet, mbus_time now);
void sim_outlet_read(sim_outlet *outlet, mbus_time now);

/* Sends what is due, and returns when there is next something to do. */
mbus_time sim_outlet_serve(sim_outlet *outlet, mbus_time now);

#endif
