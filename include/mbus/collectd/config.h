/* Reads <Plugin mbus> blocks. Zero-initialise a configuration. */
#ifndef MBUS_COLLECTD_CONFIG_H
#define MBUS_COLLECTD_CONFIG_H

#include "mbus/collectd/api.h"

#include "mbus/control/name_set.h"
#include "mbus/poll/options.h"

typedef struct mbus_config_meter mbus_config_meter;

typedef struct {
  mbus_bus_options *buses;
  size_t count;
  mbus_catalog catalog; /* empty before the first block */
  mbus_key_list keys;
  mbus_name_set names;     /* of buses and meters */
  mbus_texts profile_dirs; /* as loaded, with their absolute paths */
  /* As in mbus_plugin_options. */
  char *socket, *group, *state_dir, *ledger, *meter_list;
  bool has_months;
  unsigned months;
  mbus_config_meter *meters; /* of all buses, until it is finished */
  size_t meter_count;
  mbus_time remind; /* 0 for never */
} mbus_config;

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
