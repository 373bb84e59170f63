/* Reads <Plugin mbus> blocks. Zero-initialise a configuration. */
#ifndef MBUS_COLLECTD_CONFIG_H
#define MBUS_COLLECTD_CONFIG_H

#include "mbus/collectd/api.h"

#include "mbus/collectd/config_data.h"

/* Adds a block's buses. On a mistake, `error` gets one line that says where it
 * is and what would be right. */
bool mbus_config_read(mbus_config *config, const oconfig_item_t *block,
                      char *error, size_t size);

/* After the last block: reads the meter list, and checks what depends on all
 * blocks. Gives an error as above. */
bool mbus_config_finish(mbus_config *config, char *error, size_t size);

/* Known only once all blocks are read. */
bool mbus_config_has_ledger(const mbus_config *config);

void mbus_config_free(mbus_config *config);

#endif
