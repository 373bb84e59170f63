/* What a profile cannot say as data: how to get an archive, and what can be
 * set. */
#ifndef MBUS_METERS_DEVICE_H
#define MBUS_METERS_DEVICE_H

#include "mbus/meters/setting.h"

/* How to get a device's archive telegram. */
typedef struct {
  /* The FCB picks it, and it holds the live values too. Otherwise a command
   * switches the meter over, at the cost of a write to its EEPROM. */
  bool by_fcb;
  mbus_command to_archive, to_live;
  const char *renewal; /* the entry that tells when it next changes */
} mbus_archive;

typedef struct {
  const char *name;
  const mbus_archive *archive; /* or NULL */
  const mbus_abilities *(*abilities)(mbus_part part);
  /* Appends what a person may want to know about the device. May be NULL. */
  void (*describe)(const mbus_readout *readout, char *out, size_t size);
} mbus_behaviour;

extern const mbus_behaviour mbus_behaviour_gmc, mbus_behaviour_modularis;

#endif
