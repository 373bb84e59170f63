/* Reads <Plugin mbus> blocks. Zero-initialise a configuration. */
#ifndef MBUS_COLLECTD_CONFIG_H
#define MBUS_COLLECTD_CONFIG_H

#include "mbus/collectd/api.h"

#include "mbus/control/name_set.h"
#include "mbus/poll/options.h"

typedef struct {
  mbus_bus_options *buses;
  size_t count;
  mbus_catalog catalog; /* empty before the first block */
  mbus_key_list keys;
  mbus_name_set names;     /* of buses and meters */
  mbus_texts profile_dirs; /* as loaded, with their absolute paths */
  /* As in mbus_plugin_options. */
  char *socket, *group, *state_dir, *ledger;
  bool has_months;
  unsigned months;
} mbus_config;

/* Adds a block's buses. On a mistake, `error` gets one line that says where it
 * is and what would be right. */
bool mbus_config_read(mbus_config *config, const oconfig_item_t *block,
                      char *error, size_t size);

/* Known only once all blocks are read. */
bool mbus_config_has_ledger(const mbus_config *config);

void mbus_config_free(mbus_config *config);

#endif
