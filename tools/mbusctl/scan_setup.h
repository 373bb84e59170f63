/* The files that "scan --setup" writes for a new site. It replaces no file. */
#ifndef MBUSCTL_SCAN_SETUP_H
#define MBUSCTL_SCAN_SETUP_H

#include "call.h"
#include "found.h"

/* Both return the exit status. The first makes the folders, and says before the
 * long scan what would keep the files from being written. */
int ctl_setup_prepare(const ctl_call *call);
int ctl_setup_write(const ctl_call *call, const ctl_found_meters *found,
                    const mbus_endpoint *endpoint);

#endif
