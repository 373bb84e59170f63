/* The sink that hands values, log lines and notifications to collectd. All
 * buses share one. */
#ifndef MBUS_COLLECTD_DISPATCH_H
#define MBUS_COLLECTD_DISPATCH_H

#include "mbus/collectd/api.h"

#include "mbus/bus/sink.h"
#include "mbus/collectd/roster.h"

typedef struct {
  mbus_sink sink; /* first, so that a sink is its dispatcher */
  mbus_roster *names;
  pthread_mutex_t names_lock;
  /* For "collectd -T", which exits without writing what is still queued. */
  bool wait_for_writers;
} mbus_dispatcher;

void mbus_dispatcher_init(mbus_dispatcher *dispatcher, mbus_roster *names,
                          bool wait_for_writers);

#endif
