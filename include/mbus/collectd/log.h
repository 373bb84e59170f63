/* The plugin's log lines. Under "collectd -T", errors and warnings also reach
 * stderr, where Debian's syslog plugin would leave the user without a word. */
#ifndef MBUS_COLLECTD_LOG_H
#define MBUS_COLLECTD_LOG_H

#include "mbus/collectd/api.h"

#include "mbus/protocol/text.h"

#define MBUS_LOG_PREFIX "mbus plugin: "

bool mbus_is_test_run(void);

/* `level` is one of collectd's, such as LOG_ERR. */
void mbus_log(int level, const char *format, ...) MBUS_PRINTF(2, 3);

/* For the modules that take a function to warn with. */
void mbus_log_warning(const char *text);

#endif
