#include "mbus/ledger/sql.h"

#include "mbus/line/error_text.h"
#include "mbus/protocol/text.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { STATEMENTS_MAX = 80 };

struct mbus_store {
  sqlite3 *db;
  mbus_store_status status;
  char error[MBUS_MESSAGE_MAX];
  /* Prepared once, and found by the address of their text. */
  struct {
    const char *sql;
    sqlite3_stmt *statement;
  } prepared[STATEMENTS_MAX];
};

void mbus_sql_fail(mbus_store *store, mbus_store_status status,
                   const char *text) {
  if (store->status)
    return;
  store->status = status;
  mbus_format(store->error, sizeof store->error, "%s", text);
}

static void check(mbus_store *store, int code) {
  int kind = code & 0xFF, number = sqlite3_system_errno(store->db);
  if (kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE)
    return;
  if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB)
    mbus_sql_fail(store, MBUS_STORE_DAMAGED, "it is damaged, or no ledger");
  else if (kind == SQLITE_BUSY)
    mbus_sql_fail(store, MBUS_STORE_FAILED, "another program has locked it");
  else if (kind == SQLITE_FULL)
    mbus_sql_fail(store, MBUS_STORE_FAILED, "the disk is full");
  else if (kind == SQLITE_READONLY)
    mbus_sql_fail(store, MBUS_STORE_FAILED, "it, or its folder, is read-only");
  else if (number && (kind == SQLITE_CANTOPEN || kind == SQLITE_IOERR))
    mbus_sql_fail(store,
                  number == ENOENT ? MBUS_STORE_ABSENT : MBUS_STORE_FAILED,
                  mbus_error_text_of(number).text);
  else
    mbus_sql_fail(store, MBUS_STORE_FAILED, sqlite3_errmsg(store->db));
}

static sqlite3_stmt *prepare(mbus_store *store, const char *sql) {
  size_t at = 0;
  while (at + 1 < STATEMENTS_MAX && store->prepared[at].sql &&
         store->prepared[at].sql != sql)
    at++;
  if (store->prepared[at].sql != sql) {
    sqlite3_finalize(store->prepared[at].statement);
    check(store, sqlite3_prepare_v2(store->db, sql, -1,
                                    &store->prepared[at].statement, NULL));
    store->prepared[at].sql = store->prepared[at].statement ? sql : NULL;
  }
  return store->prepared[at].statement;
}

static sqlite3_stmt *bind_list(mbus_store *store, const char *sql,
                               const char *types, va_list arguments) {
  sqlite3_stmt *statement = store->status ? NULL : prepare(store, sql);
  for (int i = 0; statement && types[i]; i++)
    check(store,
          types[i] == 'i'
              ? sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t))
              : sqlite3_bind_text(statement, i + 1,
                                  va_arg(arguments, const char *), -1,
                                  SQLITE_STATIC));
  return statement;
}

sqlite3_stmt *mbus_sql_query(mbus_store *store, const char *sql,
                             const char *types, ...) {
  va_list arguments;
  va_start(arguments, types);
  sqlite3_stmt *statement = bind_list(store, sql, types, arguments);
  va_end(arguments);
  return statement;
}

bool mbus_sql_next_row(mbus_store *store, sqlite3_stmt *statement) {
  if (!statement)
    return false;
  int code = store->status ? SQLITE_DONE : sqlite3_step(statement);
  check(store, code);
  if (code != SQLITE_ROW)
    sqlite3_reset(statement);
  return code == SQLITE_ROW;
}

int64_t mbus_sql_finish(mbus_store *store, sqlite3_stmt *statement) {
  int64_t number = 0;
  while (mbus_sql_next_row(store, statement))
    number = sqlite3_column_int64(statement, 0);
  return number;
}

int64_t mbus_sql_run(mbus_store *store, const char *sql, const char *types,
                     ...) {
  va_list arguments;
  va_start(arguments, types);
  sqlite3_stmt *statement = bind_list(store, sql, types, arguments);
  va_end(arguments);
  return mbus_sql_finish(store, statement);
}

void mbus_sql_run_script(mbus_store *store, const char *sql) {
  if (!store->status)
    check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

const char *mbus_sql_text_at(sqlite3_stmt *statement, int column) {
  const unsigned char *text = sqlite3_column_text(statement, column);
  return text ? (const char *)text : "";
}

void mbus_store_begin(mbus_store *store, bool writes) {
  if (store->status == MBUS_STORE_FAILED && store->db)
    store->status = MBUS_STORE_OK;
  mbus_sql_run(store, writes ? "BEGIN IMMEDIATE" : "BEGIN", "");
}

bool mbus_store_commit(mbus_store *store) {
  mbus_sql_run(store, "COMMIT", "");
  if (store->db && !sqlite3_get_autocommit(store->db))
    sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
  return !store->status;
}

mbus_store *mbus_sql_connect(const char *path, bool may_create,
                             int patience_ms) {
  mbus_store *store = calloc(1, sizeof *store);
  char *name = NULL;
  /* To SQLite, ":memory:" and "file:..." are no paths. */
  if (!store || asprintf(&name, "%s%s", *path == '/' ? "" : "./", path) < 0) {
    free(store);
    return NULL;
  }
  /* A reader that may write undoes the half-done change of a killed program.
   * SQLite opens the file read-only if it must. */
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX |
              (may_create ? SQLITE_OPEN_CREATE : 0);
  check(store, sqlite3_open_v2(name, &store->db, flags, NULL));
  free(name);
  if (!store->status)
    sqlite3_busy_timeout(store->db, patience_ms);
  return store;
}

void mbus_store_close(mbus_store *store) {
  if (!store)
    return;
  for (size_t i = 0; i < STATEMENTS_MAX; i++)
    sqlite3_finalize(store->prepared[i].statement);
  sqlite3_close(store->db);
  free(store);
}

mbus_store_status mbus_store_status_of(const mbus_store *store) {
  return store->status;
}

const char *mbus_store_error(const mbus_store *store) { return store->error; }

int64_t mbus_store_generation(mbus_store *store) {
  return mbus_sql_run(store, "PRAGMA data_version", "");
}
