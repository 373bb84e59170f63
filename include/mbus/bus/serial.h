/* The serial half of bus/port.h. libserialport opens and configures, and
 * termios any tty that the library refuses. The port waits and reads by itself,
 * because the library's blocking read spins after a hang-up and follows the
 * wall clock. */
#ifndef MBUS_BUS_SERIAL_H
#define MBUS_BUS_SERIAL_H

#include "mbus/bus/port.h"

mbus_io mbus_serial_open(mbus_port *port);
mbus_io mbus_serial_set_baud(mbus_port *port);
void mbus_serial_close(mbus_port *port);

#endif
