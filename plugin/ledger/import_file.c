#include "mbus/ledger/import_file.h"

#include <stdlib.h>
#include <string.h>

/* The clock of the host that made the file may be a little ahead. */
#define CLOCK_TOLERANCE MBUS_INSTANT_MINUTE

static void tell_refusal(mbus_import_file *file) {
  file->refusals++;
  file->refuse(file->context, file->csv.error);
}

void mbus_import_refuse(mbus_import_file *file, size_t line,
                        const char *cause) {
  mbus_csv_fail(&file->csv, &(mbus_csv_row){.line = line}, MBUS_CSV_NONE, "%s",
                cause);
  tell_refusal(file);
}

void mbus_import_refuse_outcomes(mbus_import_file *file,
                                 const mbus_import_batch *batch) {
  static const char *const causes[] = {
      [MBUS_ROW_TWO_VALUES] = "an earlier line has another reading for the "
                              "same meter and time; remove one of the two",
      [MBUS_ROW_OTHER_VALUE] =
          "the ledger has another reading for that time; remove the line, or "
          "correct the ledger with \"mbusctl ledger add\"",
      [MBUS_ROW_OTHER_METER] =
          "the ledger has another meter at that time; check the id, and enter "
          "a final or initial reading with \"mbusctl ledger add --id\"",
      [MBUS_ROW_OTHER_RATIO] =
          "the ledger has another ratio at that time; leave the ratio out, or "
          "date it back with \"mbusctl ledger confirm --since\""};
  for (size_t i = 0; i < batch->count; i++)
    if (causes[batch->rows[i].outcome])
      mbus_import_refuse(file, batch->rows[i].line,
                         causes[batch->rows[i].outcome]);
}

static int compare_batches(const void *key, const void *item) {
  const mbus_import_batch *a = key, *b = item;
  int order = strcmp(a->name, b->name);
  if (order)
    return order;
  if (a->id != b->id)
    return a->id < b->id ? -1 : 1;
  if (a->utility != b->utility)
    return a->utility < b->utility ? -1 : 1;
  return (b->has_unit + b->is_volume) - (a->has_unit + a->is_volume);
}

/* Makes room for one more item, by doubling. NULL without memory. */
static void *with_room(void *items, size_t count, size_t size) {
  bool is_full = (count & (count - 1)) == 0;
  return is_full ? reallocarray(items, count ? 2 * count : 1, size) : items;
}

static mbus_import_batch *batch_of(mbus_import_file *file,
                                   const mbus_import_batch *account) {
  mbus_array_place place =
      mbus_array_search(account, file->batches, file->batch_count,
                        sizeof *account, compare_batches);
  if (!place.is_found) {
    mbus_import_batch *batches =
        mbus_array_insert(file->batches, &file->batch_count, sizeof *account,
                          place.index, account);
    if (!batches)
      return NULL;
    file->batches = batches;
  }
  return &file->batches[place.index];
}

/* These two return false without memory. */
static bool take_reading(mbus_import_file *file, const mbus_import_sheet *sheet,
                         const mbus_csv_row *row) {
  mbus_import_batch account;
  mbus_import_row reading;
  if (!mbus_import_read_reading(sheet, row, &account, &reading)) {
    tell_refusal(file);
    return true;
  }
  mbus_import_batch *batch = batch_of(file, &account);
  mbus_import_row *rows =
      batch ? with_room(batch->rows, batch->count, sizeof *rows) : NULL;
  if (!rows)
    return false;
  batch->rows = rows;
  rows[batch->count++] = reading;
  return true;
}

static bool take_terms(mbus_import_file *file, const mbus_import_sheet *sheet,
                       const mbus_csv_row *row) {
  mbus_import_terms *terms =
      with_room(file->terms, file->terms_count, sizeof *terms);
  if (!terms)
    return false;
  file->terms = terms;
  terms[file->terms_count] = (mbus_import_terms){0};
  if (!mbus_import_read_terms(sheet, row, &terms[file->terms_count++]))
    tell_refusal(file);
  return true;
}

static void warn_of_unused_columns(mbus_import_file *file) {
  mbus_csv *csv = &file->csv;
  for (size_t i = 0; i < csv->header->count; i++) {
    const char *header = mbus_csv_cell(csv->header, i);
    const char *meant = mbus_csv_near_name(csv, i);
    if (!*header || mbus_csv_field_of(csv, i) != MBUS_CSV_NONE)
      continue;
    mbus_csv_fail(csv, csv->header, i, "the column \"%s\" is not used",
                  mbus_show(header).text);
    if (meant)
      mbus_append(csv->error, sizeof csv->error, "; did you mean \"%s\"?",
                  meant);
    file->warn(file->context, csv->error);
  }
}

static bool take_rows(mbus_import_file *file) {
  mbus_csv *csv = &file->csv;
  mbus_import_sheet sheet;
  if (!mbus_import_sheet_open(&sheet, csv))
    return false;
  warn_of_unused_columns(file);
  for (const mbus_csv_row *row = csv->rows; row < csv->rows + csv->row_count;
       row++)
    if (!(mbus_import_has_terms(&sheet, row) ? take_terms
                                             : take_reading)(file, &sheet, row))
      return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE, "out of memory");
  return true;
}

static void refuse_future(mbus_import_file *file,
                          const mbus_import_batch *batch) {
  for (size_t i = 0; i < batch->count; i++) {
    const mbus_import_row *row = &batch->rows[i];
    if (row->reading.time <= file->now + CLOCK_TOLERANCE ||
        mbus_reading_is_ignored(&row->reading))
      continue;
    char cause[MBUS_MESSAGE_MAX];
    mbus_format(cause, sizeof cause, "%s lies in the future",
                mbus_instant_show(row->reading.time).text);
    mbus_import_refuse(file, row->line, cause);
  }
}

bool mbus_import_file_read(mbus_import_file *file, const char *path) {
  if (!mbus_csv_read(&file->csv, path, &mbus_import_format) || !take_rows(file))
    tell_refusal(file);
  mbus_csv_free(&file->csv);
  for (size_t i = 0; i < file->batch_count; i++) {
    mbus_import_batch *batch = &file->batches[i];
    if (!batch->count)
      continue;
    batch->is_daily = mbus_import_arrange(batch->rows, batch->count);
    refuse_future(file, batch);
    mbus_import_refuse_outcomes(file, batch);
  }
  return !file->refusals;
}

void mbus_import_file_free(mbus_import_file *file) {
  for (size_t i = 0; i < file->batch_count; i++)
    free(file->batches[i].rows);
  for (size_t i = 0; i < file->terms_count; i++) {
    free(file->terms[i].group);
    free(file->terms[i].parent);
    free(file->terms[i].columns);
  }
  free(file->batches);
  free(file->terms);
}
