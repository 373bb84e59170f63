/* The running ledger: it takes the meters' readouts, keeps its file, and gives
 * the series of totals, days and months. It reads no clock and waits for
 * nothing but the file. One thread uses it. */
#ifndef MBUS_LEDGER_LEDGER_H
#define MBUS_LEDGER_LEDGER_H

#include "mbus/ledger/calendar_series.h"
#include "mbus/ledger/clock.h"
#include "mbus/ledger/problems.h"
#include "mbus/ledger/series.h"
#include "mbus/ledger/site_sums.h"

typedef struct {
  const char *path; /* must outlive the ledger */
  unsigned months;
  void (*publish)(void *context, const char *name, const mbus_series_list *list,
                  mbus_instant interval);
  mbus_ledger_log log;
  void *context;
  /* Both or neither. They are called for the names that a bus reads. */
  mbus_problem_teller tell_problem;
  void (*restore_faults)(void *context, const char *name, const char *text);
  /* The name under which the calendar and the site's sums go out, or NULL for
   * neither. Both must outlive the ledger, and the selection may be NULL. */
  const char *site_name;
  const mbus_selection *site_selection;
} mbus_ledger_options;

typedef struct {
  mbus_ledger_options options;
  mbus_ledger_memory memory;
  mbus_ledger_clock clock;
  mbus_instant refresh_at, save_latest_at;
  mbus_instant new_months_from;  /* as uptime; 0 until a name has asked */
  mbus_instant new_months_until; /* the uptime up to which turns are taken */
  size_t steps_without_rests;
  mbus_day day; /* at the last step */
  mbus_calendar_state calendar;
  mbus_site_sums sums;
  mbus_series_list list;
} mbus_ledger;

/* Its steps should follow each other by about this much. */
#define MBUS_LEDGER_STEP (MBUS_INSTANT_SECOND / 5)

void mbus_ledger_init(mbus_ledger *ledger, const mbus_ledger_options *options);
void mbus_ledger_free(mbus_ledger *ledger);

/* Optional, before the first step: loads no more than the list of accounts and
 * the meters' registers, which is quick. Hands back the faults. */
void mbus_ledger_open(mbus_ledger *ledger, mbus_ledger_time now);

/* A bus reads a meter of that name. `selection` must outlive the ledger, and is
 * NULL once the meter is no longer read. So must `terms`, which a discovered
 * meter lacks. */
void mbus_ledger_expect(mbus_ledger *ledger, const char *name,
                        const mbus_selection *selection,
                        const mbus_meter_terms *terms);

/* The next step works on the readout. The ledger frees `stored`. */
void mbus_ledger_take(mbus_ledger *ledger, const char *name,
                      const mbus_ledger_readout *readout,
                      mbus_stored_list stored);

/* Keeps a line of text for `restore_faults` after a restart. The line is saved
 * with the latest readings. */
void mbus_ledger_keep_faults(mbus_ledger *ledger, const char *name,
                             const char *text);

/* Does a bounded share of what is due. With `saves_all` it also looks for other
 * programs' changes, and saves the latest readings, as before a report or a
 * stop.
 */
void mbus_ledger_step(mbus_ledger *ledger, mbus_ledger_time now,
                      bool saves_all);

#endif
