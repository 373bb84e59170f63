/* What a bus and its meters use to publish values and to speak. */
#ifndef MBUS_POLL_PUBLISHER_H
#define MBUS_POLL_PUBLISHER_H

#include "mbus/poll/sink.h"

typedef struct {
  const char *bus_name;
  mbus_sink *sink;
  mbus_series_list list;       /* of the publication being put together */
  mbus_stored_readings stored; /* of the readout in `list` */
  bool bus_down;
} mbus_publisher;

/* Logs 'bus "basement": <text>'. */
void mbus_log_bus(const mbus_publisher *publisher, mbus_severity severity,
                  const char *text);

/* The same, for why the bus is down, or with OKAY that it no longer is. */
void mbus_tell_bus_state(const mbus_publisher *publisher,
                         mbus_severity severity, const char *text);

/* Logs 'meter "main" (address 5 on bus "basement"): <text>'. */
void mbus_log_meter(const mbus_publisher *publisher, const char *name,
                    const mbus_target *target, mbus_severity severity,
                    const char *text);

/* The same, with a notification for the series `type`-`series`. */
void mbus_notify_meter(const mbus_publisher *publisher, const char *name,
                       const mbus_target *target, mbus_severity severity,
                       const char *type, const char *series, const char *text);

#endif
