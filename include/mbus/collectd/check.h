/* The plugin's end of "mbusctl check"; see control/check_call.h. */
#ifndef MBUS_COLLECTD_CHECK_H
#define MBUS_COLLECTD_CHECK_H

#include "mbus/collectd/api.h"

bool mbus_check_begins_at(const oconfig_item_t *block);

/* Checks the lines after that block, and prints what it finds. The caller must
 * then end the process. */
void mbus_check_run(const oconfig_item_t *block);

#endif
