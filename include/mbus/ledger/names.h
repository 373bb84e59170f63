/* The meter names that the running ledger knows, each with its accounts. */
#ifndef MBUS_LEDGER_NAMES_H
#define MBUS_LEDGER_NAMES_H

#include "mbus/ledger/readout.h"
#include "mbus/ledger/stored.h"
#include "mbus/meters/meter_terms.h"

/* Of the series of totals and months. */
#define MBUS_LEDGER_INTERVAL (5 * MBUS_INSTANT_MINUTE)

typedef struct {
  mbus_month month;
  mbus_instant gone_at; /* the uptime at which its note went, or 0 */
} mbus_noted_month;

typedef MBUS_LIST(mbus_noted_month) mbus_noted_months;

/* Of the rest of a parent's account. */
typedef struct {
  mbus_rest_total total;
  bool is_unsaved, is_total_due;
  int64_t total_slot;
  mbus_instant counted_until; /* the latest reading that is in the total */
  uint32_t months_digest;
  mbus_noted_months noted;
} mbus_rest_state;

enum {
  MBUS_SITE_TODAY,
  MBUS_SITE_THIS_MONTH,
  MBUS_SITE_LAST_MONTH,
  MBUS_SITE_YEAR_BEFORE,
  MBUS_SITE_PERIODS
};

/* What an account gives to one of the site's sums, unless a parent has it. */
typedef struct {
  mbus_amount amount;
  bool has_figure, is_lacking;
} mbus_site_share;

/* A name's parent in each of those periods, and when that and its accounts'
 * shares were worked out. */
typedef struct {
  mbus_instant due; /* as uptime */
  mbus_day day;
  unsigned long listings;
  const struct mbus_ledger_name *parents[MBUS_SITE_PERIODS]; /* or NULL */
} mbus_site_place;

typedef struct {
  mbus_account account;

  /* Its state against the file: */
  int64_t key; /* 0 while it is not there */
  int64_t saving_key, revision;
  bool is_loaded, is_utility_guessed;
  bool is_listed; /* while the file's accounts are gone through */

  uint32_t stored_digest; /* of the stored readings that it has considered */
  bool was_redated;       /* since then */

  /* What has been published: */
  int64_t total_slot; /* the five minutes in which its total last was */
  bool is_total_due;
  mbus_noted_months noted;

  mbus_rest_state rest;
  mbus_site_share shares[MBUS_SITE_PERIODS];
} mbus_named_account;

/* A meter's faults and power-ups, as a line that the ledger only keeps. */
typedef struct {
  char *text; /* NULL if nothing is known */
  bool is_unsaved;
  bool is_handed_back; /* or outdated by a read */
} mbus_kept_faults;

typedef struct mbus_ledger_name {
  char name[MBUS_ACCOUNT_NAME_MAX];
  const mbus_meter_terms *terms;   /* NULL unless the name is configured */
  const mbus_selection *selection; /* NULL unless a bus reads the meter */
  mbus_instant interval;
  MBUS_LIST(mbus_named_account) accounts;
  mbus_held_readouts held;
  mbus_stored_list stored;   /* of the last readout that is held */
  mbus_instant months_due;   /* as uptime */
  bool may_have_new_months;  /* from the file, and not yet published */
  mbus_instant behind_since; /* the uptime since which its readings lie ahead of
                                the clock, or 0 */
  mbus_instant problems_due; /* as uptime */
  mbus_kept_faults faults;
  mbus_month first_month; /* that was published with a figure or a note, or 0 */
  unsigned splits;        /* a bit for each utility in which it has a rest */
  mbus_instant splits_due; /* as uptime */
  mbus_site_place site;
} mbus_ledger_name;

/* Sorted by name. Starts as zero. */
typedef MBUS_LIST(mbus_ledger_name *) mbus_ledger_names;

/* NULL if there is none, or for `add` without memory. */
mbus_ledger_name *mbus_names_find(const mbus_ledger_names *names,
                                  const char *name);
mbus_ledger_name *mbus_names_add(mbus_ledger_names *names, const char *name);
void mbus_names_free(mbus_ledger_names *names);

/* The same for a name's accounts. Adding or dropping one moves the others. */
mbus_named_account *mbus_name_account(const mbus_ledger_name *name,
                                      mbus_utility utility);
mbus_named_account *mbus_name_add_account(mbus_ledger_name *name,
                                          mbus_utility utility);
void mbus_name_drop_account(mbus_ledger_name *name, size_t index);

bool mbus_name_is_loaded(const mbus_ledger_name *name);

/* Within two of the name's intervals and five minutes. */
bool mbus_has_recent_reading(const mbus_ledger_name *name,
                             const mbus_account *account, mbus_instant now);

#endif
