/* The series of a name's accounts. These functions append to `list`, and note
 * in the accounts what they have given. */
#ifndef MBUS_LEDGER_SERIES_H
#define MBUS_LEDGER_SERIES_H

#include "mbus/ledger/running_rest.h"

enum { MBUS_MONTHS_DEFAULT = 25, MBUS_MONTHS_MAX = 240 };

/* The last months, and when each begins; `starts` has one more. */
typedef struct {
  mbus_month first;
  unsigned count;
  mbus_instant starts[MBUS_MONTHS_MAX + 1];
} mbus_month_range;

mbus_month_range mbus_last_months(mbus_instant now, unsigned count);

/* "2026_03" */
mbus_label mbus_month_suffix(mbus_month month);

/* Appends a series unless Ignore names it. `selection` may be NULL. */
void mbus_add_ledger_series(const mbus_selection *selection, const char *type,
                            const char *series, double value,
                            mbus_series_list *list);

/* Today has no note, so its figure counts only if it does begin at midnight. */
bool mbus_is_fit_for_today(const mbus_figure *figure);

/* A period before the account began, or after its meter was removed, is not
 * missed. */
bool mbus_is_in_lifetime(const mbus_ledger_name *name,
                         const mbus_reading_list *readings,
                         const mbus_period *period);

/* split_<stem> for each of a parent's splits. */
void mbus_add_split_series(const mbus_ledger_name *parent,
                           mbus_series_list *list);

/* <stem>_total and <stem>_today of the accounts for which they are due. */
void mbus_add_total_series(mbus_ledger_name *name, mbus_instant now,
                           mbus_series_list *list);

/* <stem>_YYYY_MM and their notes. Sets the name's first month. */
void mbus_add_month_series(mbus_ledger_name *name,
                           const mbus_month_range *months, mbus_instant now,
                           mbus_instant uptime, mbus_series_list *list);

/* The same two for the rest of one of a parent's accounts. */
void mbus_add_rest_total_series(const mbus_ledger_name *parent,
                                const mbus_running_rest *running,
                                mbus_rest_state *state, mbus_instant now,
                                mbus_series_list *list);
void mbus_add_rest_month_series(const mbus_ledger_name *parent,
                                const mbus_running_rest *running,
                                mbus_rest_state *state,
                                const mbus_month_range *months,
                                mbus_ledger_time now, mbus_series_list *list);

#endif
