/* The plugin's hold on its ledger file: it keeps a second collectd out, sets a
 * damaged file aside, and tries again after a failure. Starts as {path, log,
 * context, .fd = -1}. */
#ifndef MBUS_LEDGER_FILE_H
#define MBUS_LEDGER_FILE_H

#include "mbus/ledger/store.h"
#include "mbus/protocol/text.h"

typedef void (*mbus_ledger_log)(void *context, bool is_warning,
                                const char *text);

typedef struct {
  const char *path;
  mbus_ledger_log log;
  void *context;
  int fd; /* holds the lock */

  mbus_store *store; /* NULL while it cannot be used */
  unsigned long
      files; /* that have been opened; another one may lack anything */
  unsigned long opens;
  unsigned failures; /* in a row */
  mbus_instant retry_at;
  char problem[2 * MBUS_MESSAGE_MAX]; /* empty unless a failure has been told */
  char cause[MBUS_MESSAGE_MAX]; /* the same without the path and the advice */
} mbus_ledger_file;

/* Begins a transaction. NULL if the file cannot be used just now. */
mbus_store *mbus_ledger_file_begin(mbus_ledger_file *file, bool writes,
                                   mbus_instant uptime);

/* Commits it. Only a write that succeeds ends a problem. */
bool mbus_ledger_file_commit(mbus_ledger_file *file, bool wrote,
                             mbus_instant uptime);

void mbus_ledger_file_close(mbus_ledger_file *file);

#endif
