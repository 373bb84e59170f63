#include "mbus/files/meter_list.h"

#include "mbus/files/csv_values.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum { HEADER_MAX = 128 };

static const mbus_csv_field fields[MBUS_LIST_FIELDS] = {
    [MBUS_LIST_ID] = {"id",
                      "meter id|meter number|serial|serial number|secondary "
                      "address|Zählernummer|Zaehlernummer|Zähler-Nr|"
                      "Seriennummer|Sekundäradresse",
                      false},
    [MBUS_LIST_ADDRESS] = {"address", "primary address|Primäradresse", false},
    [MBUS_LIST_NAME] = {"name", "meter name|Zählername", true},
    [MBUS_LIST_BUS] = {"bus", NULL, false},
    [MBUS_LIST_GROUP] = {"group", "Gruppe", false},
    [MBUS_LIST_PARENT] = {"parent", "übergeordneter Zähler", false},
    [MBUS_LIST_RATIO] = {"ratio", "Wandlerfaktor|Wandlerverhältnis", false},
    [MBUS_LIST_DIRECTION] = {"direction", "Energierichtung", false},
    [MBUS_LIST_MEDIUM] = {"medium", NULL, false},
    [MBUS_LIST_KEY] = {"key",
                       "AES|AES key|AES-128 key|encryption key|AES-Schlüssel",
                       false},
    [MBUS_LIST_INTERVAL] = {"interval", "Intervall", false},
    [MBUS_LIST_CUTOFF] = {"cutoff", NULL, false},
    [MBUS_LIST_SCANNED] = {"scanned reading", NULL, false},
};

const mbus_csv_format mbus_meter_list_format = {
    "meter list", fields, MBUS_LIST_FIELDS, MBUS_CSV_SIZE_LIMIT, false};

typedef struct {
  mbus_meter_list *list;
  void (*warn)(const char *text);
  mbus_csv_column columns[MBUS_LIST_FIELDS];
  /* Of the sheet's own columns; empty for a field's column. */
  char headers[MBUS_LIST_COLUMNS_MAX][HEADER_MAX];
  bool has_told_stray_key;
} reader;

typedef struct {
  mbus_csv *csv;
  const mbus_csv_row *row;
  const mbus_csv_column *column;
  const char *text;
} cell;

bool mbus_meter_list_fail(mbus_meter_list *list, const mbus_listed_meter *meter,
                          mbus_list_field field, const char *format, ...) {
  char cause[MBUS_MESSAGE_MAX];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  return mbus_csv_fail(&list->csv, meter->row,
                       mbus_csv_column_of(&list->csv, field), "%s", cause);
}

bool mbus_tell_mistake(void (*tell)(const char *text), char *error) {
  if (tell && *error) {
    tell(error);
    *error = '\0';
  }
  return tell;
}

static bool refuse(const cell *in, const char *cause) {
  return mbus_csv_fail(in->csv, in->row, in->column->index, "%s", cause);
}

static bool fail_for_memory(mbus_csv *csv) {
  return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE, "out of memory");
}

static void warn_at(const reader *work, const mbus_csv_row *row, size_t column,
                    const char *cause) {
  mbus_csv *csv = &work->list->csv;
  mbus_csv_fail(csv, row, column, "%s", cause);
  work->warn(csv->error);
  csv->error[0] = '\0';
}

static bool is_aes_key(const char *text) {
  mbus_key key;
  return mbus_key_parse(mbus_csv_unwrap(text).text, &key) &&
         key.kind == MBUS_KEY_AES;
}

/* Also leaves out the spaces at both ends. */
static mbus_csv_text bare_text_of(const char *text) {
  mbus_csv_text bare = mbus_csv_text_of(text);
  for (; bare.length && *bare.start == ' '; bare.length--)
    bare.start++;
  while (bare.length && bare.start[bare.length - 1] == ' ')
    bare.length--;
  return bare;
}

static bool copy_text(const char *text, char out[MBUS_LIST_NAME_MAX]) {
  mbus_csv_text bare = bare_text_of(text);
  return mbus_format(out, MBUS_LIST_NAME_MAX, "%.*s", (int)bare.length,
                     bare.start);
}

static bool read_text(const cell *in, char out[MBUS_LIST_NAME_MAX]) {
  if (!mbus_text_is_clean(in->text))
    return refuse(in, "it holds a line break or another control character; "
                      "write it on one line");
  if (is_aes_key(in->text))
    return refuse(in, "it looks like a key; move it to the column \"key\"");
  return copy_text(in->text, out) ||
         refuse(in, "it is too long; shorten it to 63 bytes");
}

static bool read_address(const cell *in, uint8_t *address) {
  mbus_csv_number number;
  bool is_valid = mbus_csv_parse_number(in->text, &number) &&
                  number.value >= 0 && number.value <= UINT8_MAX &&
                  number.value == (uint8_t)number.value &&
                  mbus_primary_is_valid((uint8_t)number.value);
  if (is_valid)
    *address = (uint8_t)number.value;
  return is_valid || refuse(in, "it needs a primary address from 0 to 250; if "
                                "the column means something else, rename it");
}

static bool read_ratio(const cell *in, double *ratio) {
  mbus_csv_number number;
  if (strchr(in->text, '/'))
    mbus_csv_parse_ratio(in->text, ratio);
  else if (mbus_csv_read_number(in->csv, in->row, in->column, &number))
    *ratio = number.value;
  else if (mbus_csv_parse_number(in->text, &number) ||
           mbus_csv_is_rounded(in->text))
    return false;
  return mbus_ratio_is_valid(*ratio) ||
         refuse(in, "it needs a ratio above 0 and up to 1000000, such as 40 or "
                    "200/5; leave it empty for a meter without transformers");
}

static bool read_interval(const cell *in, double *seconds) {
  mbus_csv_number number;
  if (!mbus_csv_read_number(in->csv, in->row, in->column, &number))
    return false;
  *seconds = number.value;
  return (*seconds >= MBUS_INTERVAL_LEAST && *seconds <= MBUS_INTERVAL_MOST) ||
         refuse(in, "it needs seconds, from 0.01 to 2678400");
}

/* `words` has pairs of a word for false and one for true, and ends in NULL. */
static bool parse_choice(const cell *in, const char *const *words, bool *flag) {
  mbus_csv_bare bare = mbus_csv_unwrap(in->text);
  for (size_t i = 0; words[i]; i++) {
    if (strcasecmp(bare.text, words[i]) == 0) {
      *flag = i % 2;
      return true;
    }
  }
  return false;
}

static bool read_field(const cell *in, mbus_list_field field,
                       mbus_listed_meter *meter) {
  static const char *const directions[] = {"import", "export", "Bezug",
                                           "Einspeisung", NULL};
  static const char *const flags[] = {"false",  "true", "no", "yes",  "off",
                                      "on",     "0",    "1",  "nein", "ja",
                                      "falsch", "wahr", NULL};
  switch (field) {
  case MBUS_LIST_ID:
    return mbus_csv_id(in->csv, in->row, in->column->index, &meter->id);
  case MBUS_LIST_ADDRESS:
    return read_address(in, &meter->address);
  case MBUS_LIST_NAME:
    return read_text(in, meter->name) &&
           (!strchr(meter->name, '/') ||
            refuse(in, "a name must not contain \"/\"; write \"-\" or \"_\""));
  case MBUS_LIST_BUS:
    return read_text(in, meter->bus);
  case MBUS_LIST_GROUP:
    return read_text(in, meter->group);
  case MBUS_LIST_PARENT:
    return read_text(in, meter->parent);
  case MBUS_LIST_MEDIUM:
    return read_text(in, meter->medium);
  case MBUS_LIST_RATIO:
    return read_ratio(in, &meter->ratio);
  case MBUS_LIST_DIRECTION:
    return parse_choice(in, directions, &meter->is_export) ||
           refuse(in, "it needs import or export");
  case MBUS_LIST_SCANNED:
    return true;
  case MBUS_LIST_KEY:
    return mbus_key_parse(mbus_csv_unwrap(in->text).text, &meter->key) ||
           refuse(in, "it needs " MBUS_KEY_CHOICES);
  case MBUS_LIST_INTERVAL:
    return read_interval(in, &meter->interval);
  default:
    return parse_choice(in, flags, &meter->cutoff) ||
           refuse(in, "it needs true or false");
  }
}

/* The name that a search would give the meter, as far as the row tells it. */
static bool make_name(mbus_meter_list *list, mbus_listed_meter *meter) {
  const mbus_identity *id = &meter->id;
  if (meter->has[MBUS_LIST_ID])
    return mbus_format(meter->name, sizeof meter->name, "%s_%08" PRIX32,
                       id->maker == MBUS_ANYONE.maker
                           ? "meter"
                           : mbus_maker_label(id->maker).text,
                       id->id);
  if (meter->has[MBUS_LIST_ADDRESS])
    return mbus_format(meter->name, sizeof meter->name, "meter_%u",
                       meter->address);
  return mbus_meter_list_fail(list, meter, MBUS_LIST_NAME,
                              "the row has no name, id or address; fill them "
                              "in, or remove the row");
}

static bool read_own_columns(reader *work, mbus_listed_meter *meter) {
  const mbus_csv_row *row = meter->row;
  json_t *object = json_object();
  bool has_memory = object;
  for (size_t i = 0; i < work->list->csv.header->count && has_memory; i++) {
    const char *text = mbus_csv_cell(row, i);
    if (!*text || !*work->headers[i])
      continue;
    if (!is_aes_key(text)) {
      mbus_csv_text bare = bare_text_of(text);
      has_memory =
          json_object_set_new(object, work->headers[i],
                              json_stringn(bare.start, bare.length)) == 0;
    } else if (!work->has_told_stray_key) {
      work->has_told_stray_key = true;
      warn_at(work, row, i,
              "cells that look like a key are left out of the report; to "
              "decrypt with them, name the column \"key\"");
    }
  }
  if (has_memory && json_object_size(object)) {
    meter->columns = json_dumps(object, JSON_COMPACT | JSON_PRESERVE_ORDER);
    has_memory = meter->columns;
  }
  json_decref(object);
  return has_memory || fail_for_memory(&work->list->csv);
}

static bool is_blank(const char *text) {
  return mbus_csv_unwrap(text).text[0] == '\0' &&
         strlen(text) < sizeof(mbus_csv_bare);
}

static bool read_row(reader *work, mbus_listed_meter *meter) {
  for (mbus_list_field field = 0; field < MBUS_LIST_FIELDS; field++) {
    const mbus_csv_column *column = &work->columns[field];
    cell in = {&work->list->csv, meter->row, column,
               mbus_csv_cell(meter->row, column->index)};
    meter->has[field] = !is_blank(in.text);
    if (meter->has[field] && !read_field(&in, field, meter))
      return false;
  }
  return (meter->has[MBUS_LIST_NAME] || make_name(work->list, meter)) &&
         read_own_columns(work, meter);
}

static bool is_header_taken(const reader *work, size_t column) {
  for (size_t i = 0; i < column; i++)
    if (strcmp(work->headers[i], work->headers[column]) == 0)
      return true;
  return false;
}

/* Each column needs a header of its own, to be a key in a JSON object. */
static void read_own_header(reader *work, size_t column) {
  const mbus_csv *csv = &work->list->csv;
  const char *text = mbus_csv_cell(csv->header, column);
  char *header = work->headers[column], cause[MBUS_MESSAGE_MAX];
  mbus_format(header, HEADER_MAX - sizeof " (256)", "%s",
              *text ? text : "column");
  if (!*text || is_header_taken(work, column))
    mbus_append(header, HEADER_MAX, " (%zu)", column + 1);
  const char *near = mbus_csv_near_name(csv, column);
  if (!near)
    return;
  mbus_format(cause, sizeof cause,
              "the column \"%s\" only goes into the report; if it means "
              "\"%s\", rename it",
              mbus_show(text).text, near);
  warn_at(work, csv->header, column, cause);
}

static void read_header(reader *work) {
  const mbus_csv *csv = &work->list->csv;
  for (size_t field = 0; field < MBUS_LIST_FIELDS; field++) {
    size_t index = mbus_csv_column_of(csv, field);
    bool holds_numbers =
        field == MBUS_LIST_RATIO || field == MBUS_LIST_INTERVAL;
    work->columns[field] = holds_numbers ? mbus_csv_number_column(csv, index)
                                         : (mbus_csv_column){.index = index};
  }
  for (size_t i = 0; i < csv->header->count; i++)
    if (mbus_csv_field_of(csv, i) == MBUS_CSV_NONE)
      read_own_header(work, i);
}

static bool check_size(mbus_csv *csv) {
  if (csv->header->count > MBUS_LIST_COLUMNS_MAX)
    return mbus_csv_fail(csv, csv->header, MBUS_LIST_COLUMNS_MAX,
                         "too many columns; the limit is %d",
                         MBUS_LIST_COLUMNS_MAX);
  return csv->row_count <= MBUS_LIST_ROWS_MAX ||
         mbus_csv_fail(csv, &csv->rows[MBUS_LIST_ROWS_MAX], MBUS_CSV_NONE,
                       "too many rows; the limit is %d in one collectd",
                       MBUS_LIST_ROWS_MAX);
}

typedef struct {
  const mbus_listed_meter *meter;
} sorted_row;

static int compare_lines(const mbus_listed_meter *a,
                         const mbus_listed_meter *b) {
  return (a > b) - (a < b);
}

static int compare_names(const void *left, const void *right) {
  const mbus_listed_meter *a = ((const sorted_row *)left)->meter,
                          *b = ((const sorted_row *)right)->meter;
  int order = strcmp(a->name, b->name);
  return order ? order : compare_lines(a, b);
}

static int compare_ids(const void *left, const void *right) {
  const mbus_listed_meter *a = ((const sorted_row *)left)->meter,
                          *b = ((const sorted_row *)right)->meter;
  int order = (a->id.id > b->id.id) - (a->id.id < b->id.id);
  return order ? order : compare_lines(a, b);
}

static bool check_names(mbus_meter_list *list, sorted_row *rows) {
  for (size_t i = 0; i < list->count; i++)
    rows[i].meter = &list->items[i];
  qsort(rows, list->count, sizeof *rows, compare_names);
  for (size_t i = 1; i < list->count; i++)
    if (strcmp(rows[i - 1].meter->name, rows[i].meter->name) == 0)
      return mbus_meter_list_fail(
          list, rows[i].meter, MBUS_LIST_NAME,
          "duplicate name: line %zu already has it; give each meter its own",
          rows[i - 1].meter->row->line);
  return true;
}

static bool check_ids(mbus_meter_list *list, sorted_row *rows) {
  size_t count = 0;
  for (size_t i = 0; i < list->count; i++)
    if (list->items[i].has[MBUS_LIST_ID])
      rows[count++].meter = &list->items[i];
  qsort(rows, count, sizeof *rows, compare_ids);
  for (size_t i = 1; i < count; i++) {
    const mbus_identity *id = &rows[i].meter->id;
    for (size_t j = i; j-- > 0 && rows[j].meter->id.id == id->id;)
      if (mbus_identity_matches(id, &rows[j].meter->id) ||
          mbus_identity_matches(&rows[j].meter->id, id))
        return mbus_meter_list_fail(
            list, rows[i].meter, MBUS_LIST_ID,
            "duplicate id: line %zu already has it; correct one, or tell two "
            "meters apart as in 12345678.GMC.0A.02",
            rows[j].meter->row->line);
  }
  return true;
}

static bool check_duplicates(mbus_meter_list *list) {
  sorted_row *rows = calloc(list->count + 1, sizeof *rows);
  bool is_sound = rows ? check_ids(list, rows) && check_names(list, rows)
                       : fail_for_memory(&list->csv);
  free(rows);
  return is_sound;
}

static void warn_of_rows(const reader *work) {
  const mbus_meter_list *list = work->list;
  const mbus_listed_meter *nameless = NULL;
  size_t nameless_count = 0;
  bool has_key = false;
  for (size_t i = 0; i < list->count; i++) {
    const mbus_listed_meter *meter = &list->items[i];
    has_key |= meter->key.kind == MBUS_KEY_AES;
    if (!meter->has[MBUS_LIST_NAME] && !nameless_count++)
      nameless = meter;
  }
  if (nameless) {
    char cause[MBUS_MESSAGE_MAX];
    mbus_format(cause, sizeof cause,
                "the meter is read as \"%s\" until you fill in its name; rows "
                "without a name: %zu",
                nameless->name, nameless_count);
    warn_at(work, nameless->row, work->columns[MBUS_LIST_NAME].index, cause);
  }
  if (has_key && list->csv.mode & S_IROTH)
    warn_at(work, NULL, MBUS_CSV_NONE,
            "it holds keys, and every user can read it; run \"chmod o-r\" on "
            "it");
}

bool mbus_meter_list_read(mbus_meter_list *list, const char *path,
                          void (*warn)(const char *text)) {
  return mbus_meter_list_read_all(list, path, warn, NULL);
}

bool mbus_meter_list_read_all(mbus_meter_list *list, const char *path,
                              void (*warn)(const char *text),
                              void (*tell)(const char *text)) {
  *list = (mbus_meter_list){0};
  mbus_csv *csv = &list->csv;
  if (!mbus_csv_read(csv, path, &mbus_meter_list_format) || !check_size(csv))
    return false;
  list->items = calloc(csv->row_count + 1, sizeof *list->items);
  if (!list->items)
    return fail_for_memory(csv);
  reader work = {.list = list, .warn = warn};
  read_header(&work);
  for (size_t i = 0; i < csv->row_count; i++) {
    mbus_listed_meter *meter = &list->items[list->count++];
    meter->row = &csv->rows[i];
    if (read_row(&work, meter))
      continue;
    if (!mbus_tell_mistake(tell, csv->error))
      return false;
    /* A row that is half read must not pass for a duplicate. */
    *meter = (mbus_listed_meter){0};
    list->count--;
  }
  if (!check_duplicates(list) || list->count < csv->row_count)
    return false;
  warn_of_rows(&work);
  return true;
}

void mbus_meter_list_free(mbus_meter_list *list) {
  for (size_t i = 0; i < list->count; i++)
    free(list->items[i].columns);
  free(list->items);
  list->items = NULL;
  list->count = 0;
  mbus_csv_free(&list->csv);
}
