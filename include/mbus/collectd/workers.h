/* One port, one poller and one thread for each bus. Called from collectd's own
 * threads, one call at a time. */
#ifndef MBUS_COLLECTD_WORKERS_H
#define MBUS_COLLECTD_WORKERS_H

#include "mbus/collectd/config.h"
#include "mbus/poll/sink.h"

typedef struct mbus_worker mbus_worker;

/* Starts as zero. */
typedef struct {
  mbus_worker *items;
  size_t count;
} mbus_workers;

/* These two log why they fail. `config` and `sink` must outlive the workers. */
bool mbus_workers_prepare(mbus_workers *workers, const mbus_config *config,
                          mbus_time interval, mbus_sink *sink);
bool mbus_workers_start(mbus_workers *workers);

/* Instead of starting them: reads every meter once, in the caller's thread. */
bool mbus_workers_read_once(mbus_workers *workers);

/* Stops all at once, waits for them and frees them. */
void mbus_workers_free(mbus_workers *workers);

#endif
