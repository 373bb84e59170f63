/* A meter on a running bus: what is published of it, and what is said when its
 * state changes. A lasting state is told when it begins and when it ends. */
#ifndef MBUS_POLL_METER_HEALTH_H
#define MBUS_POLL_METER_HEALTH_H

#include "mbus/meters/compose.h"
#include "mbus/meters/power_ups.h"
#include "mbus/poll/options.h"
#include "mbus/poll/publisher.h"

typedef struct {
  bool up;
  bool told_lost;
  const mbus_profile *advised_by; /* the last whose warnings were given */
  mbus_flaw flaw, told_flaw;
  int64_t told_old_message_at;
  mbus_faults faults;
  mbus_series_memory series;
  bool has_recalled;        /* its registers from the ledger */
  bool has_other_registers; /* in its last readout */
  mbus_power_ups power_ups;
  int64_t last_read;
  mbus_time read_time;
  unsigned long reads;
} mbus_meter_health;

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  const mbus_selection *selection; /* owned by the options */
  bool is_discovered;
  uint32_t options_digest;
  bool has_interval;
  mbus_time interval; /* that it is asked to have */
  mbus_meter meter;
  mbus_meter_health health;

  /* Who it is, as last published. */
  bool has_identity;
  mbus_identity identity;
  uint32_t fabrication; /* or 0 */
  bool is_configured_twice;
} mbus_polled_meter;

mbus_polled_meter mbus_polled_meter_new(const mbus_meter_options *options);

void mbus_polled_meter_log(const mbus_polled_meter *polled,
                           const mbus_publisher *publisher,
                           mbus_severity severity, const char *text);

/* Whether a request to that target can reach it. */
bool mbus_may_reach(const mbus_target *target, const mbus_polled_meter *polled);

/* Whether their answers show that they are one meter. */
bool mbus_is_same_meter(const mbus_polled_meter *a, const mbus_polled_meter *b);

/* A readout whose series are in the publisher's list. */
typedef struct {
  const mbus_result *result;
  mbus_faults faults;
  mbus_main_readings main;
  bool is_new_meter; /* this is the first from a meter of that identity */
} mbus_composed;

mbus_composed mbus_compose_readout(mbus_polled_meter *polled,
                                   mbus_publisher *publisher,
                                   const mbus_result *result);

/* Publishes the readout that was composed last, with the health series. */
void mbus_publish_readout(mbus_polled_meter *polled, mbus_publisher *publisher,
                          const mbus_composed *composed, mbus_time interval);

/* `why` is NULL when the bus is at fault, and says so itself. */
void mbus_note_lost(mbus_polled_meter *polled, const mbus_publisher *publisher,
                    const char *why);

/* Publishes the health series alone. */
void mbus_publish_health(const mbus_polled_meter *polled,
                         mbus_publisher *publisher, mbus_time interval);

#endif
