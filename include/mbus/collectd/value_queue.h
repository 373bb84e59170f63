/* Carries values to collectd's write queue. Each value that is queued there
 * wakes a write thread unless all are awake, and with many buses that would be
 * half of the plugin's CPU time. So a running queue takes the values of all
 * buses in bursts, at most five a second. Any thread may hand it values. */
#ifndef MBUS_COLLECTD_VALUE_QUEUE_H
#define MBUS_COLLECTD_VALUE_QUEUE_H

#include "mbus/collectd/api.h"

#include "mbus/poll/options.h"
#include "mbus/poll/value_times.h"

typedef struct {
  struct mbus_queued_value *items;
  size_t count, capacity;
} mbus_queued_values;

typedef struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  pthread_t thread;
  bool running, stopping;
  mbus_queued_values waiting;
  mbus_value_times times;
  mbus_time step_told_until; /* when the wall clock will have caught up */
} mbus_value_queue;

void mbus_value_queue_init(mbus_value_queue *queue);

/* Until it is started, values are dispatched by the caller, who then waits for
 * the write threads: "collectd -T" exits without writing what is queued. */
bool mbus_value_queue_start(mbus_value_queue *queue);

void mbus_value_queue_take(mbus_value_queue *queue, const char *instance,
                           const mbus_series_list *list, mbus_time interval);

/* Delivers what is left. Nobody may hand it values any more. */
void mbus_value_queue_stop(mbus_value_queue *queue);

#endif
