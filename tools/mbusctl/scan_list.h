/* The meter list that "scan --csv" prints. */
#ifndef MBUSCTL_SCAN_LIST_H
#define MBUSCTL_SCAN_LIST_H

#include "list_file.h"

/* Prints `list` completed, or a new list if `list` was not read. False if the
 * list that was read differs from the bus, which stderr then explains. */
bool ctl_print_meter_list(const ctl_call *call, const ctl_found_meters *found,
                          ctl_list_file *list);

#endif
