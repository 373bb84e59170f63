/* Where a bus's values, log lines and notifications go. A bus calls its sink
 * from its own thread, and keeps what it passes. */
#ifndef MBUS_POLL_SINK_H
#define MBUS_POLL_SINK_H

#include "mbus/line/line.h"
#include "mbus/meters/stored.h"
#include "mbus/protocol/address.h"

typedef enum { MBUS_INFO, MBUS_OKAY, MBUS_WARNING, MBUS_FAILURE } mbus_severity;

typedef enum {
  MBUS_PROBLEM,  /* why it is down, or gives less than it should */
  MBUS_FAULTS,   /* as in mbus_faults */
  MBUS_OVERLOAD, /* of a bus */
  MBUS_SECOND_MASTER,
  MBUS_CONDITION_COUNT
} mbus_condition;

/* Who has given a readout, and how it was read. */
typedef struct {
  mbus_identity identity; /* all ones where it is not known */
  bool is_discovered;
  uint32_t
      options; /* a hash of all that has a say in the choice of registers */
} mbus_meter_origin;

/* What one readout says of a meter's consumption. */
typedef struct {
  mbus_meter_origin origin;
  int64_t time; /* Unix seconds */
  mbus_time received_at, interval;
  bool has_lasting_fault;         /* a permanent error or tampering */
  const mbus_main_readings *main; /* NULL if the answer holds no readings */
  const mbus_stored_readings *stored;
  double ratio;       /* which neither of these two has in it */
  const char *faults; /* as in mbus_faults; NULL if the readout cannot tell */
  const mbus_profile *match, *base; /* that have named them */
  double power_ups;                 /* NaN if it has none */
} mbus_readings;

/* What an earlier run has learnt of a meter's registers; zero for nothing. */
typedef struct {
  mbus_register_memory series[MBUS_REGISTER_SERIES];
  bool is_released[MBUS_REGISTER_SERIES]; /* a person has allowed other ones */
} mbus_recalled_registers;

typedef struct mbus_sink mbus_sink;
struct mbus_sink {
  /* `instance` is a meter's or a bus's name. value_times.h turns each series'
   * `received_at` into a time on the wall clock. */
  void (*publish)(mbus_sink *sink, const char *instance,
                  const mbus_series_list *list, mbus_time interval);
  void (*log)(mbus_sink *sink, mbus_severity severity, const char *text);
  /* `type` and `name` are those of the series that changed. */
  void (*notify)(mbus_sink *sink, mbus_severity severity, const char *instance,
                 const char *type, const char *name, const char *text);
  /* What holds for a meter or the bus from now on; an empty text for nothing.
   */
  void (*describe)(mbus_sink *sink, const char *instance,
                   mbus_condition condition, const char *text);
  /* Reserves a name for a discovered meter. False if it is taken. */
  bool (*claim)(mbus_sink *sink, const char *instance,
                const mbus_target *target);
  /* That meter is no longer read. */
  void (*release)(mbus_sink *sink, const char *instance);
  /* Comes before the readout is published, whatever Select and Ignore say. */
  void (*take_readings)(mbus_sink *sink, const char *instance,
                        const mbus_readings *readings);
  /* False if there is no ledger to ask, or not yet. */
  bool (*recall)(mbus_sink *sink, const char *instance,
                 const mbus_meter_origin *origin,
                 mbus_recalled_registers *recalled);
};

#endif
