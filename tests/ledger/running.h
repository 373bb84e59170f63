/* A running ledger on simulated time, with a file in a folder of its own. */
#ifndef TESTS_LEDGER_RUNNING_H
#define TESTS_LEDGER_RUNNING_H

#include "support/test.h"

#include "mbus/ledger/figure.h"
#include "mbus/ledger/ledger.h"

#include <limits.h>

typedef struct {
  char folder[PATH_MAX / 2], path[PATH_MAX];
  mbus_ledger ledger;
  bool is_running;
  mbus_ledger_time now;
  bool has_months; /* or else the default holds */
  unsigned months;
  const char *bus; /* the name of the site's series, or NULL */
  mbus_selection selection;
  mbus_meter_terms terms; /* of every configured name */
  struct {
    char parent[MBUS_ACCOUNT_NAME_MAX];
    mbus_meter_terms terms;
  } submeters[8];
  mbus_series_list published; /* the last value of each "name/series" */
  char log[8192];
  char cause[MBUS_MESSAGE_MAX];  /* of the last problem that had one */
  char faults[MBUS_MESSAGE_MAX]; /* all that were handed back since the start */
  bool bills_by_due_date;        /* for site_figure */
} running_site;

extern running_site site;

/* "2026-03-31T23:59" in the host's zone. */
mbus_instant site_time(const char *text);

/* Starts, or restarts, with these configured names, which spaces part.
 * "flat<main" is a sub-meter of "main". */
void site_start(const char *time, const char *names);
void site_stop(void);
void site_kill(void);

/* Lets time pass, in one step. */
void site_wait(double seconds);
void site_set_clock(const char *time);

/* A water meter's readout, to be changed and handed over. */
mbus_ledger_readout site_readout(uint32_t id, double m3);
void site_take(const char *name, const mbus_ledger_readout *readout);
void site_read(const char *name, uint32_t id, double m3);

/* Reads now and then every hour, as the meter counts 1 m3 an hour. Returns the
 * last reading. */
double site_read_hourly(const char *name, uint32_t id, double m3, int hours);

/* NaN if it has not been published since the last start. A problem is the
 * series "problem_NAME", with 1 or 0. */
double site_value(const char *name_and_series);
int site_logged(const char *part);

/* From the file, for the days from `from` up to the start of `to`: the figure
 * and its notes, as in "744 replaced". */
const char *site_figure(const char *name, const char *from, const char *to);

#endif
