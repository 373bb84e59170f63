/* Takes collectd's place: writes what a host publishes to stdout, as samples.h
 * says, and its log and notifications to a file. */
#ifndef TESTS_HISTORY_RECORDER_H
#define TESTS_HISTORY_RECORDER_H

#include "plan.h"

#include "mbus/poll/sink.h"

/* One host is recorded at a time. */
mbus_sink *recorder_open(const host_plan *host, const char *log_path);
void recorder_close(void);

#endif
