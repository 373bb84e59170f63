/* All meters of a configuration, from <Meter> blocks and from the meter list,
 * with where each was given. Only plugin/collectd/config*.c use this. */
#ifndef MBUS_COLLECTD_CONFIG_METERS_H
#define MBUS_COLLECTD_CONFIG_METERS_H

#include "mbus/collectd/api.h"

#include "mbus/collectd/config_data.h"
#include "mbus/files/meter_list.h"

struct mbus_config_meter {
  char name[MBUS_INSTANCE_MAX];
  size_t bus, index;                /* where its options are */
  bool block_has[MBUS_LIST_FIELDS]; /* its block gives that column's option */
  const mbus_listed_meter *listed;  /* or NULL */
};

/* A configuration whose blocks have all been read. */
typedef struct {
  mbus_config *config;
  mbus_meter_list list; /* empty without MeterList */
  char *error;
  size_t error_size;
} mbus_config_draft;

/* The option that a column stands for, or NULL. */
const char *mbus_option_of_column(mbus_list_field field);

/* Adds a meter with its bus's defaults. NULL without memory. The result, and
 * the options of the bus's meters, move with the next call. */
mbus_config_meter *mbus_config_add_meter(mbus_config *config, size_t bus,
                                         const char *name);
mbus_meter_options *mbus_config_options_of(const mbus_config *config,
                                           const mbus_config_meter *meter);

/* Finding needs the first `count` meters sorted. NULL if there is none. */
void mbus_config_sort_meters(mbus_config *config);
mbus_config_meter *mbus_config_find_meter(const mbus_config *config,
                                          size_t count, const char *name);

/* Whether the meter's address fails to tell it from the others on its bus. If
 * so, `cause` has the text. */
bool mbus_address_is_wrong(const mbus_bus_options *bus, size_t index,
                           char cause[MBUS_MESSAGE_MAX]);

/* Names the meter's cell, or its block if that gives the option. False. */
bool mbus_config_refuse_meter(mbus_config_draft *draft,
                              const mbus_config_meter *meter,
                              mbus_list_field field, const char *format, ...)
    MBUS_PRINTF(4, 5);

/* Sets the error to that. False. */
bool mbus_config_lacks_memory(mbus_config_draft *draft);

/* After a mistake: whether to look for more. If so, the mistake has been told,
 * and its text is cleared. */
bool mbus_config_goes_on(mbus_config_draft *draft);

/* Reads the list, and gives each row its meter. In config_list.c. */
bool mbus_config_join_list(mbus_config_draft *draft, const char *base);

/* In config_faults.c. It needs the profiles of all blocks. */
void mbus_config_warn_of_faults(const mbus_config *config);

/* In config_parents.c. */
bool mbus_config_check_parents(mbus_config_draft *draft);

#endif
