/* Whether to believe an answer. A checksum of one byte passes some
 * collisions, and not every answer says who sent it; where there is reason for
 * doubt, the meter is asked again. */
#ifndef MBUS_BUS_TRUST_H
#define MBUS_BUS_TRUST_H

#include "mbus/bus/peer.h"

/* Leaves the first telegram of a readout in talk->reply.frame. */
mbus_outcome mbus_fetch_trusted(mbus_talk *talk, mbus_fcb fcb);

#endif
