#include "mbus/files/csv_rows.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

enum {
  STRICT = CSV_STRICT | CSV_STRICT_FINI,
  /* libcsv grows a cell's buffer by this much at a time. */
  BUFFER_STEP = 64 * 1024,
};

typedef enum { ROW_READ, ROW_HAS_BAD_QUOTE, ROW_LACKS_MEMORY } row_result;

typedef struct {
  mbus_csv_row row;
  char *room; /* for the next cell's text */
  bool is_ended;
} row_builder;

static void add_cell(void *bytes, size_t size, void *context) {
  row_builder *builder = context;
  const char *text = bytes;
  for (; size && *text == ' '; size--)
    text++;
  while (size && text[size - 1] == ' ')
    size--;
  builder->row.cells[builder->row.count++] = builder->room;
  if (size)
    memcpy(builder->room, text, size);
  builder->room[size] = '\0';
  builder->room += size + 1;
}

static void end_row(int terminator, void *context) {
  (void)terminator;
  ((row_builder *)context)->is_ended = true;
}

/* With the line's end. */
static size_t line_length(const char *text) {
  size_t length = strcspn(text, "\r\n");
  return length +
         (strncmp(text + length, "\r\n", 2) == 0 ? 2 : text[length] != '\0');
}

static row_result feed(struct csv_parser *parser, const char *text, size_t size,
                       row_builder *builder) {
  for (size_t done = 0;; done++) {
    done +=
        csv_parse(parser, text + done, size - done, add_cell, end_row, builder);
    if (done == size)
      return ROW_READ;
    if (csv_error(parser) != CSV_EPARSE)
      return ROW_LACKS_MEMORY;
    if (parser->quoted)
      return ROW_HAS_BAD_QUOTE;
    /* A quote inside an unquoted cell is text, as in ="0123" or 1/2" pipe. */
    csv_set_opts(parser, CSV_REPALL_NL);
    csv_parse(parser, text + done, 1, add_cell, end_row, builder);
    csv_set_opts(parser, STRICT | CSV_REPALL_NL);
  }
}

typedef struct {
  const char *text;
  size_t line;
} position;

/* Moves `at` behind the row. With a `quote` of 0, a row is one line. */
static row_result read_row(position *at, char delimiter, unsigned char quote,
                           row_builder *builder) {
  struct csv_parser parser;
  csv_init(&parser, STRICT | CSV_REPALL_NL);
  csv_set_delim(&parser, (unsigned char)delimiter);
  csv_set_quote(&parser, quote);
  csv_set_blk_size(&parser, BUFFER_STEP);
  row_result result = ROW_READ;
  while (*at->text && result == ROW_READ && !builder->is_ended) {
    /* Every line end reaches a cell as one LF. */
    result = feed(&parser, at->text, strcspn(at->text, "\r\n"), builder);
    if (result == ROW_READ)
      result = feed(&parser, "\n", 1, builder);
    at->text += line_length(at->text);
    at->line++;
  }
  csv_free(&parser);
  return result == ROW_READ && !builder->is_ended ? ROW_HAS_BAD_QUOTE : result;
}

static bool is_empty(const mbus_csv_row *row) {
  for (size_t i = 0; i < row->count; i++)
    if (row->cells[i][0])
      return false;
  return true;
}

static bool allocate(mbus_csv_rows *rows, const char *text, char delimiter) {
  size_t lines = 1, delimiters = 0, size = 0;
  for (; text[size]; size++) {
    lines += text[size] == '\r' || text[size] == '\n';
    delimiters += text[size] == delimiter;
  }
  *rows =
      (mbus_csv_rows){.items = calloc(lines, sizeof *rows->items),
                      .cells = calloc(lines + delimiters, sizeof *rows->cells),
                      .text = malloc(size + 1)};
  return rows->items && rows->cells && rows->text;
}

bool mbus_csv_rows_split(mbus_csv_rows *rows, const char *text,
                         mbus_csv_syntax syntax) {
  if (!allocate(rows, text, syntax.delimiter))
    return false;
  row_builder empty = {.row.cells = rows->cells, .room = rows->text};
  for (position at = {text, 1}; *at.text && rows->count < syntax.row_limit;) {
    position start = at;
    empty.row.line = at.line;
    row_builder builder = empty;
    bool is_comment =
        syntax.is_free_form && at.text[strspn(at.text, " \t")] == '#';
    row_result result =
        read_row(&at, syntax.delimiter, is_comment ? 0 : CSV_QUOTE, &builder);
    if (result == ROW_HAS_BAD_QUOTE && syntax.is_free_form) {
      at = start;
      builder = empty;
      result = read_row(&at, syntax.delimiter, 0, &builder);
    }
    if (result == ROW_HAS_BAD_QUOTE) {
      rows->bad_line = start.line;
      rows->bad_column = builder.row.count + 1;
    }
    if (result != ROW_READ)
      return false;
    if (!is_empty(&builder.row)) {
      rows->items[rows->count++] = builder.row;
      empty.row.cells += builder.row.count;
      empty.room = builder.room;
    }
  }
  return true;
}

void mbus_csv_rows_free(mbus_csv_rows *rows) {
  free(rows->items);
  free(rows->cells);
  free(rows->text);
  *rows = (mbus_csv_rows){0};
}
