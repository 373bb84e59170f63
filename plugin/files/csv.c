#include "mbus/files/csv.h"

#include "mbus/files/text_file.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  /* The header stands among this many rows, and they tell the delimiter. */
  FIRST_ROWS = 100,
  DOS_END_OF_FILE = 0x1A,
  LETTERS = 26,
  /* A name of this length may be missed by two letters, a shorter one by one.
   */
  LONG_NAME = 6,
};

/* A text often holds a comma and seldom a tab, so the first wins a tie. */
static const char delimiters[] = "\t;,";

const char *mbus_csv_cell(const mbus_csv_row *row, size_t column) {
  return column < row->count ? row->cells[column] : "";
}

size_t mbus_csv_field_of(const mbus_csv *csv, size_t column) {
  return csv->header && column < csv->header->count
             ? csv->field_of_column[column]
             : MBUS_CSV_NONE;
}

size_t mbus_csv_column_of(const mbus_csv *csv, size_t field) {
  for (size_t i = 0; csv->header && i < csv->header->count; i++)
    if (csv->field_of_column[i] == field)
      return i;
  return MBUS_CSV_NONE;
}

/* As a spreadsheet names it: A to Z, then AA. */
static void append_column(char *out, size_t size, size_t column) {
  char letters[16] = "", *first = letters + sizeof letters - 1;
  for (size_t rest = column + 1; rest; rest = (rest - 1) / LETTERS)
    *--first = (char)('A' + (rest - 1) % LETTERS);
  mbus_append(out, size, ", column %s", first);
}

bool mbus_csv_fail(mbus_csv *csv, const mbus_csv_row *row, size_t column,
                   const char *format, ...) {
  char cause[MBUS_MESSAGE_MAX];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);

  char *out = csv->error;
  size_t size = sizeof csv->error, field = mbus_csv_field_of(csv, column);
  mbus_format(out, size, "%s %s: ", csv->format->what, csv->path.text);
  if (row) {
    mbus_append(out, size, "line %zu", row->line);
    if (column != MBUS_CSV_NONE)
      append_column(out, size, column);
    if (field != MBUS_CSV_NONE)
      mbus_append(out, size, " (%s)", csv->format->fields[field].name);
    mbus_append(out, size, ": ");
  }
  mbus_append(out, size, "%s", cause);
  return false;
}

static bool fail_for_memory(mbus_csv *csv) {
  return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE, "out of memory");
}

typedef struct {
  char text[64];
} plain_name;

/* Letters in lower case and digits; empty if they are too many for a name. */
static plain_name plain(const char *text, size_t length) {
  plain_name name = {""};
  size_t used = 0;
  for (size_t i = 0; i < length; i++) {
    uint8_t byte = (uint8_t)text[i];
    bool is_accented_capital = i && text[i - 1] == '\xC3' && byte < 0x9F;
    if ((byte >= 'A' && byte <= 'Z') || is_accented_capital)
      byte |= 0x20;
    bool is_no_break_space = strncmp(text + i, "\xC2\xA0", 2) == 0;
    if (is_no_break_space)
      i++;
    else if (byte >= 0x80 || (byte >= 'a' && byte <= 'z') ||
             (byte >= '0' && byte <= '9'))
      name.text[used++] = (char)byte;
    if (used == sizeof name.text)
      return (plain_name){""};
  }
  return name;
}

static bool is_among(const plain_name *header, const char *names) {
  while (names && *names) {
    size_t length = strcspn(names, "|");
    if (strcmp(header->text, plain(names, length).text) == 0)
      return true;
    names += length + (names[length] == '|');
  }
  return false;
}

static size_t field_named(const mbus_csv_format *format, const char *cell) {
  plain_name header = plain(cell, strlen(cell));
  for (size_t i = 0; header.text[0] && i < format->field_count; i++)
    if (is_among(&header, format->fields[i].name) ||
        is_among(&header, format->fields[i].aliases))
      return i;
  return MBUS_CSV_NONE;
}

const char *mbus_csv_near_name(const mbus_csv *csv, size_t column) {
  if (!csv->header || mbus_csv_field_of(csv, column) != MBUS_CSV_NONE)
    return NULL;
  const char *cell = mbus_csv_cell(csv->header, column);
  plain_name header = plain(cell, strlen(cell));
  for (size_t i = 0; i < csv->format->field_count; i++) {
    const char *name = csv->format->fields[i].name;
    size_t length = strlen(name);
    size_t distance = mbus_text_distance(header.text, plain(name, length).text);
    if (distance <= (length < LONG_NAME ? 1U : 2U) &&
        mbus_csv_column_of(csv, i) == MBUS_CSV_NONE)
      return name;
  }
  return NULL;
}

/* How well a row would do as the header. */
typedef struct {
  const mbus_csv_row *row;
  size_t named;        /* fields that it names */
  const char *lacking; /* a needed field that it does not name, or NULL */
} header_match;

static header_match match_header(const mbus_csv_format *format,
                                 const mbus_csv_row *row) {
  header_match match = {.row = row};
  for (size_t field = 0; field < format->field_count; field++) {
    size_t column = 0;
    while (column < row->count &&
           field_named(format, row->cells[column]) != field)
      column++;
    if (column < row->count)
      match.named++;
    else if (format->fields[field].is_needed && !match.lacking)
      match.lacking = format->fields[field].name;
  }
  return match;
}

static bool is_header(const header_match *match) {
  return match->named && !match->lacking;
}

/* The header, or else the row that comes nearest. */
static header_match find_header(const mbus_csv_format *format,
                                const mbus_csv_rows *rows) {
  header_match best = {0};
  for (size_t i = 0; i < rows->count && i < FIRST_ROWS; i++) {
    header_match match = match_header(format, &rows->items[i]);
    if (is_header(&match))
      return match;
    if (match.named > best.named)
      best = match;
  }
  return best;
}

/* The delimiter that gives the best header, and then splits the most rows. */
static char find_delimiter(const mbus_csv_format *format, const char *text) {
  char best = ',';
  size_t best_score = 0;
  for (const char *delimiter = delimiters; *delimiter; delimiter++) {
    mbus_csv_rows rows;
    mbus_csv_rows_split(
        &rows, text,
        (mbus_csv_syntax){*delimiter, format->is_free_form, FIRST_ROWS});
    size_t score = find_header(format, &rows).named * (FIRST_ROWS + 1);
    for (size_t i = 0; i < rows.count; i++)
      score += rows.items[i].count > 1;
    mbus_csv_rows_free(&rows);
    if (score > best_score) {
      best = *delimiter;
      best_score = score;
    }
  }
  return best;
}

/* Excel's first line "sep=;" names the delimiter. Blanks it, or returns 0. */
static char take_sep_line(char *text) {
  static const char start[] = "sep=";
  const char *at = text + (text[0] == '"');
  if (strncasecmp(at, start, strlen(start)) != 0)
    return 0;
  char delimiter = at[strlen(start)];
  if (!delimiter || !strchr("\t;,|", delimiter))
    return 0;
  memset(text, ' ', strcspn(text, "\r\n"));
  return delimiter;
}

static bool is_workbook(const char *text) {
  /* .xlsx and .ods are ZIP archives, and .xls is a compound file. */
  return strncmp(text, "PK\3\4", 4) == 0 ||
         strncmp(text, "\xD0\xCF\x11\xE0", 4) == 0;
}

static size_t count_lines(const char *text) {
  size_t count = 1;
  for (; *text; text++)
    count += *text == '\n' || (*text == '\r' && text[1] != '\n');
  return count;
}

static bool read_text(mbus_csv *csv, const char *path, mbus_text_file *file) {
  char cause[MBUS_MESSAGE_MAX];
  if (!mbus_text_file_read(path, csv->format->size_limit, file, cause,
                           sizeof cause))
    return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE, "%s", cause);
  csv->mode = file->mode;
  if (is_workbook(file->text))
    return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE,
                         "it is a workbook (.xlsx, .ods or .xls) or an "
                         "archive; save the sheet as CSV");
  if (strlen(file->text) < file->size)
    return mbus_csv_fail(csv, &(mbus_csv_row){.line = count_lines(file->text)},
                         MBUS_CSV_NONE,
                         "it holds a NUL byte, so the file is damaged or is "
                         "not text; save it again as CSV");
  if (file->size && file->text[file->size - 1] == DOS_END_OF_FILE)
    file->text[--file->size] = '\0';
  return mbus_text_file_force_utf8(file) || fail_for_memory(csv);
}

static bool split(mbus_csv *csv, char *text) {
  mbus_csv_syntax syntax = {take_sep_line(text), csv->format->is_free_form,
                            SIZE_MAX};
  if (!syntax.delimiter)
    syntax.delimiter = find_delimiter(csv->format, text);
  csv->delimiter = syntax.delimiter;
  if (mbus_csv_rows_split(&csv->all, text, syntax))
    return true;
  if (!csv->all.bad_line)
    return fail_for_memory(csv);
  return mbus_csv_fail(csv, &(mbus_csv_row){.line = csv->all.bad_line},
                       csv->all.bad_column - 1,
                       "the cell begins with a quote and does not end with "
                       "one; close the quote, and double any quote inside it");
}

static bool fail_for_header(mbus_csv *csv, const header_match *nearest) {
  if (nearest->row)
    return mbus_csv_fail(
        csv, nearest->row, MBUS_CSV_NONE,
        "the header lacks the column \"%s\"; add or rename a column",
        nearest->lacking);
  mbus_csv_fail(csv, NULL, MBUS_CSV_NONE,
                "%s; add a first line that names the columns:",
                csv->all.count ? "it has no header" : "it is empty");
  for (size_t i = 0; i < csv->format->field_count; i++)
    if (csv->format->fields[i].is_needed)
      mbus_append(csv->error, sizeof csv->error, " \"%s\"",
                  csv->format->fields[i].name);
  return false;
}

static bool take_header(mbus_csv *csv) {
  header_match match = find_header(csv->format, &csv->all);
  csv->rows = csv->all.items;
  csv->row_count = csv->all.count;
  if (!is_header(&match))
    return csv->format->is_free_form || fail_for_header(csv, &match);
  csv->field_of_column = calloc(match.row->count, sizeof *csv->field_of_column);
  if (!csv->field_of_column)
    return fail_for_memory(csv);
  csv->header = match.row;
  csv->rows = match.row + 1;
  csv->row_count -= (size_t)(csv->rows - csv->all.items);
  for (size_t i = 0; i < match.row->count; i++)
    csv->field_of_column[i] = field_named(csv->format, match.row->cells[i]);
  return true;
}

static bool check_columns(mbus_csv *csv) {
  for (size_t i = 0; i < csv->header->count; i++) {
    size_t field = csv->field_of_column[i];
    if (field != MBUS_CSV_NONE && mbus_csv_column_of(csv, field) != i)
      return mbus_csv_fail(
          csv, csv->header, i,
          "an earlier column means the same; rename or remove one of the two");
  }
  /* An unquoted decimal comma moves every cell behind it. */
  for (const mbus_csv_row *row = csv->rows; row < csv->rows + csv->row_count;
       row++)
    for (size_t i = csv->header->count; i < row->count; i++)
      if (row->cells[i][0])
        return mbus_csv_fail(
            csv, row, i,
            "the row has more cells than the header; name the column, or put a "
            "cell that holds the delimiter in quotes");
  return true;
}

bool mbus_csv_read(mbus_csv *csv, const char *path,
                   const mbus_csv_format *format) {
  *csv = (mbus_csv){.format = format, .path = mbus_show(path)};
  mbus_text_file file;
  bool is_split = read_text(csv, path, &file) && split(csv, file.text);
  free(file.text);
  return is_split && take_header(csv) &&
         (format->is_free_form || check_columns(csv));
}

void mbus_csv_free(mbus_csv *csv) {
  mbus_csv_rows_free(&csv->all);
  free(csv->field_of_column);
  csv->field_of_column = NULL;
  csv->header = csv->rows = NULL;
  csv->row_count = 0;
}
