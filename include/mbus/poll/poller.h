/* Runs one bus: reads its meters on schedule and hands all results to a sink.
 * It keeps its own time, on the line's clock. One thread uses a poller. */
#ifndef MBUS_POLL_POLLER_H
#define MBUS_POLL_POLLER_H

#include "mbus/poll/turn.h"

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

/* The following are for between steps. */

/* Adds a meter that an earlier run has discovered, unless it is now configured.
 */
void mbus_poller_recall(mbus_poller *poller, const char *name,
                        const mbus_target *target);
void mbus_poller_forget(mbus_poller *poller, const char *name);

/* As mbus_discovery_first_search. */
double mbus_poller_first_search(const mbus_poller *poller);

/* Another user gets the time that the reads leave, and a third of a busy bus.
 */
bool mbus_poller_can_give_turn(const mbus_poller *poller);
mbus_turn mbus_poller_begin_turn(mbus_poller *poller);
void mbus_poller_end_turn(mbus_poller *poller, mbus_turn *turn,
                          bool is_abandoned);

/* Reads each meter once, those that a search finds too. True if there was one,
 * and all gave records. */
bool mbus_poller_once(mbus_poller *poller);

#endif
