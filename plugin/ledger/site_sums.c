#include "mbus/ledger/site_sums.h"

#include "mbus/ledger/series.h"
#include "mbus/protocol/text.h"

/* The readings of one round come one by one, and each changes a sum. */
#define CHANGES_PAUSE (5 * MBUS_INSTANT_SECOND)

enum { RENEWALS_A_STEP = 500 };

static const struct {
  const char *name;
  mbus_month months_back;
} periods[MBUS_SITE_PERIODS] = {
    [MBUS_SITE_TODAY] = {"today", 0},
    [MBUS_SITE_THIS_MONTH] = {"this_month", 0},
    [MBUS_SITE_LAST_MONTH] = {"last_month", 1},
    [MBUS_SITE_YEAR_BEFORE] = {"year_before", MBUS_MONTHS_A_YEAR}};

typedef struct {
  mbus_period period;
  mbus_day terms_day; /* a parent holds for a whole month, by its last day */
} span;

static span span_of(unsigned which, mbus_day today, mbus_instant now) {
  mbus_days month =
      mbus_days_of_month(mbus_month_of_day(today) - periods[which].months_back);
  mbus_days days = which == MBUS_SITE_TODAY ? (mbus_days){today, today} : month;
  return (span){
      {mbus_day_start(days.first), mbus_day_start(days.last + 1), .now = now},
      month.last};
}

static mbus_site_share share_of(const mbus_ledger_name *name,
                                const mbus_account *account, unsigned which,
                                const mbus_period *period) {
  mbus_figure figure = mbus_figure_of(&account->readings, period, NULL, NULL);
  bool has_figure = !name->behind_since &&
                    (which == MBUS_SITE_TODAY ? mbus_is_fit_for_today(&figure)
                                              : mbus_figure_exists(&figure));
  bool is_missed =
      !has_figure && mbus_is_in_lifetime(name, &account->readings, period);
  bool is_silent = name->selection && period->now < period->to &&
                   !mbus_has_recent_reading(name, account, period->now);
  return (mbus_site_share){figure.consumption, has_figure,
                           is_missed || is_silent};
}

static void renew(const mbus_ledger_memory *memory, mbus_ledger_name *name,
                  mbus_day today, const span *spans) {
  mbus_named_account *named;
  name->site = (mbus_site_place){memory->now.uptime + MBUS_LEDGER_INTERVAL,
                                 today, .listings = memory->listings};
  for (unsigned which = 0; which < MBUS_SITE_PERIODS; which++) {
    const char *parent =
        mbus_report_terms_on(memory->terms, name->name, spans[which].terms_day)
            .parent;
    if (*parent)
      name->site.parents[which] = mbus_names_find(&memory->names, parent);
    MBUS_EACH (named, name->accounts)
      named->shares[which] =
          share_of(name, &named->account, which, &spans[which].period);
  }
}

static bool is_outdated(const mbus_site_place *place,
                        const mbus_ledger_memory *memory, mbus_day today) {
  return memory->now.uptime >= place->due || place->day != today ||
         place->listings != memory->listings;
}

/* False while a share is outdated. */
static bool renew_shares(mbus_site_sums *sums, mbus_ledger_memory *memory) {
  mbus_day today = mbus_day_at(memory->now.wall);
  span spans[MBUS_SITE_PERIODS];
  unsigned renewals = 0;
  for (size_t i = 0; i < memory->names.count; i++) {
    mbus_ledger_name *name = memory->names.items[i];
    if (!is_outdated(&name->site, memory, today))
      continue;
    if (renewals == RENEWALS_A_STEP || !mbus_name_is_loaded(name))
      return false;
    for (unsigned which = 0; !renewals && which < MBUS_SITE_PERIODS; which++)
      spans[which] = span_of(which, today, memory->now.wall);
    renew(memory, name, today, spans);
    renewals++;
    sums->has_new_shares = true;
  }
  return true;
}

/* Parents that were dated back can form a ring, whose accounts are not added.
 */
static mbus_site_share counted_share(const mbus_ledger_names *names,
                                     const mbus_ledger_name *name,
                                     const mbus_named_account *named,
                                     unsigned which) {
  bool is_in_parent = false;
  for (size_t steps = 0; (name = name->site.parents[which]); steps++) {
    if (steps == names->count)
      return (mbus_site_share){.is_lacking = true};
    const mbus_named_account *above =
        mbus_name_account(name, named->account.utility);
    is_in_parent |= above && above->shares[which].has_figure;
  }
  return is_in_parent ? (mbus_site_share){0} : named->shares[which];
}

static void add_account(const mbus_ledger_names *names,
                        const mbus_ledger_name *name,
                        const mbus_named_account *named, mbus_site_sum *sum) {
  bool is_lacking = false;
  for (unsigned which = 0; which < MBUS_SITE_PERIODS; which++) {
    mbus_site_share share = counted_share(names, name, named, which);
    is_lacking |= share.is_lacking;
    if (!share.has_figure)
      continue;
    sum->has_amount[which] = true;
    sum->amounts[which] = mbus_amount_sum(sum->amounts[which], share.amount);
  }
  sum->has_account = true;
  sum->lacking += is_lacking;
}

static bool are_equal(const mbus_site_sum *a, const mbus_site_sum *b) {
  for (unsigned which = 0; which < MBUS_SITE_PERIODS; which++)
    if (a->has_amount[which] != b->has_amount[which] ||
        a->amounts[which] != b->amounts[which])
      return false;
  return a->has_account == b->has_account && a->lacking == b->lacking;
}

static void add_sum(mbus_utility utility, const mbus_site_sum *sum,
                    const mbus_selection *selection, mbus_series_list *list) {
  const mbus_utility_names *names = mbus_utility_names_of(utility);
  char series[MBUS_NAME_MAX];
  for (unsigned which = 0; which < MBUS_SITE_PERIODS; which++) {
    if (!sum->has_amount[which])
      continue;
    mbus_format(series, sizeof series, "site_%s_%s", periods[which].name,
                names->stem);
    mbus_add_ledger_series(selection, names->type, series,
                           mbus_amount_as_series(utility, sum->amounts[which]),
                           list);
  }
  mbus_format(series, sizeof series, "site_lacking_%s", names->stem);
  mbus_add_ledger_series(selection, "gauge", series, sum->lacking, list);
}

void mbus_add_site_series(mbus_site_sums *sums, mbus_ledger_memory *memory,
                          const mbus_selection *selection,
                          mbus_series_list *list) {
  mbus_instant uptime = memory->now.uptime;
  if (!renew_shares(sums, memory))
    return;
  bool are_all_due = uptime >= sums->all_due;
  if (!are_all_due && (!sums->has_new_shares || uptime < sums->changes_due))
    return;
  mbus_site_sum fresh[MBUS_UTILITY_COUNT] = {0};
  const mbus_named_account *named;
  for (size_t i = 0; i < memory->names.count; i++)
    MBUS_EACH (named, memory->names.items[i]->accounts)
      add_account(&memory->names, memory->names.items[i], named,
                  &fresh[named->account.utility]);
  for (unsigned i = 0; i < MBUS_UTILITY_COUNT; i++) {
    if (fresh[i].has_account &&
        (are_all_due || !are_equal(&fresh[i], &sums->published[i])))
      add_sum((mbus_utility)i, &fresh[i], selection, list);
    sums->published[i] = fresh[i];
  }
  sums->has_new_shares = false;
  sums->changes_due = uptime + CHANGES_PAUSE;
  if (are_all_due)
    sums->all_due = uptime + MBUS_LEDGER_INTERVAL;
}
