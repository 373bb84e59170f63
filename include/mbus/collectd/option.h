/* The options of the configuration, one row each: where it may stand, what it
 * takes and what it sets. collectd/config.h walks the blocks. */
#ifndef MBUS_COLLECTD_OPTION_H
#define MBUS_COLLECTD_OPTION_H

#include "mbus/collectd/api.h"

#include "mbus/collectd/config_data.h"

typedef enum {
  MBUS_IN_PLUGIN = 1,
  MBUS_IN_BUS = 2,
  MBUS_IN_METER = 4,
  MBUS_IN_SERIES = 8
} mbus_scope;

/* Texts of the configuration. NULL if the option is not given, and empty if it
 * is false. */
typedef struct {
  const char *profile_dir, *key_file, *socket, *group, *state_dir, *ledger;
  const char *meter_list;
  mbus_given_number months, remind; /* the second is an mbus_time */
} mbus_plugin_options;

/* What the options of the current block write to. */
typedef struct {
  mbus_plugin_options *plugin;
  mbus_bus_options *bus;
  mbus_meter_options *meter; /* or the defaults of a bus or the plugin */
  mbus_rule *change;
} mbus_subject;

typedef struct {
  const char *key;
  unsigned scopes;
  enum {
    MBUS_ONCE,
    MBUS_SECRET, /* once, and never shown */
    MBUS_JOINED, /* once, with its values as one text */
    MBUS_REPEATED,
    MBUS_BLOCK
  } use;
  /* False if the value is wrong. NULL for a block. */
  bool (*read)(const oconfig_value_t *value, const mbus_subject *subject);
  const char *takes;
} mbus_option;

/* Ends with a zero row. */
extern const mbus_option mbus_options[];

/* Whether a text can be a series' name. */
bool mbus_is_series_name(const char *text);

#endif
