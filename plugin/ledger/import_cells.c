#include "mbus/ledger/import_cells.h"

#include "mbus/ledger/edit_values.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  NAME,
  ID,
  TIME,
  READING,
  UTILITY,
  UNIT,
  RATIO,
  SOURCE,
  STEP,
  RANGE,
  MARKS,
  TERMS,
  FIRST_TARIFF
};

static const mbus_csv_field fields[MBUS_IMPORT_FIELDS] = {
    [NAME] = {"name",
              "meter|meter name|account|Zähler|Zaehler|Zählername|Bezeichnung",
              false},
    [ID] = {"id",
            "meter id|serial|serial number|secondary address|Zählernummer|"
            "Zaehlernummer|Zähler-Nr|Seriennummer|Sekundäradresse",
            false},
    [TIME] = {"time",
              "date|timestamp|date time|day|Datum|Zeit|Uhrzeit|Zeitpunkt|"
              "Zeitstempel|Ablesedatum|Stichtag",
              true},
    [READING] =
        {"reading",
         "value|meter reading|Zählerstand|Zaehlerstand|Stand|Wert|Ablesewert",
         true},
    [UTILITY] = {"utility", "medium|Sparte", false},
    [UNIT] = {"unit", "Einheit", false},
    [RATIO] = {"ratio", "factor|Faktor|Wandlerfaktor", false},
    [SOURCE] = {"source", "Quelle", false},
    [STEP] = {"step", NULL, false},
    [RANGE] = {"range", NULL, false},
    [MARKS] = {"marks", NULL, false},
    [TERMS] = {"terms", NULL, false},
    [FIRST_TARIFF] = {"tariff1", "Tarif 1", false},
    {"tariff2", "Tarif 2", false},
    {"tariff3", "Tarif 3", false},
    {"tariff4", "Tarif 4", false},
};

const mbus_csv_format mbus_import_format = {
    "import", fields, MBUS_IMPORT_FIELDS,
    (size_t)MBUS_IMPORT_LIMIT_MIB * 1024 * 1024, false};

/* Each tariff register is rounded by itself. */
#define TARIFF_TOLERANCE (MBUS_TARIFFS_MAX * MBUS_UNIT)

const char *mbus_mark_name(unsigned bit) {
  static const char *const names[MBUS_MARK_BITS] = {
      "fault", "stuck", "far", "misdated", "ratio_guessed"};
  return names[bit];
}

typedef struct {
  const mbus_import_sheet *sheet;
  const mbus_csv_row *row;
  const mbus_reading_unit *unit;
} cells;

static const char *cell_of(const cells *in, size_t field) {
  return mbus_csv_cell(in->row, in->sheet->columns[field].index);
}

static bool refuse(const cells *in, size_t field, const char *cause) {
  return mbus_csv_fail(in->sheet->csv, in->row, in->sheet->columns[field].index,
                       "%s", cause);
}

static bool holds_numbers(size_t field) {
  return field == READING || field == RATIO || field == RANGE ||
         field >= FIRST_TARIFF;
}

bool mbus_import_sheet_open(mbus_import_sheet *sheet, mbus_csv *csv) {
  *sheet = (mbus_import_sheet){.csv = csv};
  for (size_t field = 0; field < MBUS_IMPORT_FIELDS; field++) {
    size_t index = mbus_csv_column_of(csv, field);
    if (index != MBUS_CSV_NONE && holds_numbers(field))
      sheet->columns[field] = mbus_csv_number_column(csv, index);
    sheet->columns[field].index = index;
  }
  sheet->columns[TIME] = mbus_csv_time_column(csv, sheet->columns[TIME].index);
  return sheet->columns[NAME].index != MBUS_CSV_NONE ||
         sheet->columns[ID].index != MBUS_CSV_NONE ||
         mbus_csv_fail(csv, csv->header, MBUS_CSV_NONE,
                       "the header lacks the column \"name\" or \"id\"; add or "
                       "rename a column");
}

static bool read_name(const cells *in, char name[MBUS_ACCOUNT_NAME_MAX]) {
  mbus_csv_text text = mbus_csv_text_of(cell_of(in, NAME));
  if (text.length < MBUS_ACCOUNT_NAME_MAX) {
    memcpy(name, text.start, text.length);
    name[text.length] = '\0';
  }
  return !text.length || mbus_is_account_name(name) ||
         refuse(
             in, NAME,
             "a name has up to 63 bytes, without \"/\" or control characters");
}

static bool read_id(const cells *in, uint32_t *id) {
  mbus_identity identity = MBUS_WITH_ID(MBUS_NO_ID);
  bool is_read =
      !*cell_of(in, ID) || mbus_csv_id(in->sheet->csv, in->row,
                                       in->sheet->columns[ID].index, &identity);
  *id = identity.id;
  return is_read;
}

static bool read_utility_and_unit(cells *in, mbus_import_batch *account) {
  const char *utility = cell_of(in, UTILITY), *unit = cell_of(in, UNIT);
  account->utility = *utility ? mbus_utility_named(utility) : MBUS_NO_UTILITY;
  if (*utility && account->utility == MBUS_NO_UTILITY)
    return refuse(in, UTILITY, "it needs " MBUS_UTILITY_CHOICES);
  in->unit = mbus_reading_unit_named(unit);
  if (*unit && !in->unit)
    return refuse(in, UNIT, "it needs " MBUS_UNIT_CHOICES);
  if (*utility)
    return mbus_reading_unit_fits(in->unit, account->utility) ||
           refuse(in, UNIT, "the unit does not fit the utility");
  account->has_unit = in->unit;
  account->is_volume = in->unit && in->unit->is_volume;
  return true;
}

static bool read_number(const cells *in, size_t field,
                        mbus_csv_number *number) {
  return mbus_csv_read_number(in->sheet->csv, in->row,
                              &in->sheet->columns[field], number);
}

static bool read_amount(const cells *in, size_t field, mbus_amount *amount) {
  mbus_csv_number number;
  return read_number(in, field, &number) &&
         (mbus_amount_of_number(&number, in->unit, amount) ||
          refuse(in, field, "no meter counts that far"));
}

static bool read_ratio(const cells *in, double *ratio) {
  const char *cell = cell_of(in, RATIO);
  mbus_csv_number number = {0};
  if (!*mbus_csv_unwrap(cell).text)
    return true;
  if (strchr(cell, '/'))
    mbus_csv_parse_ratio(cell, &number.value);
  else if (!read_number(in, RATIO, &number))
    return false;
  *ratio = number.value;
  return *ratio > 0 ||
         refuse(in, RATIO, "it needs a ratio above 0, such as 40 or 200/5");
}

static bool read_source(const cells *in, uint8_t *source) {
  const char *cell = cell_of(in, SOURCE);
  for (*source = 0; *source < MBUS_SOURCE_COUNT; ++*source)
    if (strcasecmp(cell, mbus_source_name(*source)) == 0)
      return true;
  *source = MBUS_SOURCE_MANUAL;
  return !*cell || refuse(in, SOURCE, "it needs manual, read or stored");
}

static bool read_step(const cells *in, mbus_ledger_reading *reading) {
  while (reading->step < MBUS_STEP_COUNT &&
         strcasecmp(cell_of(in, STEP), mbus_step_name(reading->step)) != 0)
    reading->step++;
  if (reading->step == MBUS_STEP_COUNT)
    return refuse(in, STEP,
                  "it needs nothing, or steep, rollover, jump, "
                  "confirmed, rescaled or ignored");
  if (reading->step != MBUS_STEP_ROLLOVER)
    return true;
  return read_amount(in, RANGE, &reading->range) &&
         (reading->range > 0 ||
          refuse(in, RANGE, "a rollover needs a range above 0"));
}

static bool read_marks(const cells *in, uint8_t *marks, bool *is_guessed) {
  mbus_csv_bare bare = mbus_csv_unwrap(cell_of(in, MARKS));
  char *rest = NULL;
  for (char *word = strtok_r(bare.text, " ", &rest); word;
       word = strtok_r(NULL, " ", &rest)) {
    unsigned bit = 0;
    while (bit < MBUS_MARK_BITS && strcasecmp(word, mbus_mark_name(bit)) != 0)
      bit++;
    if (bit < MBUS_MARK_BITS)
      *marks |= (uint8_t)(1U << bit);
    else if (strcasecmp(word, MBUS_GUESSED_MARK) == 0)
      *is_guessed = true;
    else
      return refuse(
          in, MARKS,
          "it takes the words fault, stuck, far, misdated, ratio_guessed "
          "and " MBUS_GUESSED_MARK);
  }
  return true;
}

static bool read_tariffs(const cells *in, mbus_import_row *imported) {
  mbus_ledger_reading *reading = &imported->reading;
  mbus_amount sum = 0;
  for (size_t i = 0; i < MBUS_TARIFFS_MAX; i++) {
    if (!*cell_of(in, FIRST_TARIFF + i))
      continue;
    if (!read_amount(in, FIRST_TARIFF + i, &reading->tariffs[i]))
      return false;
    sum += reading->tariffs[i];
    reading->tariff_count = (uint8_t)(i + 1);
  }
  return !reading->tariff_count || imported->has_step ||
         llabs(sum - reading->value) <= TARIFF_TOLERANCE ||
         refuse(in, READING, "the tariffs do not add up to the reading");
}

static bool read_time(const cells *in, mbus_import_row *imported) {
  mbus_csv_time time;
  if (!mbus_csv_read_time(in->sheet->csv, in->row, &in->sheet->columns[TIME],
                          &time))
    return false;
  imported->reading.time = mbus_instant_of_written(&time);
  imported->is_date_only = !time.has_time;
  return imported->reading.time > MBUS_BEFORE_ALL || imported->has_step ||
         refuse(in, TIME, "the time is that of a clock that was not set");
}

bool mbus_import_read_reading(const mbus_import_sheet *sheet,
                              const mbus_csv_row *row,
                              mbus_import_batch *account,
                              mbus_import_row *imported) {
  cells in = {sheet, .row = row};
  mbus_ledger_reading *reading = &imported->reading;
  *account = (mbus_import_batch){0};
  *imported = (mbus_import_row){.line = row->line,
                                .has_step = sheet->columns[STEP].index !=
                                            MBUS_CSV_NONE};
  if (!read_name(&in, account->name) || !read_id(&in, &reading->id) ||
      !read_utility_and_unit(&in, account) || !read_time(&in, imported) ||
      !read_amount(&in, READING, &reading->value) ||
      !read_ratio(&in, &reading->ratio) ||
      !read_source(&in, &reading->source) || !read_step(&in, reading) ||
      !read_tariffs(&in, imported) ||
      !read_marks(&in, &reading->marks, &account->is_utility_guessed))
    return false;
  if (!*account->name && reading->id == MBUS_NO_ID)
    return refuse(&in, NAME, "the row has neither a name nor an id");
  account->id = *account->name ? 0 : reading->id;
  /* An export has what a register has shown, whatever that was. */
  bool was_read = imported->has_step && reading->source != MBUS_SOURCE_MANUAL;
  return reading->value >= 0 || was_read ||
         refuse(&in, READING, "a reading cannot be negative");
}

bool mbus_import_has_terms(const mbus_import_sheet *sheet,
                           const mbus_csv_row *row) {
  return strcasecmp(cell_of(&(cells){sheet, .row = row}, SOURCE),
                    MBUS_SOURCE_OF_TERMS) == 0;
}

static bool has_only_texts(json_t *object) {
  const char *key;
  json_t *value;
  json_object_foreach (object, key, value) {
    if (!json_is_string(value))
      return false;
  }
  return json_is_object(object);
}

bool mbus_import_read_terms(const mbus_import_sheet *sheet,
                            const mbus_csv_row *row, mbus_import_terms *terms) {
  cells in = {sheet, .row = row};
  mbus_csv_time time;
  if (!read_name(&in, terms->name) ||
      !mbus_csv_read_time(sheet->csv, row, &sheet->columns[TIME], &time))
    return false;
  terms->since = mbus_day_of_date(&time.date);
  json_t *all = json_loads(cell_of(&in, TERMS), 0, NULL), *columns = NULL;
  const char *group = "", *parent = "";
  bool is_sound = *terms->name &&
                  json_unpack(all, "{s:s, s:s, s:o}", "group", &group, "parent",
                              &parent, "columns", &columns) == 0 &&
                  has_only_texts(columns);
  if (is_sound) {
    terms->group = strdup(group);
    terms->parent = strdup(parent);
    terms->columns = json_dumps(columns, JSON_COMPACT);
  }
  json_decref(all);
  if (!is_sound)
    return refuse(&in, TERMS,
                  "a row of terms needs a name, and its group, "
                  "parent and columns as an export has them");
  return (terms->group && terms->parent && terms->columns) ||
         refuse(&in, TERMS, "out of memory");
}
