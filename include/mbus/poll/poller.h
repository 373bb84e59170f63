/* Runs one bus: reads its meters on schedule and hands all results to a sink.
 * It keeps its own time, on the line's clock. One thread uses a poller. */
#ifndef MBUS_POLL_POLLER_H
#define MBUS_POLL_POLLER_H

#include "mbus/poll/options.h"
#include "mbus/poll/sink.h"

typedef struct mbus_poller mbus_poller;

/* The options, the line and the sink must outlive the poller. `interval` is for
 * meters that have none. NULL without memory. */
mbus_poller *mbus_poller_new(const mbus_bus_options *options,
                             mbus_time interval, mbus_line *line,
                             mbus_sink *sink);

/* Closes the line. */
void mbus_poller_free(mbus_poller *poller);

/* Does one job, or waits for the next. False once the line is stopped. */
bool mbus_poller_step(mbus_poller *poller);

/* Reads each meter once, those that a search finds too. True if there was one,
 * and all gave records. */
bool mbus_poller_once(mbus_poller *poller);

#endif
