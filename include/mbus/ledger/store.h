/* The tables of the ledger's file; docs/ledger.md describes the format. sql.h
 * has a store's transactions and failures. */
#ifndef MBUS_LEDGER_STORE_H
#define MBUS_LEDGER_STORE_H

#include "mbus/ledger/reading.h"
#include "mbus/ledger/sql.h"

#define MBUS_LEDGER_FILE "mbus-ledger.db"

enum { MBUS_LEDGER_FORMAT = 1, MBUS_ACCOUNT_NAME_MAX = 64 };

typedef enum {
  MBUS_STORE_READ,
  MBUS_STORE_WRITE,
  MBUS_STORE_CREATE
} mbus_store_mode;

/* `patience_ms` is the wait for another user's lock. NULL without memory; check
 * the status, and close it in any case. */
mbus_store *mbus_store_open(const char *path, mbus_store_mode mode,
                            int patience_ms);

/* One meter name and one utility. */
typedef struct {
  int64_t key;
  char name[MBUS_ACCOUNT_NAME_MAX];
  mbus_utility utility;
  /* Readings were imported without a utility. The first meter that is read
   * under the name settles it. */
  bool is_utility_guessed;
  int64_t revision; /* rises with each mbus_store_replace_readings */
} mbus_account_row;

/* In order of name and utility. The caller frees the result, which is NULL if
 * there is none. */
mbus_account_row *mbus_store_accounts(mbus_store *store, size_t *count);

/* The same for one name. The result may also be an array with a count of 0. */
mbus_account_row *mbus_store_accounts_of(mbus_store *store, const char *name,
                                         size_t *count);

/* The key of that account, which is made if need be. */
int64_t mbus_store_account(mbus_store *store, const char *name,
                           mbus_utility utility, bool is_utility_guessed);
void mbus_store_settle_utility(mbus_store *store, int64_t key,
                               mbus_utility utility);
void mbus_store_drop_account(mbus_store *store, int64_t key);

/* These two are for all accounts of the name, with its terms and its meters. */
void mbus_store_rename(mbus_store *store, const char *name,
                       const char *new_name);
void mbus_store_drop(mbus_store *store, const char *name);

/* Adds to the list the readings from `from` to `to`, both included, and the
 * next one on either side that is not ignored. Adds more where they are needed
 * to tell whether a jump or a rollover lies in that time. */
void mbus_store_load(mbus_store *store, int64_t key, mbus_instant from,
                     mbus_instant to, mbus_reading_list *readings);

/* For a person's change: these become all the account's readings, and a running
 * plugin loads them again. */
void mbus_store_replace_readings(mbus_store *store, int64_t key,
                                 const mbus_reading_list *readings);

/* What an account's total is beyond that of its readings, so that a person's
 * change makes no step in the series. */
mbus_amount mbus_store_total_offset(mbus_store *store, int64_t key);
/* Also keeps the highest total, which mbus_store_replace_readings would drop.
 */
void mbus_store_put_total_offset(mbus_store *store, int64_t key,
                                 mbus_amount offset);

/* The following five are the plugin's. */
void mbus_store_put(mbus_store *store, int64_t key,
                    const mbus_ledger_reading *reading);

/* An account's latest reading, which the next one replaces, and the highest
 * total that has been published. */
void mbus_store_put_latest(mbus_store *store, int64_t key,
                           const mbus_ledger_reading *reading,
                           mbus_amount highest_total);
mbus_amount mbus_store_highest_total(mbus_store *store, int64_t key);

/* Of the readings that were read: those between the two times are ignored. */
void mbus_store_ignore_between(mbus_store *store, int64_t key,
                               mbus_instant after, mbus_instant before);
/* Those from `from` on are dated anew, unless they are marked as misdated. */
void mbus_store_shift(mbus_store *store, int64_t key, mbus_instant from,
                      mbus_instant by);

/* The total of a parent's rest: the parent's total, less its sub-meters', plus
 * `offset`. All zero before the first. */
typedef struct {
  uint32_t basis; /* a hash of the accounts that the offset holds for */
  mbus_amount offset, highest;
} mbus_rest_total;

/* `key` is that of the parent's account. */
mbus_rest_total mbus_store_rest_total(mbus_store *store, int64_t key);
void mbus_store_put_rest_total(mbus_store *store, int64_t key,
                               const mbus_rest_total *total);

/* What holds for a name from a day on. The earliest also hold before. */
typedef struct {
  const char *name;
  mbus_day since;
  const char *group, *parent; /* may be empty */
  const char *columns;        /* a JSON object of texts */
} mbus_terms_row;

/* In order of name and day. A row's texts last for one call. */
void mbus_store_each_terms(mbus_store *store,
                           void (*take)(void *context,
                                        const mbus_terms_row *row),
                           void *context);
/* If the name has a single row of terms, and that says nothing. */
void mbus_store_drop_empty_terms(mbus_store *store, const char *name);
/* Replaces the name's terms of that day and of all later days. */
void mbus_store_put_terms(mbus_store *store, const mbus_terms_row *row);

/* The physical meter behind one main series of a name, as last read. */
typedef struct {
  char name[MBUS_ACCOUNT_NAME_MAX];
  mbus_main which;
  mbus_identity identity;
  bool is_discovered; /* the name is one that discovery gave */
  uint32_t
      options; /* a hash of the options and profiles that it was read with */
  uint32_t sources; /* a hash of its registers' names; 0 after a confirmation */
  unsigned quality; /* of the readout that showed them */
  uint64_t signs;   /* four bits for each register: see meters/register.h */
  uint32_t basis;   /* a hash of the registers and their Scale */
} mbus_meter_row;

void mbus_store_each_meter(mbus_store *store,
                           void (*take)(void *context,
                                        const mbus_meter_row *row),
                           void *context);
void mbus_store_put_meter(mbus_store *store, const mbus_meter_row *row);

/* Lets the name's main series come from other registers. */
void mbus_store_release_registers(mbus_store *store, const char *name);

/* What must outlast a restart of a name's problem, as a line of text. The text
 * is empty if there is none. */
void mbus_store_problem(mbus_store *store, const char *name,
                        const char *problem, char *state, size_t size);
/* Writes nothing if the file has that state already. */
void mbus_store_put_problem(mbus_store *store, const char *name,
                            const char *problem, const char *state);
void mbus_store_each_problem(mbus_store *store, const char *problem,
                             void (*take)(void *context, const char *name,
                                          const char *state),
                             void *context);

#endif
