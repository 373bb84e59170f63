/* The configuration for the meters that a scan has found. */
#ifndef MBUSCTL_CONFIG_BLOCK_H
#define MBUSCTL_CONFIG_BLOCK_H

#include "found.h"

#include <stdio.h>

/* A list has no column for a meter's own baud rate. */
static inline bool ctl_fits_a_list(const ctl_found_meters *found,
                                   size_t index) {
  return found->meters[index].baud == found->baud;
}

/* A line with the key, and the text in collectd's quotes. */
void ctl_print_option(FILE *out, const char *key, const char *text);

/* `bus` has the options of the scan. With a `list_path`, only the meters that
 * do not fit a list get a <Meter> block. */
void ctl_print_config(FILE *out, const ctl_found_meters *found,
                      const mbus_endpoint *endpoint,
                      const mbus_link_options *bus, const char *list_path);

#endif
