#include "mbus/ledger/file.h"

#include "mbus/line/error_text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* A report or an import holds its lock for a moment, so one failure is not
 * told. The wait for a lock is short, since collectd's stop waits for it. */
enum { PATIENCE_MS = 250, FAILURES_TOLD = 2, SET_ASIDE_MAX = 1000 };
#define RETRY_PAUSE (2 * MBUS_INSTANT_SECOND)

static void close_store(mbus_ledger_file *file) {
  mbus_store_close(file->store);
  file->store = NULL;
}

/* Closing a descriptor ends SQLite's locks on that file, so SQLite goes first.
 */
void mbus_ledger_file_close(mbus_ledger_file *file) {
  close_store(file);
  if (file->fd >= 0)
    close(file->fd);
  file->fd = -1;
}

static void note_failure(mbus_ledger_file *file, const char *cause,
                         mbus_instant uptime) {
  file->retry_at = uptime + RETRY_PAUSE;
  if (++file->failures < FAILURES_TOLD || file->problem[0])
    return;
  mbus_format(file->cause, sizeof file->cause, "%s", cause);
  mbus_format(file->problem, sizeof file->problem,
              "ledger %s cannot be written: %s; the meters are read as before, "
              "and the ledger catches up when it can",
              mbus_show(file->path).text, cause);
  file->log(file->context, true, file->problem);
}

static bool rename_with_journal(const char *path, const char *new_path) {
  char journal[PATH_MAX], new_journal[PATH_MAX];
  if (rename(path, new_path) != 0)
    return false;
  if (mbus_format(journal, sizeof journal, "%s-journal", path) &&
      mbus_format(new_journal, sizeof new_journal, "%s-journal", new_path))
    rename(journal, new_journal);
  return true;
}

static bool set_aside(mbus_ledger_file *file, const char *cause) {
  char aside[PATH_MAX], text[2 * MBUS_MESSAGE_MAX];
  int number = 0;
  do
    if (++number > SET_ASIDE_MAX ||
        !mbus_format(aside, sizeof aside, "%s.damaged%d", file->path, number))
      return false;
  while (access(aside, F_OK) == 0);
  if (!rename_with_journal(file->path, aside))
    return false;
  mbus_format(text, sizeof text,
              "ledger %s: %s, so it is set aside as %s, and a new one begins; "
              "to get its months back, restore a backup",
              mbus_show(file->path).text, cause, mbus_show(aside).text);
  file->log(file->context, true, text);
  mbus_ledger_file_close(file);
  return true;
}

static void note_store_failure(mbus_ledger_file *file, mbus_instant uptime) {
  char cause[MBUS_MESSAGE_MAX];
  bool is_damaged = mbus_store_status_of(file->store) == MBUS_STORE_DAMAGED;
  mbus_format(cause, sizeof cause, "%s", mbus_store_error(file->store));
  close_store(file);
  if (!is_damaged || !set_aside(file, cause))
    note_failure(file, cause, uptime);
}

/* Someone may have deleted the file, or have put a backup in its place. */
static bool is_still_at_path(const mbus_ledger_file *file) {
  struct stat held, named;
  return fstat(file->fd, &held) == 0 && stat(file->path, &named) == 0 &&
         held.st_ino == named.st_ino && held.st_dev == named.st_dev;
}

/* SQLite's own locks are of another kind, and last for one transaction. */
static bool lock(mbus_ledger_file *file, mbus_instant uptime) {
  struct stat kind;
  file->fd = open(file->path, O_RDONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK,
                  S_IRUSR | S_IWUSR | S_IRGRP | S_IROTH);
  if (file->fd < 0) {
    note_failure(file, mbus_error_text_of(errno).text, uptime);
    return false;
  }
  const char *cause =
      fstat(file->fd, &kind) != 0 || !S_ISREG(kind.st_mode)
          ? "it is no regular file"
      : flock(file->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK
          ? "another collectd has locked it, so give each its own Ledger"
          : NULL;
  if (cause) {
    mbus_ledger_file_close(file);
    note_failure(file, cause, uptime);
  }
  file->files += !cause;
  return !cause;
}

static bool open_store(mbus_ledger_file *file, mbus_instant uptime) {
  if (file->fd < 0 && !lock(file, uptime))
    return false;
  file->store = mbus_store_open(file->path, MBUS_STORE_CREATE, PATIENCE_MS);
  if (!file->store)
    note_failure(file, "out of memory", uptime);
  else if (mbus_store_status_of(file->store))
    note_store_failure(file, uptime);
  file->opens += file->store != NULL;
  return file->store;
}

mbus_store *mbus_ledger_file_begin(mbus_ledger_file *file, bool writes,
                                   mbus_instant uptime) {
  if (file->fd >= 0 && !is_still_at_path(file))
    mbus_ledger_file_close(file);
  if (!file->store && (uptime < file->retry_at || !open_store(file, uptime)))
    return NULL;
  mbus_store_begin(file->store, writes);
  return file->store;
}

bool mbus_ledger_file_commit(mbus_ledger_file *file, bool wrote,
                             mbus_instant uptime) {
  char text[MBUS_MESSAGE_MAX];
  if (!mbus_store_commit(file->store)) {
    note_store_failure(file, uptime);
    return false;
  }
  if (wrote && file->problem[0]) {
    mbus_format(text, sizeof text, "ledger %s is written again",
                mbus_show(file->path).text);
    file->log(file->context, false, text);
    file->problem[0] = file->cause[0] = '\0';
  }
  file->failures = wrote ? 0 : file->failures;
  return true;
}
