/* Splits a text into rows and cells, with libcsv. Users' files are read through
 * csv.h. */
#ifndef MBUS_FILES_CSV_ROWS_H
#define MBUS_FILES_CSV_ROWS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  size_t line; /* where the row begins in the file, from 1 */
  size_t count;
  char **cells; /* without quotes, and without the spaces around them */
} mbus_csv_row;

typedef struct {
  char delimiter;
  /* A line that begins with # is one row, whatever quotes it holds, and so is a
   * line whose quotes do not pair. */
  bool is_free_form;
  size_t row_limit; /* the rows after it are not read */
} mbus_csv_syntax;

typedef struct {
  mbus_csv_row *items; /* rows of empty cells are left out */
  size_t count;
  /* Where a quote does not pair, both from 1; otherwise 0. */
  size_t bad_line, bad_column;
  char **cells, *text;
} mbus_csv_rows;

/* False at a quote that does not pair, or if memory runs out. The rows before
 * the quote are kept, so the caller frees the rows in any case. */
bool mbus_csv_rows_split(mbus_csv_rows *rows, const char *text,
                         mbus_csv_syntax syntax);
void mbus_csv_rows_free(mbus_csv_rows *rows);

#endif
