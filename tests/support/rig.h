/* A bus on simulated time, with a record of all that it publishes, says and
 * sends. There is one rig, since each test has its own process. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "test.h"
#include "virtual_line.h"

#include "mbus/control/problem_worker.h"
#include "mbus/poll/poller.h"

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  mbus_series_list last;
  mbus_time at, interval;
  mbus_time longest_gap;    /* between publications */
  unsigned long ups, downs; /* publications with `up` 1 and 0 */
  unsigned long expiries;   /* gaps that collectd would call missing */
  char problem[MBUS_MESSAGE_MAX];
  bool is_released;
  mbus_series_list problems; /* as last published */
  mbus_time problems_at;
} rig_instance;

typedef struct {
  virtual_line line;
  mbus_bus_options bus;
  mbus_poller *poller;
  mbus_problem_worker *problems;
  mbus_time remind;
  /* Optional: sees each publication. */
  void (*on_publish)(const rig_instance *instance);
  void (*on_readings)(const char *instance, const mbus_readings *readings);
  char requests[8192]; /* the first since rig_forget(), each ending in "|" */
} test_rig;

extern test_rig rig;

/* `meters` are the simulator's descriptions, with spaces between. */
void rig_bus(unsigned baud, const char *meters);

/* Configures a meter; an interval of 0 is none. */
mbus_meter_options *rig_meter(const char *name, const char *address,
                              double interval);

/* Configures "m<first>" and so on, by primary address. */
void rig_meters(unsigned first, unsigned count, double interval);

/* A bus with GMC meters "a" (address 5, 1234560 Wh) and "b" (6, 1334563 Wh),
 * which fails the test if either is published with another energy. */
void rig_two_meters(bool by_secondary, double interval);

/* Changes the simulator's settings; meters count from 0. */
void rig_set(size_t meter, const char *settings);
void rig_line(const char *settings);

/* Makes a simulated meter play this answer, after any that it has. */
void rig_replay(size_t meter, const char *hex);

void rig_run(double seconds);

/* Runs until the meter is next published with `up` 1; fails after a day. */
void rig_run_until_read(const char *meter);

/* As a restart of collectd does. */
void rig_restart(void);

/* Forgets the requests, logs, notifications and counts so far. */
void rig_forget(void);

/* Fails the test unless the name is the bus's, or a meter was configured,
 * claimed or published under that name. */
rig_instance *rig_of(const char *instance);

/* From the instance's last publication, or NaN. */
double rig_value(const char *instance, const char *name);
/* The same for the series of the problems' thread. */
double rig_problem(const char *instance, const char *name);

/* How many log lines, notifications or requests contain `part`. */
int rig_logged(const char *part);
int rig_notified(const char *part);
int rig_sent(const char *part);

/* REQ_UD2 to address 5, as rig.requests shows it. */
#define REQ_SET "10 7B 05 80 16|"
#define REQ_CLEAR "10 5B 05 60 16|"

#endif
