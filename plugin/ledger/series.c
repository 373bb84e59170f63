#include "mbus/ledger/series.h"

#include "mbus/ledger/figure.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>

/* A query that looks at the last few minutes must see that a note has gone. */
#define ZERO_NOTE_FOR (30 * MBUS_INSTANT_MINUTE)

mbus_month_range mbus_last_months(mbus_instant now, unsigned count) {
  mbus_month_range months = {mbus_month_of_day(mbus_day_at(now)) + 1 -
                                 (mbus_month)count,
                             .count = count};
  for (unsigned i = 0; i <= count; i++)
    months.starts[i] =
        mbus_day_start(mbus_first_day_of(months.first + (mbus_month)i));
  return months;
}

mbus_label mbus_month_suffix(mbus_month month) {
  mbus_date date = mbus_date_of_day(mbus_first_day_of(month));
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%04d_%02d", date.year,
              date.month);
  return label;
}

void mbus_add_ledger_series(const mbus_selection *selection, const char *type,
                            const char *series, double value,
                            mbus_series_list *list) {
  if (!selection || !mbus_selection_ignores(selection, series))
    mbus_series_add(list, type, series, value);
}

void mbus_add_split_series(const mbus_ledger_name *parent,
                           mbus_series_list *list) {
  for (unsigned utility = 0; utility < MBUS_UTILITY_COUNT; utility++) {
    char series[MBUS_NAME_MAX];
    if (!(parent->splits & 1U << utility))
      continue;
    mbus_format(series, sizeof series, "split_%s",
                mbus_utility_names_of((mbus_utility)utility)->stem);
    mbus_add_ledger_series(parent->selection, "gauge", series, 1, list);
  }
}

static void add_amount(const mbus_ledger_name *name, mbus_utility utility,
                       const char *suffix, mbus_amount amount,
                       mbus_series_list *list) {
  const mbus_utility_names *names = mbus_utility_names_of(utility);
  char series[MBUS_NAME_MAX];
  mbus_format(series, sizeof series, "%s_%s", names->stem, suffix);
  mbus_add_ledger_series(name->selection, names->type, series,
                         mbus_amount_as_series(utility, amount), list);
}

/* An account, or its rest. */
typedef struct {
  const mbus_ledger_name *name;
  mbus_utility utility;
  const mbus_reading_list *readings; /* the account's */
  mbus_figure_source source;
  mbus_noted_months *noted;
  bool withholds_open_month;
} subject;

static subject account_subject(const mbus_ledger_name *name,
                               mbus_named_account *named) {
  const mbus_reading_list *readings = &named->account.readings;
  return (subject){name,          named->account.utility,
                   readings,      mbus_account_figures(readings),
                   &named->noted, false};
}

static subject rest_subject(const mbus_ledger_name *parent,
                            const mbus_running_rest *running,
                            mbus_rest_state *state) {
  return (subject){parent,
                   running->utility,
                   &running->rest.parent.readings,
                   mbus_rest_figures(&running->rest),
                   &state->noted,
                   !running->is_current};
}

bool mbus_is_fit_for_today(const mbus_figure *figure) {
  return mbus_figure_exists(figure) &&
         !(figure->notes & mbus_note_bit(MBUS_NOTE_FAR));
}

static void add_total(subject of, mbus_amount total, mbus_instant now,
                      mbus_series_list *list) {
  mbus_day today = mbus_day_at(now);
  mbus_figure figure = of.source.figure_of(
      of.source.subject, &(mbus_period){mbus_day_start(today),
                                        mbus_day_start(today + 1), .now = now});
  add_amount(of.name, of.utility, "total", total, list);
  if (mbus_is_fit_for_today(&figure))
    add_amount(of.name, of.utility, "today", figure.consumption, list);
}

void mbus_add_total_series(mbus_ledger_name *name, mbus_instant now,
                           mbus_series_list *list) {
  mbus_named_account *named;
  MBUS_EACH (named, name->accounts) {
    if (!named->is_total_due)
      continue;
    named->is_total_due = false;
    add_total(account_subject(name, named), mbus_account_total(&named->account),
              now, list);
  }
}

void mbus_add_rest_total_series(const mbus_ledger_name *parent,
                                const mbus_running_rest *running,
                                mbus_rest_state *state, mbus_instant now,
                                mbus_series_list *list) {
  if (state->is_total_due && running->is_current)
    add_total(rest_subject(parent, running, state), state->total.highest, now,
              list);
  state->is_total_due = false;
}

/* Whether to publish the month's note, which may be 0. */
static bool follow_note(mbus_noted_months *months, mbus_month month,
                        unsigned code, mbus_instant uptime) {
  size_t at = 0;
  while (at < months->count && months->items[at].month != month)
    at++;
  if (at == months->count) {
    mbus_noted_month *items =
        code ? reallocarray(months->items, at + 1, sizeof *items) : NULL;
    if (items) {
      months->items = items;
      items[months->count++] = (mbus_noted_month){month, 0};
    }
    return code;
  }
  mbus_noted_month *noted = &months->items[at];
  noted->gone_at = code ? 0 : noted->gone_at ? noted->gone_at : uptime;
  if (code || uptime - noted->gone_at < ZERO_NOTE_FOR)
    return true;
  *noted = months->items[--months->count];
  return false;
}

bool mbus_is_in_lifetime(const mbus_ledger_name *name,
                         const mbus_reading_list *readings,
                         const mbus_period *period) {
  return readings->count && readings->items[0].time < period->to &&
         (name->selection || readings->items[readings->count - 1].time >
                                 period->from + MBUS_NEAR_READING);
}

/* True if the month has a figure or a note. */
static bool add_month(const subject *of, mbus_month month,
                      const mbus_period *period, mbus_instant uptime,
                      mbus_series_list *list) {
  mbus_figure figure = of->source.figure_of(of->source.subject, period);
  bool exists = mbus_figure_exists(&figure);
  unsigned code = exists || mbus_is_in_lifetime(of->name, of->readings, period)
                      ? mbus_highest_note(figure.notes)
                      : 0;
  bool has_note = follow_note(of->noted, month, code, uptime);
  if (!exists && !has_note)
    return false;
  mbus_label suffix = mbus_month_suffix(month);
  char note[MBUS_NAME_MAX];
  mbus_format(note, sizeof note, "note_%s_%s",
              mbus_utility_names_of(of->utility)->stem, suffix.text);
  bool is_withheld = of->withholds_open_month && period->now < period->to;
  if (exists && !is_withheld)
    add_amount(of->name, of->utility, suffix.text, figure.consumption, list);
  if (has_note)
    mbus_add_ledger_series(of->name->selection, "gauge", note, code, list);
  return exists || code;
}

/* Returns the first month with a figure or a note, or 0. */
static mbus_month add_months(subject of, const mbus_month_range *months,
                             mbus_instant now, mbus_instant uptime,
                             mbus_series_list *list) {
  mbus_month first = 0;
  for (unsigned i = 0; i < months->count; i++) {
    mbus_month month = months->first + (mbus_month)i;
    mbus_period period = {months->starts[i], months->starts[i + 1], .now = now};
    if (add_month(&of, month, &period, uptime, list) && !first)
      first = month;
  }
  return first;
}

void mbus_add_month_series(mbus_ledger_name *name,
                           const mbus_month_range *months, mbus_instant now,
                           mbus_instant uptime, mbus_series_list *list) {
  mbus_named_account *named;
  name->first_month = 0;
  MBUS_EACH (named, name->accounts) {
    mbus_month first =
        add_months(account_subject(name, named), months, now, uptime, list);
    if (first && (!name->first_month || first < name->first_month))
      name->first_month = first;
  }
}

void mbus_add_rest_month_series(const mbus_ledger_name *parent,
                                const mbus_running_rest *running,
                                mbus_rest_state *state,
                                const mbus_month_range *months,
                                mbus_ledger_time now, mbus_series_list *list) {
  add_months(rest_subject(parent, running, state), months, now.wall, now.uptime,
             list);
}
