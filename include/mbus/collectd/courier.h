/* Carries values to collectd's write queue. Each value that is queued there
 * wakes a write thread unless all are awake, and with many buses that would be
 * half of the plugin's CPU time. So a running courier takes the values of all
 * buses in bursts, at most five a second. Any thread may hand it values. */
#ifndef MBUS_COLLECTD_COURIER_H
#define MBUS_COLLECTD_COURIER_H

#include "mbus/collectd/api.h"

#include "mbus/bus/options.h"

typedef struct {
  struct mbus_parcel *items;
  size_t count, capacity;
} mbus_parcels;

typedef struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  pthread_t thread;
  bool running, stopping;
  mbus_parcels waiting;
} mbus_courier;

void mbus_courier_init(mbus_courier *courier);

/* Until it is started, values are dispatched by the caller, who then waits for
 * the write threads: "collectd -T" exits without writing what is queued. */
bool mbus_courier_start(mbus_courier *courier);

void mbus_courier_take(mbus_courier *courier, const char *instance,
                       const mbus_series_list *list, mbus_time interval);

/* Delivers what is left. Nobody may hand it values any more. */
void mbus_courier_stop(mbus_courier *courier);

#endif
