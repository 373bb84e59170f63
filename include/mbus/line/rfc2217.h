/* A gateway in telnet mode, whose rate and parity its client sets. */
#ifndef MBUS_LINE_RFC2217_H
#define MBUS_LINE_RFC2217_H

#include "mbus/line/port.h"

extern const mbus_transport mbus_rfc2217;

#endif
