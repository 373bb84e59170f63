/* What all <Plugin mbus> blocks say together; collectd/config.h fills it. */
#ifndef MBUS_COLLECTD_CONFIG_DATA_H
#define MBUS_COLLECTD_CONFIG_DATA_H

#include "mbus/control/name_set.h"
#include "mbus/poll/options.h"

typedef struct mbus_config_meter mbus_config_meter;

/* Zero if its option is not given. */
typedef struct {
  bool is_given;
  int64_t value;
} mbus_given_number;

typedef struct {
  mbus_bus_options *buses;
  size_t count;
  mbus_catalog catalog; /* empty before the first block */
  mbus_key_list keys;
  mbus_name_set names;     /* of buses and meters */
  mbus_texts profile_dirs; /* as loaded, with their absolute paths */
  /* As in mbus_plugin_options. */
  char *socket, *group, *state_dir, *ledger, *meter_list;
  mbus_given_number months, remind;
  mbus_config_meter *meters; /* of all buses, until it is finished */
  size_t meter_count;
  /* If set, this gets each mistake after which the reading can go on. */
  void (*tell_mistake)(const char *text);
} mbus_config;

#endif
