/* The sink that hands values, log lines and notifications to collectd. All
 * buses share one. */
#ifndef MBUS_COLLECTD_DISPATCH_H
#define MBUS_COLLECTD_DISPATCH_H

#include "mbus/collectd/api.h"

#include "mbus/bus/sink.h"
#include "mbus/collectd/courier.h"
#include "mbus/collectd/roster.h"

typedef struct {
  mbus_sink sink; /* first, so that a sink is its dispatcher */
  mbus_roster *names;
  pthread_mutex_t names_lock;
  mbus_courier courier;
} mbus_dispatcher;

void mbus_dispatcher_init(mbus_dispatcher *dispatcher, mbus_roster *names);

#endif
