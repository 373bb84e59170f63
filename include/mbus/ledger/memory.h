/* What the running ledger has in memory, and how it is kept in agreement with
 * the file, which mbusctl may change at any time. Starts with `file` and
 * `months` set, and the rest zero. */
#ifndef MBUS_LEDGER_MEMORY_H
#define MBUS_LEDGER_MEMORY_H

#include "mbus/ledger/file.h"
#include "mbus/ledger/names.h"
#include "mbus/ledger/registers.h"
#include "mbus/ledger/report_terms.h"

typedef struct {
  mbus_instant wall, uptime;
} mbus_ledger_time;

typedef struct {
  mbus_ledger_file file;
  unsigned months; /* that are published */
  mbus_ledger_time now;

  mbus_ledger_names names;
  mbus_register_table registers;
  /* How often the file's accounts and registers have been read; 0 before the
   * first time, when nothing can be judged. */
  unsigned long listings;
  bool has_changes; /* that must be saved at once */
  bool has_saved_terms;

  /* As of the last listing: */
  unsigned long files, opens;
  int64_t generation;
  json_t *terms, *submeters; /* see report_terms.h; NULL without a parent */
  json_t
      *former_groups; /* the last group of each name that is not configured */
} mbus_ledger_memory;

/* The first of the months that are published. */
mbus_month mbus_memory_oldest_month(const mbus_ledger_memory *memory);

/* The first of the months whose readings stay in memory. The site's sums look
 * back a year, however few months are published. */
mbus_month mbus_memory_oldest_kept_month(const mbus_ledger_memory *memory);

/* The configured group, or else the last in the file. NULL for none. */
const char *mbus_memory_group_of(const mbus_ledger_memory *memory,
                                 const mbus_ledger_name *name);

/* Each of these is false if the file cannot be used just now. */

/* Notices what someone else has changed. */
bool mbus_memory_refresh(mbus_ledger_memory *memory);

/* Writes the changes, and with `with_latest` each account's latest reading. */
bool mbus_memory_save(mbus_ledger_memory *memory, bool with_latest);

/* Loads those of the name's accounts that are not loaded. */
bool mbus_memory_load(mbus_ledger_memory *memory, mbus_ledger_name *name);

/* Saves everything, and then lets `change` work on the file itself. Accounts
 * that come or go with it are listed; it marks the others that it changes as
 * not loaded. */
bool mbus_memory_change_file(mbus_ledger_memory *memory,
                             void (*change)(mbus_store *store, void *context),
                             void *context);

void mbus_memory_free(mbus_ledger_memory *memory);

#endif
