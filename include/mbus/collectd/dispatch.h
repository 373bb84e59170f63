/* The sink that hands values, log lines and notifications to collectd. All
 * buses share one. */
#ifndef MBUS_COLLECTD_DISPATCH_H
#define MBUS_COLLECTD_DISPATCH_H

#include "mbus/collectd/api.h"

#include "mbus/collectd/value_queue.h"
#include "mbus/control/name_set.h"
#include "mbus/poll/sink.h"

typedef struct {
  mbus_sink sink; /* first, so that a sink is its dispatcher */
  mbus_name_set *names;
  pthread_mutex_t names_lock;
  mbus_value_queue queue;
} mbus_dispatcher;

void mbus_dispatcher_init(mbus_dispatcher *dispatcher, mbus_name_set *names);

#endif
