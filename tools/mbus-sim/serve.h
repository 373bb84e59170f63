/* The simulator's event loop. */
#ifndef MBUS_SIM_SERVE_H
#define MBUS_SIM_SERVE_H

#include "port.h"

enum { SIM_BUSES_MAX = 256 };

typedef struct {
  sim_port *ports;
  size_t count;
  int control;        /* lines that change settings, or -1 */
  mbus_time lifetime; /* 0: until a signal */
} sim_server;

/* Runs until SIGINT, SIGTERM, SIGHUP or the end of its lifetime. */
void sim_serve(sim_server *server);

#endif
