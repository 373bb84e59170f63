/* Ids, numbers and times in the cells of a table. A message shows a cell only
 * if that is a number or a date, so it never shows a key. */
#ifndef MBUS_FILES_CSV_VALUES_H
#define MBUS_FILES_CSV_VALUES_H

#include "mbus/files/csv.h"
#include "mbus/protocol/address.h"
#include "mbus/protocol/date.h"

/* A cell without the spaces and the marks that keep it text, as in ="0123" and
 * '0123. Empty if it is too long for a value. */
typedef struct {
  char text[256];
} mbus_csv_bare;
mbus_csv_bare mbus_csv_unwrap(const char *cell);

/* A name or other text without the marks that an export gives it, as in ="04"
 * and '-1st floor. It points into the cell, and need not end in a NUL. */
typedef struct {
  const char *start;
  size_t length;
} mbus_csv_text;
mbus_csv_text mbus_csv_text_of(const char *cell);

/* A secondary address, or an id that has lost its leading zeros. */
bool mbus_csv_parse_id(const char *cell, mbus_identity *pattern);

/* True for 2.04E+07, a spreadsheet's rounded form of a long number. */
bool mbus_csv_is_rounded(const char *cell);

/* On false, which an empty cell also gives, the readers below set csv->error.
 */
bool mbus_csv_id(mbus_csv *csv, const mbus_csv_row *row, size_t column,
                 mbus_identity *pattern);

/* A number has a decimal point or comma, and a date its day or month first. A
 * cell such as 1.234 or 03/04/2026 is read in the one form that the other cells
 * of its column show, and is refused if they show both or neither. */
typedef struct {
  size_t index;
  bool shows_form[2];
} mbus_csv_column;

typedef struct {
  int64_t digits; /* 12.50 is 1250 with 2 decimals */
  int decimals;
  double value;
} mbus_csv_number;

mbus_csv_column mbus_csv_number_column(const mbus_csv *csv, size_t column);
bool mbus_csv_read_number(mbus_csv *csv, const mbus_csv_row *row,
                          const mbus_csv_column *column,
                          mbus_csv_number *number);

typedef struct {
  mbus_date date; /* as written, in no zone; 00:00 without a time */
  bool has_time, has_offset;
  int offset_seconds; /* east of UTC */
  int milliseconds;
} mbus_csv_time;

mbus_csv_column mbus_csv_time_column(const mbus_csv *csv, size_t column);
bool mbus_csv_read_time(mbus_csv *csv, const mbus_csv_row *row,
                        const mbus_csv_column *column, mbus_csv_time *time);

/* For a value that a person types, which has no column to tell its form. 1.234
 * and 1,234 have decimals, and 03/04/2026 is refused. */
bool mbus_csv_parse_number(const char *text, mbus_csv_number *number);
/* The same, or a transformer's "200/5" or "200/5 A". */
bool mbus_csv_parse_ratio(const char *text, double *ratio);
bool mbus_csv_parse_time(const char *text, mbus_csv_time *time);

#endif
