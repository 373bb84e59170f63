/* An account as the plugin keeps it in memory. It takes every reading, and
 * lists the few that its file has to keep. Pure. */
#ifndef MBUS_LEDGER_ACCOUNT_H
#define MBUS_LEDGER_ACCOUNT_H

#include "mbus/ledger/leak.h"
#include "mbus/ledger/store.h"
#include "mbus/ledger/track.h"

/* What the file does not have yet. */
typedef struct {
  mbus_ledger_reading reading;
  /* If not 0, the readings from then until `reading` are ignored. */
  mbus_instant ignored_after;
} mbus_account_change;

typedef struct {
  mbus_utility utility;
  /* Those that the months, today and the total rest on. */
  mbus_reading_list readings;
  mbus_track track;
  mbus_amount highest_total;
  mbus_amount total_offset; /* what it has shown beyond its readings */
  mbus_amount resolution;   /* its last digit, or 0 before the first reading */
  mbus_instant run_began;   /* the first reading since collectd started, or 0 */

  /* It keeps both sides of the next reading, as after a restart. */
  bool keeps_next;
  uint8_t marks; /* for the next reading that is not ignored */
  /* What its power or flow has come to while no register has moved. */
  double uncounted;
  mbus_instant moved_at;
  bool is_stuck;
  mbus_leak_watch leak;

  MBUS_LIST(mbus_account_change) changes;
  bool has_new_latest;
} mbus_account;

mbus_account mbus_account_new(mbus_utility utility);
void mbus_account_free(mbus_account *account);

/* Takes over all the readings of its file, and the state of its total. Its
 * changes must have been saved. */
void mbus_account_load(mbus_account *account, mbus_reading_list *readings,
                       mbus_amount highest_total, mbus_amount total_offset);

/* Drops from memory what no month from `oldest` on needs. */
void mbus_account_thin(mbus_account *account, mbus_month oldest);

/* Takes a reading that has been read, with the step NONE or RESCALED.
 * `has_other_moved` tells of the meter's other registers. True if the reading
 * counts; false if it is ignored, or not later than the last. */
bool mbus_account_take(mbus_account *account, mbus_ledger_reading reading,
                       const mbus_reading_hints *hints, bool has_other_moved);

/* Keeps a reading as it is. */
void mbus_account_keep(mbus_account *account,
                       const mbus_ledger_reading *reading);

/* For a file that has lost them: keeps all the readings in memory once more. */
void mbus_account_keep_all(mbus_account *account);

/* The last that was read and is not ignored, or NULL. */
const mbus_ledger_reading *mbus_account_latest(const mbus_account *account);

/* Whether its latest reading is a large, steep rise that the next one may yet
 * undo. A total that has gone out cannot be taken back. */
bool mbus_account_has_just_leapt(const mbus_account *account);

/* It never falls. */
mbus_amount mbus_account_total(mbus_account *account);

/* Writes its changes, and with `with_latest` its latest reading. Once the store
 * has committed them, call mbus_account_note_saved with the same flag. */
void mbus_account_save(const mbus_account *account, mbus_store *store,
                       int64_t key, bool with_latest);
void mbus_account_note_saved(mbus_account *account, bool with_latest);

/* Whether it is stuck or leaks, across a restart. Loading leaves an account
 * alone that has taken a reading. */
void mbus_account_save_problems(const mbus_account *account, mbus_store *store,
                                const char *name);
void mbus_account_load_problems(mbus_account *account, mbus_store *store,
                                const char *name);

#endif
