#include "mbus/files/key_file.h"

#include "mbus/files/csv_values.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
  KEYS_MAX = 20000,
  /* Without a known header, titles may stand in this many lines. */
  TITLE_LINES = 10,
  /* A number of up to this many digits may be a row's or a flat's. */
  ROW_NUMBER_DIGITS = 4,
  ID_DIGITS = 8,
  /* A cell with this many hex digits, and little else, was meant as a key. */
  KEY_LIKE_DIGITS = 24,
  TYPED_CELLS_MAX = 64,
  TYPED_LINE_MAX = 4096,
};

enum { ID, KEY, FIELD_COUNT };

static const mbus_csv_field fields[] = {
    [ID] = {"id",
            "meter|meter id|meter number|meter no|device id|serial|serial "
            "number|serial no|secondary address|"
            "Zähler|Zählernummer|Zählernr|Seriennummer|Sekundäradresse",
            true},
    [KEY] = {"key",
             "AES|AES key|AES-128 key|encryption key|Schlüssel|AES-Schlüssel",
             true},
};

static const mbus_csv_format format = {
    "key file", fields, FIELD_COUNT, MBUS_CSV_SIZE_LIMIT, .is_free_form = true};

typedef struct {
  mbus_csv csv;
  mbus_key_list *list;
  size_t row_count; /* of those that gave a key */
  bool is_by_header[FIELD_COUNT];
  size_t key_column; /* of the first key in hex, or MBUS_CSV_NONE */
  char warning[MBUS_MESSAGE_MAX];
} key_reader;

/* What one cell holds, before any comment. */
typedef struct {
  enum { OTHER, EMPTY, AN_ID, ROUNDED, HEX_KEY, NO_KEY, BROKEN_KEY } kind;
  size_t length;
  bool has_comment;
  mbus_listed_key entry;
} cell_value;

static bool is_key_like(const char *text) {
  size_t digits = 0, others = 0;
  for (; *text; text++)
    if (mbus_hex_digit(*text) >= 0)
      digits++;
    else
      others += !strchr(" :-", *text);
  return digits >= KEY_LIKE_DIGITS && others <= 2;
}

static cell_value value_of(const char *cell) {
  mbus_csv_bare bare = {""};
  size_t length = strcspn(cell, "#");
  cell_value value = {.has_comment = cell[length]};
  if (length >= sizeof bare.text)
    return value;
  memcpy(bare.text, cell, length);
  bare = mbus_csv_unwrap(bare.text);
  value.length = strlen(bare.text);
  if (!value.length)
    value.kind = EMPTY;
  else if (mbus_key_parse(bare.text, &value.entry.key))
    value.kind = value.entry.key.kind == MBUS_KEY_AES ? HEX_KEY : NO_KEY;
  else if (mbus_csv_is_rounded(bare.text))
    value.kind = ROUNDED;
  else if (mbus_csv_parse_id(bare.text, &value.entry.pattern))
    value.kind = AN_ID;
  else if (is_key_like(bare.text))
    value.kind = BROKEN_KEY;
  return value;
}

typedef struct {
  cell_value id, key; /* of kind OTHER if the row has none */
  size_t id_column, key_column;
  bool is_doubtful; /* another cell may be the id or the key */
} finding;

static bool has_id(const finding *found) { return found->id.kind == AN_ID; }

static bool has_key(const finding *found) {
  return found->key.kind == HEX_KEY || found->key.kind == NO_KEY;
}

/* The first id counts, unless it is a row number beside a longer number. */
static void consider_id(finding *found, const cell_value *value,
                        size_t column) {
  bool is_first = found->id.kind == OTHER;
  bool is_past_key =
      found->key.kind == HEX_KEY && found->key_column > found->id_column;
  bool follows_row_number = found->id.length <= ROW_NUMBER_DIGITS &&
                            value->length > ROW_NUMBER_DIGITS && !is_past_key;
  if (is_first || follows_row_number) {
    found->id = *value;
    found->id_column = column;
    found->is_doubtful = !is_first && value->length < ID_DIGITS;
  } else if (value->length >= found->id.length) {
    found->is_doubtful = true;
  }
}

/* "None" is also a common remark, so hex digits go first, even wrong ones. */
static void consider_key(finding *found, const cell_value *value,
                         size_t column) {
  if (found->key.kind == HEX_KEY) {
    found->is_doubtful |= value->kind == HEX_KEY;
  } else if (found->key.kind == OTHER || value->kind != NO_KEY) {
    found->key = *value;
    found->key_column = column;
  }
}

static bool may_hold(const key_reader *reader, size_t column, size_t field) {
  return !reader || !reader->is_by_header[field] ||
         mbus_csv_field_of(&reader->csv, column) == field;
}

/* Without a `reader`, the header is not heeded. */
static finding find_in_cells(const key_reader *reader,
                             const mbus_csv_row *row) {
  finding found = {.id_column = MBUS_CSV_NONE, .key_column = MBUS_CSV_NONE};
  for (size_t i = 0; i < row->count; i++) {
    cell_value value = value_of(row->cells[i]);
    bool is_id = value.kind == AN_ID || value.kind == ROUNDED;
    bool is_key = value.kind == HEX_KEY || value.kind == NO_KEY ||
                  value.kind == BROKEN_KEY;
    if (is_id && may_hold(reader, i, ID))
      consider_id(&found, &value, i);
    if (is_key && may_hold(reader, i, KEY))
      consider_key(&found, &value, i);
    /* The # of "Flat #3" begins no comment. */
    if (value.has_comment && value.kind != OTHER && has_id(&found) &&
        has_key(&found))
      break;
  }
  return found;
}

/* A typed line may use any of the delimiters, or else a space. */
static finding find_in_typed_line(char *line) {
  char *cells[TYPED_CELLS_MAX], *rest;
  mbus_csv_row row = {.cells = cells};
  line[strcspn(line, "#")] = '\0';
  line += strspn(line, " \"'=");
  char *blank = strchr(line, ' ');
  if (blank && !strpbrk(line, ",;\t"))
    *blank = '\t';
  for (char *cell = strtok_r(line, ",;\t\n", &rest);
       cell && row.count < TYPED_CELLS_MAX;
       cell = strtok_r(NULL, ",;\t\n", &rest))
    cells[row.count++] = cell;
  finding found = find_in_cells(NULL, &row);
  found.id_column = found.key_column = MBUS_CSV_NONE;
  return found;
}

static finding find_in_row(const key_reader *reader, const mbus_csv_row *row) {
  finding found = find_in_cells(reader, row);
  if (has_id(&found) && has_key(&found))
    return found;
  char line[TYPED_LINE_MAX] = "";
  for (size_t i = 0; i < row->count && i < TYPED_CELLS_MAX; i++)
    if (row->cells[i][0])
      mbus_append(line, sizeof line, "%s%s", line[0] ? "," : "", row->cells[i]);
  finding typed = find_in_typed_line(line), whole = find_in_cells(NULL, row);
  /* A row with a key in a cell of its own was split rightly. */
  bool has_other_delimiter =
      !has_key(&whole) || (!has_id(&whole) && typed.id.length >= ID_DIGITS);
  return has_other_delimiter && has_id(&typed) && has_key(&typed) ? typed
                                                                  : found;
}

/* Two stray quotes make one cell of the lines between them. */
static size_t column_that_hides_a_key(const mbus_csv_row *row) {
  for (size_t i = 0; i < row->count; i++) {
    const char *later_lines = strchr(row->cells[i], '\n');
    char line[TYPED_LINE_MAX];
    if (!later_lines)
      continue;
    mbus_format(line, sizeof line, "%s", later_lines);
    finding found = find_in_typed_line(line);
    if (has_id(&found) && has_key(&found))
      return i;
  }
  return MBUS_CSV_NONE;
}

static bool is_comment(const mbus_csv_row *row) {
  for (size_t i = 0; i < row->count; i++) {
    const char *text = row->cells[i] + strspn(row->cells[i], " \t,;\"'=");
    if (*text)
      return *text == '#';
  }
  return true;
}

/* A header is heeded unless its field is plainly elsewhere in every row, as
 * when the column "Meter" holds names. */
static void study_columns(key_reader *reader) {
  const mbus_csv *csv = &reader->csv;
  bool is_there[FIELD_COUNT] = {false}, is_anywhere[FIELD_COUNT] = {false};
  reader->is_by_header[ID] = reader->is_by_header[KEY] = csv->header;
  reader->key_column = MBUS_CSV_NONE;
  for (const mbus_csv_row *row = csv->rows; row < csv->rows + csv->row_count;
       row++) {
    if (is_comment(row))
      continue;
    finding there = find_in_cells(reader, row),
            anywhere = find_in_cells(NULL, row);
    is_there[ID] |= there.id.kind != OTHER;
    is_there[KEY] |= there.key.kind != OTHER;
    is_anywhere[ID] |= anywhere.id.length > ROW_NUMBER_DIGITS;
    is_anywhere[KEY] |= anywhere.key.kind == HEX_KEY;
    if (reader->key_column == MBUS_CSV_NONE && anywhere.key.kind == HEX_KEY)
      reader->key_column = anywhere.key_column;
  }
  for (size_t field = 0; field < FIELD_COUNT; field++)
    reader->is_by_header[field] &= is_there[field] || !is_anywhere[field];
}

static bool add_key(key_reader *reader, const mbus_csv_row *row,
                    const finding *found) {
  mbus_key_list *list = reader->list;
  mbus_listed_key entry = {found->id.entry.pattern, found->key.entry.key};
  reader->row_count++;
  for (size_t i = 0; i < list->count; i++) {
    const mbus_listed_key *other = &list->items[i];
    if (mbus_identity_equal(&other->pattern, &entry.pattern))
      return (other->key.kind == entry.key.kind &&
              memcmp(other->key.bytes, entry.key.bytes, MBUS_KEY_SIZE) == 0) ||
             mbus_csv_fail(&reader->csv, row, found->id_column,
                           "this id already has another key; keep one");
  }
  if (list->count == KEYS_MAX)
    return mbus_csv_fail(&reader->csv, row, MBUS_CSV_NONE,
                         "there are more than the limit of %d keys", KEYS_MAX);
  mbus_listed_key *items =
      realloc(list->items, (list->count + 1) * sizeof *items);
  if (!items)
    return mbus_csv_fail(&reader->csv, row, MBUS_CSV_NONE, "out of memory");
  list->items = items;
  items[list->count++] = entry;
  return true;
}

/* The first warning is kept. */
static void warn(key_reader *reader, const mbus_csv_row *row, size_t column,
                 const char *text) {
  if (reader->warning[0])
    return;
  mbus_csv_fail(&reader->csv, row, column, "%s", text);
  mbus_format(reader->warning, sizeof reader->warning, "%s", reader->csv.error);
}

/* "#3,12345678,..." may be flat #3 as well as a row that was set aside, and
 * "#N/A" is a spreadsheet's error in place of the id. */
static void check_comment(key_reader *reader, const mbus_csv_row *row) {
  const char *first = row->cells[0];
  finding found = find_in_cells(reader, row);
  if (first[0] != '#' || first[1] == ' ' || !has_key(&found))
    return;
  if (has_id(&found) || value_of(first + 1).kind != AN_ID)
    warn(reader, row, MBUS_CSV_NONE,
         "it begins with #, so its key is left out; remove the #, or put a "
         "space after it if the line is a comment");
}

static bool is_title(const key_reader *reader, const mbus_csv_row *row,
                     const finding *found) {
  if (reader->csv.header)
    return row <= reader->csv.header && !(has_id(found) && has_key(found));
  return !reader->row_count && row->line <= TITLE_LINES &&
         found->id.kind == OTHER && found->key.kind == OTHER;
}

/* "None" is no key while the column that holds the other rows' keys is empty.
 */
static bool is_remark(const key_reader *reader, const mbus_csv_row *row,
                      const finding *found) {
  return found->key.kind == NO_KEY && !reader->is_by_header[KEY] &&
         reader->key_column < row->count && !row->cells[reader->key_column][0];
}

static size_t column_to_blame(const key_reader *reader, size_t field,
                              size_t found) {
  return found == MBUS_CSV_NONE && reader->is_by_header[field]
             ? mbus_csv_column_of(&reader->csv, field)
             : found;
}

static bool take_row(key_reader *reader, const mbus_csv_row *row) {
  mbus_csv *csv = &reader->csv;
  if (is_comment(row)) {
    check_comment(reader, row);
    return true;
  }
  size_t hiding = column_that_hides_a_key(row);
  if (hiding != MBUS_CSV_NONE)
    return mbus_csv_fail(csv, row, hiding,
                         "the cell's quote runs on over another meter's line; "
                         "close or remove the quote");
  finding found = find_in_row(row < csv->rows ? NULL : reader, row);
  if (is_title(reader, row, &found))
    return true;
  if (!has_key(&found) || is_remark(reader, row, &found))
    return mbus_csv_fail(
        csv, row, column_to_blame(reader, KEY, found.key_column),
        "it needs an id, a comma, and a key of " MBUS_KEY_CHOICES);
  if (!has_id(&found))
    return mbus_csv_id(csv, row, column_to_blame(reader, ID, found.id_column),
                       &found.id.entry.pattern);
  if (found.is_doubtful)
    warn(reader, row, found.id_column,
         "this is taken as the id, but more than one cell may be the id or the "
         "key; head one column \"id\" and one \"key\"");
  return add_key(reader, row, &found);
}

static bool take_rows(key_reader *reader) {
  study_columns(reader);
  for (size_t i = 0; i < reader->csv.all.count; i++)
    if (!take_row(reader, &reader->csv.all.items[i]))
      return false;
  return reader->list->count > 0 ||
         mbus_csv_fail(&reader->csv, NULL, MBUS_CSV_NONE,
                       "it holds no key; each line takes an id, a comma and 32 "
                       "hex digits");
}

bool mbus_load_key_file(mbus_key_list *list, const char *path, char *message,
                        size_t size) {
  mbus_key key;
  if (mbus_key_parse(path, &key)) {
    mbus_format(message, size,
                "KeyFile (--key-file) takes the path of a file; a key goes in "
                "Key (--key)");
    return false;
  }
  key_reader reader = {.list = list};
  bool is_loaded =
      mbus_csv_read(&reader.csv, path, &format) && take_rows(&reader);
  mbus_format(message, size, "%s",
              is_loaded ? reader.warning : reader.csv.error);
  if (is_loaded && S_ISREG(reader.csv.mode) && (reader.csv.mode & S_IROTH))
    mbus_append(message, size,
                "%severyone can read the key file %s; run \"chmod o-r\" on it",
                message[0] ? ". Also, " : "", reader.csv.path.text);
  mbus_csv_free(&reader.csv);
  return is_loaded;
}
