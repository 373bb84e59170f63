/* The plugin's own search, at start and once a day. */
#ifndef MBUS_POLL_DISCOVERY_H
#define MBUS_POLL_DISCOVERY_H

#include "mbus/poll/meter_table.h"
#include "mbus/scan/scan.h"

enum { MBUS_RATIONED_MAX = 32 };

/* Starts with the first five members set, and the rest zero. */
typedef struct {
  const mbus_bus_options *options;
  mbus_link *link;
  mbus_meter_table *table;
  const mbus_publisher *publisher;
  mbus_time due;

  bool has_searched;       /* quickly; the later searches are thorough */
  bool has_ended_a_search; /* with or without a meter */
  bool running;
  mbus_scan scan;
  bool told_empty;

  /* Meters that only acknowledged. Their names need a telegram, so they are
   * asked again, ever more rarely. */
  struct {
    uint32_t id;
    mbus_time ask_at, pause;
  } rationed[MBUS_RATIONED_MAX];
  size_t rationed_count;
} mbus_discovery;

/* When the next step is due. */
mbus_time mbus_discovery_due(const mbus_discovery *discovery);

/* Of the next step; 0 if none is due. */
mbus_time mbus_discovery_cost(const mbus_discovery *discovery);

/* How much of the search at start is done, from 0 to 1. NaN once that search
 * has ended, and on a bus without Discover. */
double mbus_discovery_first_search(const mbus_discovery *discovery);

/* For a meter that an earlier run has discovered. If it is to be read,
 * `options` are those to read it with. */
bool mbus_discovery_recall(const mbus_discovery *discovery, const char *name,
                           const mbus_target *target,
                           mbus_meter_options *options);

/* If it finds a new METER, `options` are those to read it with. */
mbus_outcome mbus_discovery_step(mbus_discovery *discovery,
                                 mbus_finding *finding,
                                 mbus_meter_options *options);

#endif
