#include "sheet.h"

#include "mbus/files/csv_values.h"

enum { NAME, VALUE, RATIO };
static const mbus_csv_field fields[] = {{"name", NULL, true},
                                        {"value", "reading|Zählerstand", true},
                                        {"ratio", NULL, false}};
static const mbus_csv_format format = {"list", fields, MBUS_COUNT(fields),
                                       MBUS_CSV_SIZE_LIMIT, false};

static void read_table(mbus_csv *csv, const char *bytes, size_t size) {
  REQUIRE(mbus_csv_read(csv, sheet_of(bytes, size), &format), "%s", csv->error);
}

static const struct {
  const char *bytes;
  size_t size, line;
  const char *name;
} forms[] = {
    {BYTES("name,value\nKüche,1"), 2, "Küche"},
    {BYTES("\xEF\xBB\xBFVALUE ; Name\r\n1;a, b, c\r\n;\r\n"), 2, "a, b, c"},
    {BYTES("Meters, 2026\r\r\t\t\r\tname\treading\r\ta;b\t1\r\x1A"), 5, "a;b"},
    {BYTES("sep=|\r\nname|value\r\na|1\r\n"), 3, "a"},
    {BYTES("name;Z\xC4HLERSTAND\nK\xFC"
           "che \x80;1\n"),
     2, "Küche €"},
    {BYTES("\"a\nb\"\nname,value\n\"c,\r\n\"\"d\"\"\",1\n"), 4, "c,\n\"d\""},
    {BYTES("name,value\n1/2\" pipe,\"1\",,\n"), 2, "1/2\" pipe"},
    {BYTES("name,value\n#3,1\n"), 2, "#3"},
    {BYTES(
         "\xFF\xFEn\0a\0m\0e\0\t\0v\0a\0l\0u\0e\0\n\0\xFC\0\x3D\xD8\x00\xDE\t\0"
         "1\0"),
     2, "ü\xF0\x9F\x98\x80"},
    {BYTES("\0n\0a\0m\0e\0,\0v\0a\0l\0u\0e\0\n\x20\xAC\0,\0"
           "1"),
     2, "€"},
};

TEST_EACH(a_table_is_read_as_spreadsheets_save_it, forms) {
  mbus_csv csv;
  read_table(&csv, forms[row].bytes, forms[row].size);
  ck_assert_uint_eq(csv.row_count, 1);
  ck_assert_uint_eq(csv.rows->line, forms[row].line);
  ck_assert_str_eq(mbus_csv_cell(csv.rows, mbus_csv_column_of(&csv, NAME)),
                   forms[row].name);
  ck_assert_str_eq(mbus_csv_cell(csv.rows, mbus_csv_column_of(&csv, VALUE)),
                   "1");
  ck_assert_str_eq(mbus_csv_cell(csv.rows, mbus_csv_column_of(&csv, RATIO)),
                   "");
  mbus_csv_free(&csv);
}

TEST(a_table_keeps_its_other_columns) {
  mbus_csv csv;
  read_table(&csv, BYTES("Tenant's name,name,value,Ration\nAda,a,1"));
  ck_assert(mbus_csv_field_of(&csv, 0) == MBUS_CSV_NONE);
  ck_assert_str_eq(mbus_csv_cell(csv.header, 0), "Tenant's name");
  ck_assert_str_eq(mbus_csv_cell(csv.rows, 0), "Ada");
  ck_assert_ptr_null(mbus_csv_near_name(&csv, 0));
  ck_assert_str_eq(mbus_csv_near_name(&csv, 3), "ratio");
  mbus_csv_free(&csv);
}

static const struct {
  const char *bytes;
  size_t size;
  const char *error;
} bad_tables[] = {
    {BYTES("\n"), "it is empty"},
    {BYTES("a,1\n"),
     "no header; add a first line that names the columns: \"name\" \"value\""},
    {BYTES("title\nname;ratio\n"),
     "line 2: the header lacks the column \"value\""},
    {BYTES("name,value,reading\n"), "line 1, column C (value): an earlier"},
    {BYTES("name,value\na,1,5\n"), "line 2, column C: the row has more cells"},
    {BYTES("name,value\na,\"1\nb,2\n"),
     "line 2, column B: the cell begins with a quote"},
    {BYTES("name,value\n\"a,1\n\"b\",2\n"),
     "line 2, column A: the cell begins with a quote"},
    {BYTES("name,value\r\na,1\r\n\0"), "line 3: it holds a NUL byte"},
    {BYTES("PK\3\4\24\0\0\0"), "save the sheet as CSV"},
    {BYTES("\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0"), "save the sheet as CSV"},
    {BYTES("\xFF\xFE\x3D\xD8"), "it is not text"},
};

TEST_EACH(a_bad_table_is_refused_with_its_place, bad_tables) {
  mbus_csv csv;
  ck_assert(!mbus_csv_read(
      &csv, sheet_of(bad_tables[row].bytes, bad_tables[row].size), &format));
  assert_contains(csv.error, bad_tables[row].error);
  mbus_csv_free(&csv);
}

TEST(a_table_may_be_long_up_to_its_limit) {
  static char text[16 + 10000 * 8];
  size_t size = (size_t)sprintf(text, "name,value\n");
  for (int i = 0; i < 10000; i++)
    size += (size_t)sprintf(text + size, "a,%d\n", i);
  mbus_csv csv;
  read_table(&csv, text, size);
  ck_assert_uint_eq(csv.row_count, 10000);
  ck_assert_str_eq(mbus_csv_cell(&csv.rows[9999], 1), "9999");
  mbus_csv_free(&csv);

  mbus_csv_format small = format;
  small.size_limit = 2048;
  ck_assert(!mbus_csv_read(&csv, sheet_of(text, size), &small));
  assert_contains(csv.error, "larger than the limit of 2 KiB");
  mbus_csv_free(&csv);
}

/* The first cell is read, and the second is the rest of its column. */
typedef struct {
  const char *cell, *other, *expected;
} cell_case;

static void read_cells(mbus_csv *csv, const cell_case *cells) {
  char text[256];
  mbus_format(text, sizeof text, "name;value\na;%s\nb;%s\n", cells->cell,
              cells->other);
  read_table(csv, text, strlen(text));
}

static void finish(mbus_csv *csv, const char *result, const cell_case *cells) {
  if (result[0])
    ck_assert_str_eq(result, cells->expected);
  else
    assert_contains(strstr(csv->error, "line 2, column B (value): "),
                    cells->expected);
  mbus_csv_free(csv);
}

static const cell_case ids[] = {
    {"123", "", "00000123"},
    {"=\"0123\"", "", "00000123"},
    {"'0123", "", "00000123"},
    {"12345678\xC2\xA0", "", "12345678"},
    {"2040E007", "", "2040E007"},
    {"2.04E+07", "", ": a spreadsheet has rounded"},
    {"2E+07", "", ": a spreadsheet has rounded"},
    {"123456789", "", ": it lacks"},
    {"", "", ": it lacks"},
};

TEST_EACH(an_id_in_a_cell_gets_its_zeros_back, ids) {
  mbus_csv csv;
  mbus_identity id;
  read_cells(&csv, &ids[row]);
  mbus_label label = {""};
  if (mbus_csv_id(&csv, csv.rows, 1, &id))
    label = mbus_identity_label(&id);
  finish(&csv, label.text, &ids[row]);
}

static const cell_case numbers[] = {
    {"40", "", "40/0 40"},
    {"40,0", "40.0", "400/1 40"},
    {"-0.305", "", "-305/3 -0.305"},
    {"1234,567", "", "1234567/3 1234.567"},
    {"1.234,5", "", "12345/1 1234.5"},
    {"1,234,567", "", "1234567/0 1234567"},
    {"1'234.5", "", "12345/1 1234.5"},
    {"1\xE2\x80\xAF"
     "234,5",
     "", "12345/1 1234.5"},
    {"1.234", "2.5", "1234/3 1.234"},
    {"1.234", "2,5", "1234/0 1234"},
    {"1,234", "1.000.000", "1234/3 1.234"},
    {"1.234", "7",
     ": 1.234 may have decimals or thousands, and its column does not tell "
     "which; write 1.2340 or 1234"},
    {"1,234", "2,5\nc;2.5", ": 1,234 may have"},
    {"1.23.4", "", ": it needs a number"},
    {"1 23", "", ": it needs a number"},
    {"12 kWh", "", ": it needs a number"},
    {"-", "", ": it needs a number"},
    {"", "", ": it needs a number"},
    {"1234567890123456789", "", ": it needs a number"},
    {"1,23E+11", "", ": a spreadsheet has rounded"},
};

TEST_EACH(a_number_is_settled_by_its_column, numbers) {
  mbus_csv csv;
  mbus_csv_number number;
  char result[64] = "";
  read_cells(&csv, &numbers[row]);
  mbus_csv_column column = mbus_csv_number_column(&csv, 1);
  if (mbus_csv_read_number(&csv, csv.rows, &column, &number))
    mbus_format(result, sizeof result, "%lld/%d %.12g",
                (long long)number.digits, number.decimals, number.value);
  finish(&csv, result, &numbers[row]);
}

static const cell_case times[] = {
    {"2026-03-31", "", "2026-03-31T00:00:00"},
    {"2026/3/4 0:00", "", "2026-03-04T00:00:00 time"},
    {"2026-03-31T23:59:58.500Z", "", "2026-03-31T23:59:58 time +0"},
    {"2026-03-31T14:30+05:30", "", "2026-03-31T14:30:00 time +19800"},
    {"2026-03-31 14:30:00 -0330", "", "2026-03-31T14:30:00 time -12600"},
    {"03.04.2026", "04/13/2026", "2026-04-03T00:00:00"},
    {"31.03.26, 7:05", "", "2026-03-31T07:05:00 time"},
    {"29.2.2040", "", "2040-02-29T00:00:00"},
    {"03/04/2026", "13/04/2026", "2026-04-03T00:00:00"},
    {"3/4/26 12:05 AM", "4/13/26", "2026-03-04T00:05:00 time"},
    {"3/3/2026 12:05pm", "", "2026-03-03T12:05:00 time"},
    {"3/31/2026 1:05:09 PM", "", "2026-03-31T13:05:09 time"},
    {"03/04/2026", "31.03.2026",
     ": 03/04/2026 may begin with its day or its month, and its column does "
     "not tell which; write 2026-04-03 or 2026-03-04"},
    {"03/04/2026", "13/04/2026\nc;04/13/2026", ": 03/04/2026 may begin"},
    {"29.02.2026", "", ": it needs a date"},
    {"26-03-31", "", ": it needs a date"},
    {"2026-03-31 24:00", "", ": it needs a date"},
    {"2026-03-31 10:00:60", "", ": it needs a date"},
    {"2026-03-31 13:00 PM", "", ": it needs a date"},
    {"2026-03-31 10:00 CET", "", ": it needs a date"},
    {"2026-03-31 10:00+15:00", "", ": it needs a date"},
    {"46112", "", ": it needs a date"},
};

TEST_EACH(a_time_is_settled_by_its_column, times) {
  mbus_csv csv;
  mbus_csv_time time = {0};
  char result[64] = "";
  read_cells(&csv, &times[row]);
  mbus_csv_column column = mbus_csv_time_column(&csv, 1);
  if (mbus_csv_read_time(&csv, csv.rows, &column, &time))
    mbus_format(result, sizeof result, "%s%s", mbus_date_show(&time.date).text,
                time.has_time ? " time" : "");
  if (time.has_offset)
    mbus_append(result, sizeof result, " %+d", time.offset_seconds);
  finish(&csv, result, &times[row]);
}

TEST(a_typed_value_needs_no_column) {
  mbus_csv_number number;
  mbus_csv_time time;
  ck_assert(mbus_csv_parse_number("1.234", &number) && number.decimals == 3);
  ck_assert(mbus_csv_parse_number("1,234", &number) && number.decimals == 3);
  ck_assert(mbus_csv_parse_number("1,234.5", &number) &&
            number.digits == 12345);
  ck_assert(!mbus_csv_parse_number("1,2,3", &number));
  ck_assert(mbus_csv_parse_time("2026-03-31T23:59:58.05Z", &time));
  ck_assert_int_eq(time.milliseconds, 50);
  ck_assert(mbus_csv_parse_time("3/31/26", &time) && time.date.day == 31);
  ck_assert(!mbus_csv_parse_time("03/04/2026", &time));
}
