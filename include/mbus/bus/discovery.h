/* The plugin's own search, at start and once a day. `stations` are always those
 * of watch->schedule. */
#ifndef MBUS_BUS_DISCOVERY_H
#define MBUS_BUS_DISCOVERY_H

#include "mbus/bus/scan.h"
#include "mbus/bus/watch.h"

/* Starts with the first three members set, and the rest zero. */
typedef struct {
  const mbus_bus_options *options;
  mbus_watch *watch;
  mbus_time due;

  bool has_searched; /* quickly; the later searches are thorough */
  bool running;
  mbus_scan scan;
  bool told_empty;
} mbus_discovery;

/* Of the next step; 0 if no search is due. */
mbus_time mbus_discovery_cost(const mbus_discovery *discovery);

/* `found` gets a meter to add, or an empty name. */
mbus_outcome mbus_discovery_step(mbus_discovery *discovery,
                                 mbus_station *stations,
                                 mbus_meter_options *found);

/* After a configured meter has answered: retires a discovered one that turns
 * out to be the same. */
void mbus_discovery_yield(mbus_discovery *discovery,
                          const mbus_station *stations, size_t answered);

#endif
