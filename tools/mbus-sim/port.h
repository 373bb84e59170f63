/* Where a simulated bus meets its master: a loopback socket or a pty. */
#ifndef MBUS_SIM_PORT_H
#define MBUS_SIM_PORT_H

#include "wire.h"

#include "mbus/line/telnet.h"

typedef struct {
  sim_wire wire;
  int listener; /* -1 for a pty */
  int fd;       /* the client, or the pty's master side; or -1 */
  int pty_peer; /* held open, or the master side would hang up */
  const char *link;
  mbus_time last_active;
  mbus_telnet telnet;
  unsigned telnet_baud; /* as the client has set it, or 0 */
  char name[256];       /* as mbusctl takes it */
} sim_port;

/* These two return false with errno set. Port 0 picks a free one. */
bool sim_port_listen(sim_port *port, unsigned number, bool ipv6);
bool sim_port_pty(sim_port *port, const char *link);
void sim_port_close(sim_port *port);

void sim_port_accept(sim_port *port, mbus_time now);
void sim_port_read(sim_port *port, mbus_time now);

/* Sends what is due, and returns when there is next something to do. */
mbus_time sim_port_serve(sim_port *port, mbus_time now);

#endif
