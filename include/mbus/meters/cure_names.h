/* Makes the mbusctl commands in a cure fit for pasting into a shell. */
#ifndef MBUS_METERS_CURE_NAMES_H
#define MBUS_METERS_CURE_NAMES_H

#include "mbus/protocol/address.h"
#include "mbus/protocol/text.h"

typedef struct {
  const char *bus, *meter;
  const mbus_target *target;
} mbus_cure_names;

typedef struct {
  char text[2 * MBUS_MESSAGE_MAX];
} mbus_named_cure;

/* Replaces BUS and METER in the text's commands, and quotes a name that needs
 * it. A command that cannot name this very meter stays as it is. */
mbus_named_cure mbus_cure_with_names(const char *text,
                                     const mbus_cure_names *names);

#endif
