/* The tables of an account's readings and totals. */
#include "mbus/ledger/store.h"

#include <sqlite3.h>

#define READING_COLUMNS                                                        \
  "time, source, value, ratio, range, id, step, marks, tariff1, tariff2, "     \
  "tariff3, tariff4"
#define IS_USED "step != 6 AND marks & 8 = 0"
_Static_assert(MBUS_STEP_OFF_TRACK == 6 && MBUS_MARK_MISDATED == 8 &&
                   MBUS_SOURCE_READ == 0 && MBUS_STEP_ROLLOVER == 2,
               "these numbers stand in the SQL");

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
  while (mbus_sql_next_row(store, select)) {
    if (!reading_at(select, &reading))
      mbus_sql_fail(store, MBUS_STORE_DAMAGED,
                    "it is damaged: a reading makes no sense");
    else if (!mbus_readings_put(readings, &reading))
      mbus_sql_fail(store, MBUS_STORE_FAILED, "out of memory");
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
  return mbus_sql_run(store,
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
    from = mbus_sql_run(
        store, "SELECT time" JUDGED " AND time < ? ORDER BY time DESC LIMIT 1",
        "ii", key, from);
#define SELECT_KEPT                                                            \
  "SELECT " READING_COLUMNS " FROM readings WHERE account = ? AND "
  load_rows(store,
            mbus_sql_query(store,
                           SELECT_KEPT "time < ? AND " IS_USED
                                       " ORDER BY time DESC LIMIT 1",
                           "ii", key, from),
            readings);
  load_rows(store,
            mbus_sql_query(
                store, SELECT_KEPT "time BETWEEN ? AND ? ORDER BY time, source",
                "iii", key, from, to),
            readings);
  load_rows(store,
            mbus_sql_query(store,
                           SELECT_KEPT "time > ? AND " IS_USED
                                       " ORDER BY time LIMIT 1",
                           "ii", key, to),
            readings);

  /* The latest reading may have been kept since, with another step. */
  mbus_reading_list latest = {0};
  load_rows(store,
            mbus_sql_query(store,
                           "SELECT " READING_COLUMNS
                           " FROM latest WHERE account = ?",
                           "i", key),
            &latest);
  if (latest.count && !has_reading(readings, latest.items) &&
      !mbus_readings_put(readings, latest.items))
    mbus_sql_fail(store, MBUS_STORE_FAILED, "out of memory");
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
  mbus_sql_finish(store, statement);
}

void mbus_store_put(mbus_store *store, int64_t key,
                    const mbus_ledger_reading *reading) {
  insert(store,
         mbus_sql_query(
             store,
             "REPLACE INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
             "?, ?)",
             "i", key),
         reading);
}

void mbus_store_put_latest(mbus_store *store, int64_t key,
                           const mbus_ledger_reading *reading,
                           mbus_amount highest_total) {
  sqlite3_stmt *statement = mbus_sql_query(
      store,
      "REPLACE INTO latest VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      "i", key);
  if (statement)
    sqlite3_bind_int64(statement, READING_COLUMN_COUNT + 2, highest_total);
  insert(store, statement, reading);
}

mbus_rest_total mbus_store_rest_total(mbus_store *store, int64_t key) {
  mbus_rest_total total = {0};
  sqlite3_stmt *select = mbus_sql_query(
      store,
      "SELECT basis, total_offset, highest_total FROM rests WHERE account = ?",
      "i", key);
  while (mbus_sql_next_row(store, select))
    total = (mbus_rest_total){(uint32_t)sqlite3_column_int64(select, 0),
                              sqlite3_column_int64(select, 1),
                              sqlite3_column_int64(select, 2)};
  return is_amount(total.offset) && is_amount(total.highest)
             ? total
             : (mbus_rest_total){0};
}

void mbus_store_put_rest_total(mbus_store *store, int64_t key,
                               const mbus_rest_total *total) {
  mbus_sql_run(store, "REPLACE INTO rests VALUES (?, ?, ?, ?)", "iiii", key,
               (int64_t)total->basis, total->offset, total->highest);
}

/* Format 1 has one table for totals with an offset. An account's own total
 * stands there under the negative of its key. */
static int64_t own_total_key(int64_t key) { return -key; }

mbus_amount mbus_store_highest_total(mbus_store *store, int64_t key) {
  mbus_amount with_latest = mbus_sql_run(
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

static void drop_readings(mbus_store *store, int64_t key) {
  mbus_sql_run(store, "DELETE FROM readings WHERE account = ?", "i", key);
  mbus_sql_run(store, "DELETE FROM latest WHERE account = ?", "i", key);
}

void mbus_store_drop_account(mbus_store *store, int64_t key) {
  drop_readings(store, key);
  mbus_sql_run(store, "DELETE FROM rests WHERE account IN (?1, -?1)", "i", key);
  mbus_sql_run(store, "DELETE FROM accounts WHERE key = ?", "i", key);
}

void mbus_store_replace_readings(mbus_store *store, int64_t key,
                                 const mbus_reading_list *readings) {
  drop_readings(store, key);
  for (size_t i = 0; i < readings->count; i++)
    mbus_store_put(store, key, &readings->items[i]);
  mbus_sql_run(store,
               "UPDATE accounts SET revision = revision + 1 WHERE key = ?", "i",
               key);
}

void mbus_store_ignore_between(mbus_store *store, int64_t key,
                               mbus_instant after, mbus_instant before) {
#define IGNORE_BETWEEN                                                         \
  " SET step = 6, range = 0 WHERE account = ? AND time > ? AND time < ? AND "  \
  "source = 0"
  mbus_sql_run(store, "UPDATE readings" IGNORE_BETWEEN, "iii", key, after,
               before);
  mbus_sql_run(store, "UPDATE latest" IGNORE_BETWEEN, "iii", key, after,
               before);
}

/* By way of negative times, so that no reading lands on one yet to be moved. */
void mbus_store_shift(mbus_store *store, int64_t key, mbus_instant from,
                      mbus_instant by) {
#define OF_THIS_RUN                                                            \
  " WHERE account = ?1 AND time >= ?2 AND source = 0 AND marks & 8 = 0"
  mbus_sql_run(store, "UPDATE readings SET time = -(time + ?3)" OF_THIS_RUN,
               "iii", key, from, by);
  mbus_sql_run(
      store,
      "UPDATE OR REPLACE readings SET time = -time WHERE account = ? AND time "
      "< 0",
      "i", key);
  mbus_sql_run(store, "UPDATE latest SET time = time + ?3" OF_THIS_RUN, "iii",
               key, from, by);
}
