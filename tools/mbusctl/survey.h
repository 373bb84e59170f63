/* The meters that a scan has found, and their configuration. */
#ifndef MBUSCTL_SURVEY_H
#define MBUSCTL_SURVEY_H

#include "mbus/bus/options.h"
#include "mbus/bus/scan.h"

typedef struct {
  mbus_finding finding;
  unsigned baud;
} ctl_found;

typedef struct {
  ctl_found meters[MBUS_METERS_MAX];
  size_t count;
  bool incomplete; /* some meter is known to be missing */
} ctl_survey;

/* Prints a <Plugin mbus> block. `bus` has the options of the scan. */
void ctl_print_config(const ctl_survey *survey, const mbus_endpoint *endpoint,
                      const mbus_peer_options *bus);

#endif
