/* The transport for a tty. libserialport opens and configures, and
 * termios any tty that the library refuses. The port waits and reads by itself,
 * because the library's blocking read spins after a hang-up and follows the
 * wall clock. */
#ifndef MBUS_LINE_SERIAL_H
#define MBUS_LINE_SERIAL_H

#include "mbus/line/port.h"

extern const mbus_transport mbus_serial;

#endif
