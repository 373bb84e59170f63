/* A store's connection to SQLite: its transactions, its failures and its
 * statements. It knows no table. One thread uses a store at a time.
 *
 * All work is between mbus_store_begin and mbus_store_commit. After a failure,
 * every call does nothing until the next begin, so a caller need only check the
 * commit. */
#ifndef MBUS_LEDGER_SQL_H
#define MBUS_LEDGER_SQL_H

#include <stdbool.h>
#include <stdint.h>

typedef struct mbus_store mbus_store;

typedef enum {
  MBUS_STORE_OK,
  MBUS_STORE_ABSENT,  /* there is no such file */
  MBUS_STORE_DAMAGED, /* or no ledger at all */
  MBUS_STORE_NEWER,   /* of a format that this version does not know */
  MBUS_STORE_FAILED,  /* locked, full, read-only: it may work later */
} mbus_store_status;

void mbus_store_close(mbus_store *store);

mbus_store_status mbus_store_status_of(const mbus_store *store);
/* The cause in words, without the path. */
const char *mbus_store_error(const mbus_store *store);

void mbus_store_begin(mbus_store *store, bool writes);
/* False if anything has failed since the begin; then nothing has changed. */
bool mbus_store_commit(mbus_store *store);

/* Differs from the last result once someone else has written to the file. */
int64_t mbus_store_generation(mbus_store *store);

/* The functions below are for store.c and store_readings.c alone. */
struct sqlite3_stmt;

/* NULL without memory. */
mbus_store *mbus_sql_connect(const char *path, bool may_create,
                             int patience_ms);

/* Only the first failure of a transaction is kept. */
void mbus_sql_fail(mbus_store *store, mbus_store_status status,
                   const char *text);

/* `sql` is a literal, since its address finds the prepared statement again.
 * `types` has "i" for each int64_t and "t" for each text that follows. NULL
 * after a failure. */
struct sqlite3_stmt *mbus_sql_query(mbus_store *store, const char *sql,
                                    const char *types, ...);
/* Must be called until it returns false. */
bool mbus_sql_next_row(mbus_store *store, struct sqlite3_stmt *statement);
/* Empty for NULL. The text lasts until the next row. */
const char *mbus_sql_text_at(struct sqlite3_stmt *statement, int column);
/* Runs a query to its end, and gives the first column of the last row, or 0. */
int64_t mbus_sql_finish(mbus_store *store, struct sqlite3_stmt *statement);

/* mbus_sql_query and mbus_sql_finish in one call. */
int64_t mbus_sql_run(mbus_store *store, const char *sql, const char *types,
                     ...);
/* For several statements without parameters. */
void mbus_sql_run_script(mbus_store *store, const char *sql);

#endif
