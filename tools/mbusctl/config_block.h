/* The meters that a scan has found, and their configuration. */
#ifndef MBUSCTL_CONFIG_BLOCK_H
#define MBUSCTL_CONFIG_BLOCK_H

#include "mbus/poll/options.h"
#include "mbus/scan/scan.h"

typedef struct {
  mbus_finding finding;
  unsigned baud;
} ctl_found;

typedef struct {
  ctl_found meters[MBUS_METERS_MAX];
  size_t count;
  bool incomplete; /* some meter is known to be missing */
} ctl_found_meters;

/* Prints a <Plugin mbus> block. `bus` has the options of the scan. */
void ctl_print_config(const ctl_found_meters *found,
                      const mbus_endpoint *endpoint,
                      const mbus_link_options *bus);

#endif
