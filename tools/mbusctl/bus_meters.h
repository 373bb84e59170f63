/* All meters of a session's bus: those that collectd reads if it holds the bus,
 * and otherwise those that a scan finds. */
#ifndef MBUSCTL_BUS_METERS_H
#define MBUSCTL_BUS_METERS_H

#include "session.h"

typedef struct {
  char name[MBUS_INSTANCE_MAX]; /* in collectd, or else the secondary address */
  mbus_target target;
} ctl_bus_meter;

typedef struct {
  ctl_bus_meter items[MBUS_METERS_MAX];
  size_t count;
  bool is_incomplete;
} ctl_bus_meters;

/* Says why if the list is empty or incomplete. A search that broke off leaves
 * the list empty. */
void ctl_list_bus_meters(ctl_session *session, ctl_bus_meters *meters);

/* Runs `work` with `meter` as the session's meter, and with that meter's own
 * options beneath the call's flags. Says why if it returns false. */
bool ctl_with_bus_meter(ctl_session *session, const ctl_bus_meter *meter,
                        void (*work)(void *context), void *context);

#endif
