#include "mbus/ledger/store.h"

#include "mbus/line/error_text.h"
#include "mbus/protocol/text.h"

#include <errno.h>
#include <sqlite3.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* "MBus", by which SQLite's tools and ours tell a ledger from other files. */
#define APPLICATION_ID 0x4D427573
#define TEXT_OF(number) #number
#define NUMBER(macro) TEXT_OF(macro)

#define READING_COLUMNS                                                        \
  "time, source, value, ratio, range, id, step, marks, tariff1, tariff2, "     \
  "tariff3, tariff4"
#define READING_TYPES                                                          \
  "time INTEGER NOT NULL, source INTEGER NOT NULL, value INTEGER NOT NULL, "   \
  "ratio REAL NOT NULL, range INTEGER NOT NULL, id INTEGER, "                  \
  "step INTEGER NOT NULL, marks INTEGER NOT NULL, tariff1 INTEGER, "           \
  "tariff2 INTEGER, tariff3 INTEGER, tariff4 INTEGER"
#define IS_USED "step != 6 AND marks & 8 = 0"
_Static_assert(MBUS_STEP_OFF_TRACK == 6 && MBUS_MARK_MISDATED == 8 &&
                   MBUS_SOURCE_READ == 0 && MBUS_STEP_ROLLOVER == 2 &&
                   MBUS_LEDGER_FORMAT == 1,
               "these numbers stand in the SQL");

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

static void fail(mbus_store *store, mbus_store_status status,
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
    fail(store, MBUS_STORE_DAMAGED, "it is damaged, or no ledger");
  else if (kind == SQLITE_BUSY)
    fail(store, MBUS_STORE_FAILED, "another program has locked it");
  else if (kind == SQLITE_FULL)
    fail(store, MBUS_STORE_FAILED, "the disk is full");
  else if (kind == SQLITE_READONLY)
    fail(store, MBUS_STORE_FAILED, "it, or its folder, is read-only");
  else if (number && (kind == SQLITE_CANTOPEN || kind == SQLITE_IOERR))
    fail(store, number == ENOENT ? MBUS_STORE_ABSENT : MBUS_STORE_FAILED,
         mbus_error_text_of(number).text);
  else
    fail(store, MBUS_STORE_FAILED, sqlite3_errmsg(store->db));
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

/* `types` has "i" for each int64_t and "t" for each text that follows. NULL
 * after a failure. */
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

static sqlite3_stmt *query(mbus_store *store, const char *sql,
                           const char *types, ...) {
  va_list arguments;
  va_start(arguments, types);
  sqlite3_stmt *statement = bind_list(store, sql, types, arguments);
  va_end(arguments);
  return statement;
}

/* Must be called until it returns false. */
static bool next_row(mbus_store *store, sqlite3_stmt *statement) {
  if (!statement)
    return false;
  int code = store->status ? SQLITE_DONE : sqlite3_step(statement);
  check(store, code);
  if (code != SQLITE_ROW)
    sqlite3_reset(statement);
  return code == SQLITE_ROW;
}

/* The first column of the last row, or 0. */
static int64_t finish(mbus_store *store, sqlite3_stmt *statement) {
  int64_t number = 0;
  while (next_row(store, statement))
    number = sqlite3_column_int64(statement, 0);
  return number;
}

static int64_t run(mbus_store *store, const char *sql, const char *types, ...) {
  va_list arguments;
  va_start(arguments, types);
  sqlite3_stmt *statement = bind_list(store, sql, types, arguments);
  va_end(arguments);
  return finish(store, statement);
}

static const char *text_at(sqlite3_stmt *statement, int column) {
  const unsigned char *text = sqlite3_column_text(statement, column);
  return text ? (const char *)text : "";
}

void mbus_store_roll_back(mbus_store *store) {
  if (store->db && !sqlite3_get_autocommit(store->db))
    sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
}

void mbus_store_begin(mbus_store *store, bool writes) {
  if (store->status == MBUS_STORE_FAILED && store->db)
    store->status = MBUS_STORE_OK;
  run(store, writes ? "BEGIN IMMEDIATE" : "BEGIN", "");
}

bool mbus_store_commit(mbus_store *store) {
  run(store, "COMMIT", "");
  mbus_store_roll_back(store);
  return !store->status;
}

static void check_format(mbus_store *store, bool may_create) {
  mbus_store_begin(store, false);
  int64_t application = run(store, "PRAGMA application_id", "");
  int64_t format = run(store, "PRAGMA user_version", "");
  bool is_empty = !application && !format &&
                  !run(store, "SELECT count(*) FROM sqlite_master", "");
  if (!mbus_store_commit(store))
    return;
  if (is_empty && may_create) {
    mbus_store_begin(store, true);
    if (!run(store, "PRAGMA user_version", "") && !store->status)
      check(store, sqlite3_exec(store->db, schema, NULL, NULL, NULL));
    mbus_store_commit(store);
  } else if (is_empty) {
    fail(store, MBUS_STORE_ABSENT, "it is empty");
  } else if (format > MBUS_LEDGER_FORMAT) {
    fail(
        store, MBUS_STORE_NEWER,
        "it has a newer format than this version knows; upgrade collectd-mbus");
  } else if (application != APPLICATION_ID || format < 1) {
    fail(store, MBUS_STORE_DAMAGED, "it is another program's database");
  }
}

mbus_store *mbus_store_open(const char *path, mbus_store_mode mode,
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
              (mode == MBUS_STORE_CREATE ? SQLITE_OPEN_CREATE : 0);
  check(store, sqlite3_open_v2(name, &store->db, flags, NULL));
  free(name);
  if (!store->status) {
    sqlite3_busy_timeout(store->db, patience_ms);
    check_format(store, mode == MBUS_STORE_CREATE);
    /* A commit ends when its journal is deleted, so that must reach the disk.
     */
    run(store, "PRAGMA synchronous = EXTRA", "");
    run(store, "PRAGMA cache_size = -512", "");
  }
  if (mode == MBUS_STORE_READ)
    run(store, "PRAGMA query_only = true", "");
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
  return run(store, "PRAGMA data_version", "");
}

mbus_account_row *mbus_store_accounts(mbus_store *store, size_t *count) {
  size_t room = (size_t)run(store, "SELECT count(*) FROM accounts", "");
  mbus_account_row *rows = room ? calloc(room, sizeof *rows) : NULL;
  *count = 0;
  if (room && !rows)
    fail(store, MBUS_STORE_FAILED, "out of memory");
  sqlite3_stmt *select = query(store,
                               "SELECT key, name, utility, is_utility_guessed, "
                               "revision FROM accounts ORDER BY name, utility",
                               "");
  while (next_row(store, select)) {
    mbus_account_row row = {sqlite3_column_int64(select, 0),
                            .utility = mbus_utility_named(text_at(select, 2)),
                            sqlite3_column_int(select, 3),
                            sqlite3_column_int64(select, 4)};
    if (mbus_format(row.name, sizeof row.name, "%s", text_at(select, 1)) &&
        row.utility != MBUS_NO_UTILITY && mbus_text_is_clean(row.name) &&
        rows && *count < room)
      rows[(*count)++] = row;
  }
  return rows;
}

int64_t mbus_store_account(mbus_store *store, const char *name,
                           mbus_utility utility, bool is_utility_guessed) {
  const char *word = mbus_utility_names_of(utility)->name;
  int64_t key =
      run(store, "SELECT key FROM accounts WHERE name = ? AND utility = ?",
          "tt", name, word);
  if (key || store->status)
    return key;
  run(store,
      "INSERT INTO accounts (name, utility, is_utility_guessed) VALUES (?, ?, "
      "?)",
      "tti", name, word, (int64_t)is_utility_guessed);
  return sqlite3_last_insert_rowid(store->db);
}

void mbus_store_settle_utility(mbus_store *store, int64_t key,
                               mbus_utility utility) {
  run(store,
      "UPDATE OR IGNORE accounts SET utility = ?, is_utility_guessed = 0 WHERE "
      "key = ?",
      "ti", mbus_utility_names_of(utility)->name, key);
}

static void drop_readings(mbus_store *store, int64_t key) {
  run(store, "DELETE FROM readings WHERE account = ?", "i", key);
  run(store, "DELETE FROM latest WHERE account = ?", "i", key);
}

void mbus_store_drop_account(mbus_store *store, int64_t key) {
  drop_readings(store, key);
  run(store, "DELETE FROM rests WHERE account IN (?1, -?1)", "i", key);
  run(store, "DELETE FROM accounts WHERE key = ?", "i", key);
}

void mbus_store_drop_empty_terms(mbus_store *store, const char *name) {
  run(store,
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
    run(store, changes[i], "tt", name, new_name);
  run(store, "DELETE FROM terms WHERE name = ?", "t", name);
}

void mbus_store_drop(mbus_store *store, const char *name) {
  static const char *const changes[] = {"DELETE FROM terms WHERE name = ?",
                                        "DELETE FROM meters WHERE name = ?",
                                        "DELETE FROM problems WHERE name = ?"};
  int64_t key;
  while (
      (key = run(store, "SELECT key FROM accounts WHERE name = ?", "t", name)))
    mbus_store_drop_account(store, key);
  for (size_t i = 0; i < MBUS_COUNT(changes); i++)
    run(store, changes[i], "t", name);
}

enum { FIRST_TARIFF_COLUMN = 8, READING_COLUMN_COUNT = 12 };

static bool is_amount(int64_t number) {
  return number >= -MBUS_AMOUNT_MAX && number <= MBUS_AMOUNT_MAX;
}

/* False for a row that no version of this program writes. */
static bool reading_at(sqlite3_stmt *select, mbus_ledger_reading *reading) {
  *reading = (mbus_ledger_reading){
      .time = sqlite3_column_int64(select, 0),
      .source = (uint8_t)sqlite3_column_int(select, 1),
      .value = sqlite3_column_int64(select, 2),
      .ratio = sqlite3_column_double(select, 3),
      .range = sqlite3_column_int64(select, 4),
      .id = sqlite3_column_type(select, 5) == SQLITE_NULL
                ? MBUS_NO_ID
                : (uint32_t)sqlite3_column_int64(select, 5),
      .step = (uint8_t)sqlite3_column_int(select, 6),
      .marks = (uint8_t)sqlite3_column_int(select, 7)};
  for (int column = FIRST_TARIFF_COLUMN;
       column < READING_COLUMN_COUNT &&
       sqlite3_column_type(select, column) != SQLITE_NULL;
       column++)
    reading->tariffs[reading->tariff_count++] =
        sqlite3_column_int64(select, column);
  return reading->source < MBUS_SOURCE_COUNT &&
         reading->step < MBUS_STEP_COUNT && is_amount(reading->value) &&
         is_amount(reading->range) && reading->ratio > 0;
}

static void load_rows(mbus_store *store, sqlite3_stmt *select,
                      mbus_reading_list *readings) {
  mbus_ledger_reading reading;
  while (next_row(store, select)) {
    if (!reading_at(select, &reading))
      fail(store, MBUS_STORE_DAMAGED,
           "it is damaged: a reading makes no sense");
    else if (!mbus_readings_put(readings, &reading))
      fail(store, MBUS_STORE_FAILED, "out of memory");
  }
}

static bool has_reading(const mbus_reading_list *readings,
                        const mbus_ledger_reading *reading) {
  size_t at = mbus_readings_from(readings, reading->time);
  return at < readings->count && readings->items[at].time == reading->time &&
         readings->items[at].source == reading->source;
}

#define JUDGED                                                                 \
  " FROM readings WHERE account = ? AND (source = 0 OR step != 0) "            \
  "AND " IS_USED

/* The time of the first judged reading from `time` on, if a break in the values
 * is noted there; else 0. */
static mbus_instant break_noted_from(mbus_store *store, int64_t key,
                                     mbus_instant time) {
  return run(store,
             "SELECT time * (step >= 2)" JUDGED
             " AND time >= ? ORDER BY time LIMIT 1",
             "ii", key, time);
}

void mbus_store_load(mbus_store *store, int64_t key, mbus_instant from,
                     mbus_instant to, mbus_reading_list *readings) {
  /* A break lies anywhere among the stored and entered readings before the
   * reading that notes it, so all of those are needed to find it. */
  mbus_instant later_break = break_noted_from(store, key, to);
  if (later_break)
    to = later_break;
  if (break_noted_from(store, key, from))
    from = run(store,
               "SELECT time" JUDGED " AND time < ? ORDER BY time DESC LIMIT 1",
               "ii", key, from);
#define SELECT_KEPT                                                            \
  "SELECT " READING_COLUMNS " FROM readings WHERE account = ? AND "
  load_rows(store,
            query(store,
                  SELECT_KEPT "time < ? AND " IS_USED
                              " ORDER BY time DESC LIMIT 1",
                  "ii", key, from),
            readings);
  load_rows(store,
            query(store,
                  SELECT_KEPT "time BETWEEN ? AND ? ORDER BY time, source",
                  "iii", key, from, to),
            readings);
  load_rows(store,
            query(store,
                  SELECT_KEPT "time > ? AND " IS_USED " ORDER BY time LIMIT 1",
                  "ii", key, to),
            readings);

  /* The latest reading may have been kept since, with another step. */
  mbus_reading_list latest = {0};
  load_rows(store,
            query(store,
                  "SELECT " READING_COLUMNS " FROM latest WHERE account = ?",
                  "i", key),
            &latest);
  if (latest.count && !has_reading(readings, latest.items) &&
      !mbus_readings_put(readings, latest.items))
    fail(store, MBUS_STORE_FAILED, "out of memory");
  mbus_readings_free(&latest);
}

/* The statement's first parameter is the account, and the next are a reading.
 */
static void insert(mbus_store *store, sqlite3_stmt *statement,
                   const mbus_ledger_reading *reading) {
  const int64_t numbers[FIRST_TARIFF_COLUMN] = {
      reading->time,  reading->source, reading->value, 0,
      reading->range, reading->id,     reading->step,  reading->marks};
  enum { FIRST = 2, RATIO = FIRST + 3, ID = FIRST + 5 };
  if (!statement)
    return;
  for (int i = 0; i < FIRST_TARIFF_COLUMN; i++)
    sqlite3_bind_int64(statement, FIRST + i, numbers[i]);
  sqlite3_bind_double(statement, RATIO, reading->ratio);
  if (reading->id == MBUS_NO_ID)
    sqlite3_bind_null(statement, ID);
  for (int i = 0; i < MBUS_TARIFFS_MAX; i++) {
    if (i < reading->tariff_count)
      sqlite3_bind_int64(statement, FIRST + FIRST_TARIFF_COLUMN + i,
                         reading->tariffs[i]);
    else
      sqlite3_bind_null(statement, FIRST + FIRST_TARIFF_COLUMN + i);
  }
  finish(store, statement);
}

void mbus_store_put(mbus_store *store, int64_t key,
                    const mbus_ledger_reading *reading) {
  insert(store,
         query(store,
               "REPLACE INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
               "?, ?)",
               "i", key),
         reading);
}

void mbus_store_put_latest(mbus_store *store, int64_t key,
                           const mbus_ledger_reading *reading,
                           mbus_amount highest_total) {
  sqlite3_stmt *statement = query(
      store,
      "REPLACE INTO latest VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      "i", key);
  if (statement)
    sqlite3_bind_int64(statement, READING_COLUMN_COUNT + 2, highest_total);
  insert(store, statement, reading);
}

mbus_rest_total mbus_store_rest_total(mbus_store *store, int64_t key) {
  mbus_rest_total total = {0};
  sqlite3_stmt *select = query(
      store,
      "SELECT basis, total_offset, highest_total FROM rests WHERE account = ?",
      "i", key);
  while (next_row(store, select))
    total = (mbus_rest_total){(uint32_t)sqlite3_column_int64(select, 0),
                              sqlite3_column_int64(select, 1),
                              sqlite3_column_int64(select, 2)};
  return is_amount(total.offset) && is_amount(total.highest)
             ? total
             : (mbus_rest_total){0};
}

void mbus_store_put_rest_total(mbus_store *store, int64_t key,
                               const mbus_rest_total *total) {
  run(store, "REPLACE INTO rests VALUES (?, ?, ?, ?)", "iiii", key,
      (int64_t)total->basis, total->offset, total->highest);
}

/* Format 1 has one table for totals with an offset. An account's own total
 * stands there under the negative of its key. */
static int64_t own_total_key(int64_t key) { return -key; }

mbus_amount mbus_store_highest_total(mbus_store *store, int64_t key) {
  mbus_amount with_latest = run(
      store, "SELECT highest_total FROM latest WHERE account = ?", "i", key);
  return with_latest ? with_latest
                     : mbus_store_rest_total(store, own_total_key(key)).highest;
}

mbus_amount mbus_store_total_offset(mbus_store *store, int64_t key) {
  return mbus_store_rest_total(store, own_total_key(key)).offset;
}

void mbus_store_put_total_offset(mbus_store *store, int64_t key,
                                 mbus_amount offset) {
  mbus_store_put_rest_total(
      store, own_total_key(key),
      &(mbus_rest_total){.offset = offset,
                         .highest = mbus_store_highest_total(store, key)});
}

void mbus_store_replace_readings(mbus_store *store, int64_t key,
                                 const mbus_reading_list *readings) {
  drop_readings(store, key);
  for (size_t i = 0; i < readings->count; i++)
    mbus_store_put(store, key, &readings->items[i]);
  run(store, "UPDATE accounts SET revision = revision + 1 WHERE key = ?", "i",
      key);
}

void mbus_store_ignore_between(mbus_store *store, int64_t key,
                               mbus_instant after, mbus_instant before) {
#define IGNORE_BETWEEN                                                         \
  " SET step = 6, range = 0 WHERE account = ? AND time > ? AND time < ? AND "  \
  "source = 0"
  run(store, "UPDATE readings" IGNORE_BETWEEN, "iii", key, after, before);
  run(store, "UPDATE latest" IGNORE_BETWEEN, "iii", key, after, before);
}

/* By way of negative times, so that no reading lands on one yet to be moved. */
void mbus_store_shift(mbus_store *store, int64_t key, mbus_instant from,
                      mbus_instant by) {
#define OF_THIS_RUN                                                            \
  " WHERE account = ?1 AND time >= ?2 AND source = 0 AND marks & 8 = 0"
  run(store, "UPDATE readings SET time = -(time + ?3)" OF_THIS_RUN, "iii", key,
      from, by);
  run(store,
      "UPDATE OR REPLACE readings SET time = -time WHERE account = ? AND time "
      "< 0",
      "i", key);
  run(store, "UPDATE latest SET time = time + ?3" OF_THIS_RUN, "iii", key, from,
      by);
}

void mbus_store_each_terms(mbus_store *store,
                           void (*take)(void *context,
                                        const mbus_terms_row *row),
                           void *context) {
  sqlite3_stmt *select = query(store,
                               "SELECT name, since, group_name, parent, "
                               "columns FROM terms ORDER BY name, since",
                               "");
  while (next_row(store, select))
    take(context,
         &(mbus_terms_row){text_at(select, 0), sqlite3_column_int(select, 1),
                           text_at(select, 2), text_at(select, 3),
                           text_at(select, 4)});
}

void mbus_store_put_terms(mbus_store *store, const mbus_terms_row *row) {
  run(store, "DELETE FROM terms WHERE name = ? AND since >= ?", "ti", row->name,
      (int64_t)row->since);
  run(store, "INSERT INTO terms VALUES (?, ?, ?, ?, ?)", "tittt", row->name,
      (int64_t)row->since, row->group, row->parent, row->columns);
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
  sqlite3_stmt *select =
      query(store,
            "SELECT name, series, identity, is_discovered, options, sources, "
            "quality, signs, basis FROM meters",
            "");
  while (next_row(store, select)) {
    mbus_meter_row row = {.which = main_series_named(text_at(select, 1)),
                          .is_discovered = sqlite3_column_int(select, 3),
                          .options = (uint32_t)sqlite3_column_int64(select, 4),
                          .sources = (uint32_t)sqlite3_column_int64(select, 5),
                          .quality = (unsigned)sqlite3_column_int(select, 6),
                          .signs = (uint64_t)sqlite3_column_int64(select, 7),
                          .basis = (uint32_t)sqlite3_column_int64(select, 8)};
    if (mbus_format(row.name, sizeof row.name, "%s", text_at(select, 0)) &&
        row.which < MBUS_POWER &&
        mbus_identity_parse(text_at(select, 2), &row.identity))
      take(context, &row);
  }
}

void mbus_store_put_meter(mbus_store *store, const mbus_meter_row *row) {
  mbus_label identity = mbus_identity_label(&row->identity);
  run(store, "REPLACE INTO meters VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
      "tttiiiiii", row->name, mbus_main_series_of(row->which)->name,
      identity.text, (int64_t)row->is_discovered, (int64_t)row->options,
      (int64_t)row->sources, (int64_t)row->quality, (int64_t)row->signs,
      (int64_t)row->basis);
}

void mbus_store_release_registers(mbus_store *store, const char *name) {
  run(store, "UPDATE meters SET sources = 0, quality = 0 WHERE name = ?", "t",
      name);
}

void mbus_store_problem(mbus_store *store, const char *name,
                        const char *problem, char *state, size_t size) {
  sqlite3_stmt *select =
      query(store, "SELECT state FROM problems WHERE name = ? AND problem = ?",
            "tt", name, problem);
  *state = '\0';
  while (next_row(store, select))
    mbus_format(state, size, "%s", text_at(select, 0));
}

void mbus_store_put_problem(mbus_store *store, const char *name,
                            const char *problem, const char *state) {
  run(store,
      "DELETE FROM problems WHERE name = ? AND problem = ? AND state != ?",
      "ttt", name, problem, state);
  if (*state)
    run(store, "INSERT OR IGNORE INTO problems VALUES (?, ?, ?)", "ttt", name,
        problem, state);
}

void mbus_store_each_problem(mbus_store *store, const char *problem,
                             void (*take)(void *context, const char *name,
                                          const char *state),
                             void *context) {
  sqlite3_stmt *select =
      query(store, "SELECT name, state FROM problems WHERE problem = ?", "t",
            problem);
  while (next_row(store, select))
    take(context, text_at(select, 0), text_at(select, 1));
}
