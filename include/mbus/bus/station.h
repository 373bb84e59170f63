/* A meter on a running bus: what is published of it, and what is said when its
 * state changes. A lasting state is told when it begins and when it ends. */
#ifndef MBUS_BUS_STATION_H
#define MBUS_BUS_STATION_H

#include "mbus/bus/options.h"
#include "mbus/bus/sink.h"
#include "mbus/meters/status.h"

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  const mbus_selection *selection; /* owned by the options */
  bool has_interval;

  mbus_reader reader;

  bool up;
  bool told_lost;
  bool told_clash;
  bool rules_checked;
  bool is_new_identity;
  uint8_t own_address;
  uint32_t fabrication;
  mbus_flaw flaw;
  mbus_faults faults;
  unsigned flags_expected;
  double power_ups; /* negative if not known */
  mbus_header header;
  int64_t last_read;
  mbus_time read_time;
  unsigned long reads;
} mbus_station;

/* What the stations of a bus share. */
typedef struct {
  const char *bus_name;
  mbus_sink *sink;
  mbus_series_list list;
  bool bus_down;
} mbus_outlet;

mbus_station mbus_station_new(const mbus_meter_options *options);

/* Logs 'meter "main" (address 5 on bus "basement"): <text>'. */
void mbus_station_log(const mbus_station *station, mbus_outlet *outlet,
                      mbus_severity severity, const char *text);

/* Publishes a readout with the health series. */
void mbus_station_answered(mbus_station *station, mbus_outlet *outlet,
                           const mbus_result *result, mbus_time interval);

/* After a meter's first answer: says if one of the others is the same. */
void mbus_station_tell_duplicate(mbus_station *station, mbus_outlet *outlet,
                                 const mbus_station *others, size_t count);

/* `why` is NULL when the bus is at fault, and says so itself. */
void mbus_station_lost(mbus_station *station, mbus_outlet *outlet,
                       const char *why);

/* Publishes the health series alone. */
void mbus_station_report(const mbus_station *station, mbus_outlet *outlet,
                         mbus_time interval);

#endif
