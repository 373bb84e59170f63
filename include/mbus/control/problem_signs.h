/* Finds the problems of one meter or bus in what its bus's thread reports. It
 * reads no clock. */
#ifndef MBUS_CONTROL_PROBLEM_SIGNS_H
#define MBUS_CONTROL_PROBLEM_SIGNS_H

#include "mbus/control/problem_set.h"
#include "mbus/meters/power_ups.h"
#include "mbus/poll/options.h"
#include "mbus/poll/sink.h"

/* Starts with the first six set, and the rest zero. */
typedef struct mbus_watched {
  char name[MBUS_INSTANCE_MAX];
  const mbus_bus_options *bus;
  mbus_target target;
  const mbus_meter_options *options; /* the bus's defaults for the bus itself */
  bool is_bus;
  const struct mbus_watched *watched_bus; /* NULL for the bus itself */

  mbus_problem_set set;
  char *cause;    /* of its last failure or flaw, or NULL */
  bool is_judged; /* something has been reported of it */
  bool has_answered, has_given_readings;
  /* It has missed two reads, or went down with its bus, and has not answered
   * since. IgnoreFault does not change that. */
  bool is_unreachable;
  unsigned published_state;
  bool is_line_lost;    /* at the bus's last outage, as against silent */
  mbus_time overdue_at; /* 0 before its first report */
  mbus_time down_since, lacks_since, power_cut_until; /* or 0 */

  /* What outlasts a restart, beside its faults: */
  uint32_t id;
  mbus_power_ups power_ups;
  bool has_changed; /* since whoever keeps those has reset this */
} mbus_watched;

/* As a sink's functions. */
void mbus_watched_publish(mbus_watched *watched, const mbus_series_list *list,
                          mbus_time interval, mbus_time now);
void mbus_watched_take_readings(mbus_watched *watched,
                                const mbus_readings *readings, mbus_time now);
void mbus_watched_describe(mbus_watched *watched, mbus_condition condition,
                           const char *text, mbus_time now);

/* Begins the problem, unless IgnoreFault names it, or ends it. `cause` may be
 * NULL. */
void mbus_watched_set(mbus_watched *watched, mbus_found_problem which,
                      bool is_present, const char *cause, mbus_time now);

/* Whatever IgnoreFault says. */
bool mbus_watched_bus_is_down(const mbus_watched *bus, mbus_time now);

/* Finds what time alone brings about. */
void mbus_watched_step(mbus_watched *watched, mbus_time now);

/* Its id, power-ups and faults as one line of text, and back. */
void mbus_watched_save(const mbus_watched *watched, char *out, size_t size);
void mbus_watched_restore(mbus_watched *watched, const char *text,
                          mbus_time now);

void mbus_watched_free(mbus_watched *watched);

#endif
