/* What a host has, what befalls it, and when its collectd runs. Times are Unix
 * seconds. */
#ifndef TESTS_HISTORY_PLAN_H
#define TESTS_HISTORY_PLAN_H

#include "usage.h"

#include "mbus/poll/options.h"

enum { PLAN_METERS_MAX = 250, PLAN_BUSES_MAX = 2, PLAN_RUNS_MAX = 4 };

typedef enum {
  GAS = 0x03,
  ELECTRICITY = 0x02,
  HEAT = 0x04,
  HOT_WATER = 0x06,
  WATER = 0x07,
  HEAT_AND_COOLING = 0x0D
} medium_code;

/* A parent also counts what its sub-meters use. */
typedef struct {
  char name[MBUS_INSTANCE_MAX];
  medium_code medium;
  char group[MBUS_INSTANCE_MAX];
  const char *parent;
  usage_plan forward, backward; /* backward is export or cooling */
  mbus_fitting fitting;
  unsigned bus;
} meter_plan;

typedef enum {
  PHASE_FAILURE,
  TEMPORARY_ERROR,
  SILENCE,
  WRONG_CLOCK,
  POWER_CUT,
  LEAK,
  GLITCH, /* the register shows 0 */
  REPLACEMENT,
  BUS_LOST
} mishap_kind;

typedef struct {
  const char *subject; /* a meter or a bus; NULL ends a list */
  mishap_kind kind;
  const char *from, *until; /* local times; `until` is NULL if it lasts */
} mishap_plan;

/* From a start of collectd to its stop. */
typedef struct {
  int64_t from, until;
  int electricity_interval, other_interval;
  int step; /* the seconds between the steps of the ledger and the problems */
  unsigned months;
} run_plan;

/* The series that a page looks back on are stored from `from`. Until
 * `all_from`, the others get a sample in each `sparse` seconds, or none if that
 * is 0. */
typedef struct {
  int64_t from, all_from, months_from;
  int sparse;
} storage_plan;

typedef struct {
  const char *name;
  const char *buses[PLAN_BUSES_MAX];
  const meter_plan *meters;
  size_t meter_count;
  const mishap_plan *mishaps; /* or NULL */
  bool is_aligned;
  run_plan runs[PLAN_RUNS_MAX];
  storage_plan storage;
} host_plan;

#endif
