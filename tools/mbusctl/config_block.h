/* The configuration for the meters that a scan has found. */
#ifndef MBUSCTL_CONFIG_BLOCK_H
#define MBUSCTL_CONFIG_BLOCK_H

#include "found.h"

/* Prints a <Plugin mbus> block. `bus` has the options of the scan. */
void ctl_print_config(const ctl_found_meters *found,
                      const mbus_endpoint *endpoint,
                      const mbus_link_options *bus);

#endif
