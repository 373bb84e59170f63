/* A table as a spreadsheet saves it; docs/csv.md lists the forms. csv_values.h
 * reads its cells. No message from here shows a cell, which may hold a key. */
#ifndef MBUS_FILES_CSV_H
#define MBUS_FILES_CSV_H

#include "mbus/files/csv_rows.h"
#include "mbus/protocol/text.h"

#include <sys/types.h>

enum { MBUS_CSV_SIZE_LIMIT = 4 * 1024 * 1024 };

/* The index of no column, and of no field. */
#define MBUS_CSV_NONE SIZE_MAX

/* What a caller wants from a file, in whichever column it stands. */
typedef struct {
  const char *name;
  /* Further headers, with "|" between them, or NULL. Case, spaces and
   * punctuation do not count. */
  const char *aliases;
  bool is_needed;
} mbus_csv_field;

typedef struct {
  const char *what; /* for messages, such as "key file" */
  const mbus_csv_field *fields;
  size_t field_count;
  size_t size_limit; /* in bytes */
  /* The file may lack a header, repeat a field, have more cells than headers,
   * and have comments and stray quotes. The caller sorts those out. */
  bool is_free_form;
} mbus_csv_format;

typedef struct {
  const mbus_csv_format *format;
  mbus_shown path;
  mode_t mode;
  char delimiter;
  const mbus_csv_row *header; /* NULL only in a free-form file */
  const mbus_csv_row *rows;   /* those below the header */
  size_t row_count;
  char error[MBUS_MESSAGE_MAX]; /* why the last call returned false */
  mbus_csv_rows all;            /* with the titles and the header */
  size_t *field_of_column;
} mbus_csv;

/* The header is the first row that names every needed field. `format` must
 * outlive `csv`, which the caller frees in any case. */
bool mbus_csv_read(mbus_csv *csv, const char *path,
                   const mbus_csv_format *format);
void mbus_csv_free(mbus_csv *csv);

/* Fields are indexes into the format's, and columns count from 0. Both give
 * MBUS_CSV_NONE if there is none; a column without a field is one of the
 * file's own, whose header is mbus_csv_cell(csv->header, column). */
size_t mbus_csv_column_of(const mbus_csv *csv, size_t field);
size_t mbus_csv_field_of(const mbus_csv *csv, size_t column);

/* The absent field whose name a column's header misses by a letter or two, as
 * "ration" does; otherwise NULL. */
const char *mbus_csv_near_name(const mbus_csv *csv, size_t column);

/* UTF-8, which may hold line breaks and other control characters. "" if the row
 * has no such column. */
const char *mbus_csv_cell(const mbus_csv_row *row, size_t column);

/* Sets csv->error to the file, line, column and cause, and returns false. `row`
 * may be NULL, and `column` MBUS_CSV_NONE. */
bool mbus_csv_fail(mbus_csv *csv, const mbus_csv_row *row, size_t column,
                   const char *format, ...) MBUS_PRINTF(4, 5);

#endif
