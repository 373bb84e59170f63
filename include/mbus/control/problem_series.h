/* What the problems' thread publishes of one meter or bus. It reads no clock.
 */
#ifndef MBUS_CONTROL_PROBLEM_SERIES_H
#define MBUS_CONTROL_PROBLEM_SERIES_H

#include "mbus/control/problem_signs.h"

/* Each appends the problems and attention, if they are due, and beside them: */

/* meter_state, group_<name> and submeters. */
void mbus_add_meter_state_series(mbus_watched *meter, mbus_time now,
                                 mbus_series_list *list);

/* The heartbeat, unless `wall` is NULL. */
void mbus_add_bus_state_series(mbus_watched *bus, mbus_time now,
                               int64_t (*wall)(void), mbus_series_list *list);

#endif
