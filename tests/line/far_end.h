/* The simulator in a thread, at the far end of a real port. */
#ifndef TESTS_LINE_FAR_END_H
#define TESTS_LINE_FAR_END_H

#include "support/test.h"

#include "mbus-sim/port.h"
#include "mbus/line/endpoint.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
  sim_port port;
  pthread_t thread;
  atomic_bool stop;
  atomic_int requests;
} far_end;

/* A path in a folder that goes when the test ends. */
const char *scratch_path(void);

/* One meter at address 5, whose volume has the bytes 13h, 11h, 0Dh. */
void far_end_prepare(far_end *far, unsigned baud);
void far_end_start(far_end *far);
void far_end_stop(far_end *far);

void port_to(mbus_port *port, const char *bus, unsigned baud);

/* Reads that meter through the port, and requires the right volume. */
void require_reading(mbus_port *port, unsigned baud);

int open_descriptors(void);

#endif
