/* The found meters as a table, or as JSON. */
#ifndef MBUSCTL_SCAN_TABLE_H
#define MBUSCTL_SCAN_TABLE_H

#include "found.h"

#include <stdio.h>

/* Sets the meter's `reading` and `object` from its readout. */
void ctl_describe_found(ctl_found *meter, const mbus_readout *readout);

void ctl_print_scan_table(FILE *out, const ctl_found_meters *found);
void ctl_print_scan_json(const ctl_found_meters *found);

#endif
