/* The behaviour that belongs to a readout's profile. */
#ifndef MBUS_METERS_BEHAVIOUR_H
#define MBUS_METERS_BEHAVIOUR_H

#include "mbus/meters/device.h"

/* By mbus_behaviour_kind; ends with NULL. */
extern const mbus_behaviour *const mbus_behaviours[];

const mbus_behaviour *mbus_behaviour_of(const mbus_readout *readout);

/* Appends what it says of the device, if anything. */
void mbus_describe_device(const mbus_readout *readout, char *out, size_t size);

#endif
