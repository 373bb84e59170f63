/* Reads <Plugin mbus> blocks. Zero-initialise a configuration. */
#ifndef MBUS_COLLECTD_CONFIG_H
#define MBUS_COLLECTD_CONFIG_H

#include "mbus/collectd/api.h"

#include "mbus/collectd/config_data.h"

#define MBUS_NO_BUS_TEXT "no bus is configured; add a <Bus> to <Plugin mbus>"

/* Adds a block's buses. On a mistake, `error` gets one line that says where it
 * is and what would be right. It is empty if `tell_mistake` has had the line.
 */
bool mbus_config_read(mbus_config *config, const oconfig_item_t *block,
                      char *error, size_t size);

/* After the last block: reads the meter list, and checks what depends on all
 * blocks. `base` is collectd's BaseDir. Gives an error as above. */
bool mbus_config_finish(mbus_config *config, const char *base, char *error,
                        size_t size);

/* At any time: finds the mistakes that the meter list shows without the blocks,
 * and gives no warnings. True without a list. */
bool mbus_config_try_list(const mbus_config *config, const char *base,
                          char *error, size_t size);

/* Known only once all blocks are read. */
bool mbus_config_has_ledger(const mbus_config *config);

void mbus_config_free(mbus_config *config);

#endif
