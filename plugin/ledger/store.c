/* The file's format, and the tables of accounts, terms, meters and problems. */
#include "mbus/ledger/store.h"

#include "mbus/protocol/text.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

/* "MBus", by which SQLite's tools and ours tell a ledger from other files. */
#define APPLICATION_ID 0x4D427573
#define TEXT_OF(number) #number
#define NUMBER(macro) TEXT_OF(macro)

#define READING_TYPES                                                          \
  "time INTEGER NOT NULL, source INTEGER NOT NULL, value INTEGER NOT NULL, "   \
  "ratio REAL NOT NULL, range INTEGER NOT NULL, id INTEGER, "                  \
  "step INTEGER NOT NULL, marks INTEGER NOT NULL, tariff1 INTEGER, "           \
  "tariff2 INTEGER, tariff3 INTEGER, tariff4 INTEGER"
_Static_assert(MBUS_LEDGER_FORMAT == 1, "the schema sets that version");

/* The latest readings have a table of their own, so that saving all of them
 * writes a few pages, and not one for each account. */
static const char schema[] =
    "CREATE TABLE accounts (key INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT "
    "NOT NULL, "
    "utility TEXT NOT NULL, is_utility_guessed INTEGER NOT NULL, "
    "revision INTEGER NOT NULL DEFAULT 0, UNIQUE (name, utility));"
    "CREATE TABLE readings (account INTEGER NOT NULL, " READING_TYPES
    ", PRIMARY KEY (account, time, source)) WITHOUT ROWID;"
    "CREATE TABLE latest (account INTEGER PRIMARY KEY, " READING_TYPES
    ", highest_total INTEGER NOT NULL);"
    "CREATE TABLE rests (account INTEGER PRIMARY KEY, basis INTEGER NOT NULL, "
    "total_offset INTEGER NOT NULL, highest_total INTEGER NOT NULL);"
    "CREATE TABLE terms (name TEXT NOT NULL, since INTEGER NOT NULL, "
    "group_name TEXT NOT NULL, parent TEXT NOT NULL, columns TEXT NOT NULL, "
    "PRIMARY KEY (name, since)) WITHOUT ROWID;"
    "CREATE TABLE meters (name TEXT NOT NULL, series TEXT NOT NULL, "
    "identity TEXT NOT NULL, is_discovered INTEGER NOT NULL, "
    "options INTEGER NOT NULL, sources INTEGER NOT NULL, "
    "quality INTEGER NOT NULL, signs INTEGER NOT NULL, basis INTEGER NOT NULL, "
    "PRIMARY KEY (name, series)) WITHOUT ROWID;"
    "CREATE TABLE problems (name TEXT NOT NULL, problem TEXT NOT NULL, "
    "state TEXT NOT NULL, PRIMARY KEY (name, problem)) WITHOUT ROWID;"
    "PRAGMA user_version = 1;"
    "PRAGMA application_id = " NUMBER(APPLICATION_ID) ";";

static void check_format(mbus_store *store, bool may_create) {
  mbus_store_begin(store, false);
  int64_t application = mbus_sql_run(store, "PRAGMA application_id", "");
  int64_t format = mbus_sql_run(store, "PRAGMA user_version", "");
  bool is_empty =
      !application && !format &&
      !mbus_sql_run(store, "SELECT count(*) FROM sqlite_master", "");
  if (!mbus_store_commit(store))
    return;
  if (is_empty && may_create) {
    mbus_store_begin(store, true);
    if (!mbus_sql_run(store, "PRAGMA user_version", ""))
      mbus_sql_run_script(store, schema);
    mbus_store_commit(store);
  } else if (is_empty) {
    mbus_sql_fail(store, MBUS_STORE_ABSENT, "it is empty");
  } else if (format > MBUS_LEDGER_FORMAT) {
    mbus_sql_fail(
        store, MBUS_STORE_NEWER,
        "it has a newer format than this version knows; upgrade collectd-mbus");
  } else if (application != APPLICATION_ID || format < 1) {
    mbus_sql_fail(store, MBUS_STORE_DAMAGED,
                  "it is another program's database");
  }
}

mbus_store *mbus_store_open(const char *path, mbus_store_mode mode,
                            int patience_ms) {
  mbus_store *store =
      mbus_sql_connect(path, mode == MBUS_STORE_CREATE, patience_ms);
  if (!store)
    return NULL;
  if (!mbus_store_status_of(store))
    check_format(store, mode == MBUS_STORE_CREATE);
  /* A commit ends when its journal is deleted, so the deletion must reach the
   * disk. */
  mbus_sql_run(store, "PRAGMA synchronous = EXTRA", "");
  mbus_sql_run(store, "PRAGMA cache_size = -512", "");
  if (mode == MBUS_STORE_READ)
    mbus_sql_run(store, "PRAGMA query_only = true", "");
  return store;
}

#define SELECT_ACCOUNTS                                                        \
  "SELECT key, name, utility, is_utility_guessed, revision FROM accounts "

/* Takes up to `room` of the rows of a SELECT_ACCOUNTS. */
static mbus_account_row *account_rows(mbus_store *store, sqlite3_stmt *select,
                                      size_t room, size_t *count) {
  mbus_account_row *rows = room ? calloc(room, sizeof *rows) : NULL;
  *count = 0;
  if (room && !rows)
    mbus_sql_fail(store, MBUS_STORE_FAILED, "out of memory");
  while (mbus_sql_next_row(store, select)) {
    mbus_account_row row = {
        sqlite3_column_int64(select, 0),
        .utility = mbus_utility_named(mbus_sql_text_at(select, 2)),
        sqlite3_column_int(select, 3), sqlite3_column_int64(select, 4)};
    if (mbus_format(row.name, sizeof row.name, "%s",
                    mbus_sql_text_at(select, 1)) &&
        row.utility != MBUS_NO_UTILITY && mbus_text_is_clean(row.name) &&
        rows && *count < room)
      rows[(*count)++] = row;
  }
  return rows;
}

mbus_account_row *mbus_store_accounts(mbus_store *store, size_t *count) {
  size_t room =
      (size_t)mbus_sql_run(store, "SELECT count(*) FROM accounts", "");
  return account_rows(
      store,
      mbus_sql_query(store, SELECT_ACCOUNTS "ORDER BY name, utility", ""), room,
      count);
}

mbus_account_row *mbus_store_accounts_of(mbus_store *store, const char *name,
                                         size_t *count) {
  return account_rows(
      store,
      mbus_sql_query(store, SELECT_ACCOUNTS "WHERE name = ? ORDER BY utility",
                     "t", name),
      MBUS_UTILITY_COUNT, count);
}

int64_t mbus_store_account(mbus_store *store, const char *name,
                           mbus_utility utility, bool is_utility_guessed) {
  const char *word = mbus_utility_names_of(utility)->name;
  int64_t key = mbus_sql_run(
      store, "SELECT key FROM accounts WHERE name = ? AND utility = ?", "tt",
      name, word);
  if (key || mbus_store_status_of(store))
    return key;
  mbus_sql_run(
      store,
      "INSERT INTO accounts (name, utility, is_utility_guessed) VALUES (?, ?, "
      "?)",
      "tti", name, word, (int64_t)is_utility_guessed);
  return mbus_sql_run(store, "SELECT last_insert_rowid()", "");
}

void mbus_store_settle_utility(mbus_store *store, int64_t key,
                               mbus_utility utility) {
  mbus_sql_run(
      store,
      "UPDATE OR IGNORE accounts SET utility = ?, is_utility_guessed = 0 WHERE "
      "key = ?",
      "ti", mbus_utility_names_of(utility)->name, key);
}

void mbus_store_drop_empty_terms(mbus_store *store, const char *name) {
  mbus_sql_run(
      store,
      "DELETE FROM terms WHERE name = ?1 AND group_name = '' AND parent = '' "
      "AND columns = '{}' AND (SELECT count(*) FROM terms WHERE name = ?1) = 1",
      "t", name);
}

void mbus_store_rename(mbus_store *store, const char *name,
                       const char *new_name) {
  static const char *const changes[] = {
      "UPDATE OR IGNORE accounts SET name = ?2 WHERE name = ?1",
      "UPDATE OR IGNORE terms SET name = ?2 WHERE name = ?1",
      "UPDATE terms SET parent = ?2 WHERE parent = ?1",
      "UPDATE OR REPLACE meters SET name = ?2 WHERE name = ?1",
      "UPDATE OR IGNORE problems SET name = ?2 WHERE name = ?1"};
  mbus_store_drop_empty_terms(store, name);
  for (size_t i = 0; i < MBUS_COUNT(changes); i++)
    mbus_sql_run(store, changes[i], "tt", name, new_name);
  mbus_sql_run(store, "DELETE FROM terms WHERE name = ?", "t", name);
}

void mbus_store_drop(mbus_store *store, const char *name) {
  static const char *const changes[] = {"DELETE FROM terms WHERE name = ?",
                                        "DELETE FROM meters WHERE name = ?",
                                        "DELETE FROM problems WHERE name = ?"};
  int64_t key;
  while ((key = mbus_sql_run(store, "SELECT key FROM accounts WHERE name = ?",
                             "t", name)))
    mbus_store_drop_account(store, key);
  for (size_t i = 0; i < MBUS_COUNT(changes); i++)
    mbus_sql_run(store, changes[i], "t", name);
}

void mbus_store_each_terms(mbus_store *store,
                           void (*take)(void *context,
                                        const mbus_terms_row *row),
                           void *context) {
  sqlite3_stmt *select =
      mbus_sql_query(store,
                     "SELECT name, since, group_name, parent, "
                     "columns FROM terms ORDER BY name, since",
                     "");
  while (mbus_sql_next_row(store, select))
    take(context, &(mbus_terms_row){mbus_sql_text_at(select, 0),
                                    sqlite3_column_int(select, 1),
                                    mbus_sql_text_at(select, 2),
                                    mbus_sql_text_at(select, 3),
                                    mbus_sql_text_at(select, 4)});
}

void mbus_store_put_terms(mbus_store *store, const mbus_terms_row *row) {
  mbus_sql_run(store, "DELETE FROM terms WHERE name = ? AND since >= ?", "ti",
               row->name, (int64_t)row->since);
  mbus_sql_run(store, "INSERT INTO terms VALUES (?, ?, ?, ?, ?)", "tittt",
               row->name, (int64_t)row->since, row->group, row->parent,
               row->columns);
}

static mbus_main main_series_named(const char *name) {
  unsigned which = 0;
  while (which < MBUS_MAIN_COUNT &&
         strcmp(mbus_main_series_of((mbus_main)which)->name, name) != 0)
    which++;
  return (mbus_main)which;
}

void mbus_store_each_meter(mbus_store *store,
                           void (*take)(void *context,
                                        const mbus_meter_row *row),
                           void *context) {
  sqlite3_stmt *select = mbus_sql_query(
      store,
      "SELECT name, series, identity, is_discovered, options, sources, "
      "quality, signs, basis FROM meters",
      "");
  while (mbus_sql_next_row(store, select)) {
    mbus_meter_row row = {.which =
                              main_series_named(mbus_sql_text_at(select, 1)),
                          .is_discovered = sqlite3_column_int(select, 3),
                          .options = (uint32_t)sqlite3_column_int64(select, 4),
                          .sources = (uint32_t)sqlite3_column_int64(select, 5),
                          .quality = (unsigned)sqlite3_column_int(select, 6),
                          .signs = (uint64_t)sqlite3_column_int64(select, 7),
                          .basis = (uint32_t)sqlite3_column_int64(select, 8)};
    if (mbus_format(row.name, sizeof row.name, "%s",
                    mbus_sql_text_at(select, 0)) &&
        row.which < MBUS_POWER &&
        mbus_identity_parse(mbus_sql_text_at(select, 2), &row.identity))
      take(context, &row);
  }
}

void mbus_store_put_meter(mbus_store *store, const mbus_meter_row *row) {
  mbus_label identity = mbus_identity_label(&row->identity);
  mbus_sql_run(store, "REPLACE INTO meters VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
               "tttiiiiii", row->name, mbus_main_series_of(row->which)->name,
               identity.text, (int64_t)row->is_discovered,
               (int64_t)row->options, (int64_t)row->sources,
               (int64_t)row->quality, (int64_t)row->signs, (int64_t)row->basis);
}

void mbus_store_release_registers(mbus_store *store, const char *name) {
  mbus_sql_run(store,
               "UPDATE meters SET sources = 0, quality = 0 WHERE name = ?", "t",
               name);
}

void mbus_store_problem(mbus_store *store, const char *name,
                        const char *problem, char *state, size_t size) {
  sqlite3_stmt *select = mbus_sql_query(
      store, "SELECT state FROM problems WHERE name = ? AND problem = ?", "tt",
      name, problem);
  *state = '\0';
  while (mbus_sql_next_row(store, select))
    mbus_format(state, size, "%s", mbus_sql_text_at(select, 0));
}

void mbus_store_put_problem(mbus_store *store, const char *name,
                            const char *problem, const char *state) {
  mbus_sql_run(
      store,
      "DELETE FROM problems WHERE name = ? AND problem = ? AND state != ?",
      "ttt", name, problem, state);
  if (*state)
    mbus_sql_run(store, "INSERT OR IGNORE INTO problems VALUES (?, ?, ?)",
                 "ttt", name, problem, state);
}

void mbus_store_each_problem(mbus_store *store, const char *problem,
                             void (*take)(void *context, const char *name,
                                          const char *state),
                             void *context) {
  sqlite3_stmt *select = mbus_sql_query(
      store, "SELECT name, state FROM problems WHERE problem = ?", "t",
      problem);
  while (mbus_sql_next_row(store, select))
    take(context, mbus_sql_text_at(select, 0), mbus_sql_text_at(select, 1));
}
