#include "mbus/files/csv_values.h"

#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define WRAPPING " \t\n\"'="

enum {
  ID_DIGITS = 8,
  GROUP_DIGITS = 3,
  MILLISECOND_DIGITS = 3,
  NUMBER_DIGITS_MAX = 18, /* they fit in 63 bits */
  FIRST_YEAR = 1970,
  LAST_YEAR = 2199,
  OFFSET_HOURS_MAX = 14,
};

/* The indexes of mbus_csv_column.shows_form. */
enum { DECIMAL_POINT, DECIMAL_COMMA };
enum { DAY_FIRST, MONTH_FIRST };

static bool skip(const char **text, const char *word) {
  size_t length = strlen(word);
  if (strncasecmp(*text, word, length) != 0)
    return false;
  *text += length;
  return true;
}

mbus_csv_bare mbus_csv_unwrap(const char *cell) {
  mbus_csv_bare bare = {""};
  size_t length = 0;
  while (*cell) {
    /* Spreadsheets put no-break spaces between thousands, and before PM. */
    bool is_space = skip(&cell, "\xC2\xA0") || skip(&cell, "\xE2\x80\xAF");
    char next = (char)(is_space ? ' ' : *cell++);
    bool is_wrapping = strchr(WRAPPING, next);
    if (length < sizeof bare.text - 1 && (length || !is_wrapping))
      bare.text[length++] = next;
    else if (!is_wrapping)
      return (mbus_csv_bare){""};
  }
  while (length && strchr(WRAPPING, bare.text[length - 1]))
    bare.text[--length] = '\0';
  return bare;
}

mbus_csv_text mbus_csv_text_of(const char *cell) {
  size_t length = strlen(cell);
  if (length > 2 && strncmp(cell, "=\"", 2) == 0 && cell[length - 1] == '"')
    return (mbus_csv_text){cell + 2, length - 3};
  if (length > 1 && cell[0] == '\'' && strchr("=+-@", cell[1]))
    return (mbus_csv_text){cell + 1, length - 1};
  return (mbus_csv_text){cell, length};
}

bool mbus_csv_parse_id(const char *cell, mbus_identity *pattern) {
  mbus_csv_bare bare = mbus_csv_unwrap(cell);
  size_t digits = strspn(bare.text, DIGITS);
  if (!digits || digits >= ID_DIGITS || bare.text[digits])
    return mbus_identity_parse(bare.text, pattern);
  char padded[] = "00000000";
  memcpy(padded + ID_DIGITS - digits, bare.text, digits);
  return mbus_identity_parse(padded, pattern);
}

bool mbus_csv_is_rounded(const char *cell) {
  mbus_csv_bare bare = mbus_csv_unwrap(cell);
  size_t digits = strspn(bare.text, DIGITS),
         length = strspn(bare.text, DIGITS ".,");
  const char *rest = bare.text + length;
  /* 2040E007 may be an id in hex. */
  bool has_exponent =
      skip(&rest, "E+") || (length > digits && skip(&rest, "E"));
  return digits && has_exponent && *rest && !rest[strspn(rest, DIGITS)];
}

static bool fail_for_rounding(mbus_csv *csv, const mbus_csv_row *row,
                              size_t column) {
  return mbus_csv_fail(
      csv, row, column,
      "a spreadsheet has rounded the number to a form like 2.04E+07; format "
      "the column as text, and enter all digits again");
}

bool mbus_csv_id(mbus_csv *csv, const mbus_csv_row *row, size_t column,
                 mbus_identity *pattern) {
  const char *cell = mbus_csv_cell(row, column);
  if (mbus_csv_is_rounded(cell))
    return fail_for_rounding(csv, row, column);
  return mbus_csv_parse_id(cell, pattern) ||
         mbus_csv_fail(csv, row, column,
                       "it lacks the meter's id of eight digits");
}

/* Notes the form of a cell that can be read in only one. */
static void note_form(mbus_csv_column *column, const bool fits[2]) {
  if (fits[0] != fits[1])
    column->shows_form[fits[1]] = true;
}

static bool is_settled(const mbus_csv_column *column) {
  return column->shows_form[0] != column->shows_form[1];
}

/* For a cell that fits at least one form. */
static size_t form_of(const mbus_csv_column *column, const bool fits[2]) {
  return fits[0] && fits[1] ? column->shows_form[1] : fits[1];
}

/* Appends a run of digits to the number, and returns its length. */
static size_t take_digits(const char **text, mbus_csv_number *number,
                          size_t *total) {
  size_t count = strspn(*text, DIGITS);
  for (size_t i = 0; i < count; i++, (*text)++)
    if (++*total <= NUMBER_DIGITS_MAX)
      number->digits = number->digits * 10 + (**text - '0');
  return count;
}

static bool take_whole_part(const char **text, int form,
                            mbus_csv_number *number, size_t *total) {
  const char *separators[] = {form == DECIMAL_POINT ? "," : ".", " ", "'",
                              "\xE2\x80\x99"};
  bool may_be_grouped = **text != '0';
  size_t first = take_digits(text, number, total);
  if (!may_be_grouped || !first || first > GROUP_DIGITS)
    return true;
  for (size_t i = 0; i < MBUS_COUNT(separators) && *total == first; i++)
    while (skip(text, separators[i]))
      if (take_digits(text, number, total) != GROUP_DIGITS)
        return false;
  return true;
}

static bool parse_number(const char *text, int form, mbus_csv_number *number) {
  *number = (mbus_csv_number){0};
  size_t total = 0;
  bool is_negative = skip(&text, "-") || skip(&text, "\xE2\x88\x92");
  if (!is_negative)
    skip(&text, "+");
  if (!take_whole_part(&text, form, number, &total))
    return false;
  if (skip(&text, form == DECIMAL_POINT ? "." : ","))
    number->decimals = (int)take_digits(&text, number, &total);
  if (*text || !total || total > NUMBER_DIGITS_MAX)
    return false;
  if (is_negative)
    number->digits = -number->digits;
  double divisor = 1;
  for (int i = 0; i < number->decimals; i++)
    divisor *= 10;
  number->value = (double)number->digits / divisor;
  return true;
}

typedef struct {
  mbus_csv_bare bare;
  bool fits[2];
  mbus_csv_number as[2];
} number_forms;

static number_forms number_forms_of(const char *cell) {
  number_forms forms = {.bare = mbus_csv_unwrap(cell)};
  for (int form = 0; form < 2; form++)
    forms.fits[form] = parse_number(forms.bare.text, form, &forms.as[form]);
  return forms;
}

static bool is_ambiguous_number(const number_forms *forms) {
  return forms->fits[0] && forms->fits[1] &&
         forms->as[0].decimals != forms->as[1].decimals;
}

bool mbus_csv_parse_number(const char *text, mbus_csv_number *number) {
  number_forms forms = number_forms_of(text);
  bool has_comma =
      forms.fits[DECIMAL_COMMA] &&
      (!forms.fits[DECIMAL_POINT] || forms.as[DECIMAL_COMMA].decimals);
  *number = forms.as[has_comma];
  return forms.fits[has_comma];
}

/* One side of a transformer's ratio, which may end in the unit A. */
static bool parse_amperes(char *text, mbus_csv_number *number) {
  size_t length = strlen(text);
  while (length && strchr(" A", text[length - 1]))
    text[--length] = '\0';
  number_forms forms = number_forms_of(text);
  return !is_ambiguous_number(&forms) && mbus_csv_parse_number(text, number) &&
         number->value > 0;
}

bool mbus_csv_parse_ratio(const char *text, double *ratio) {
  mbus_csv_bare bare = mbus_csv_unwrap(text);
  mbus_csv_number primary = {0}, secondary = {.value = 1};
  char *slash = strchr(bare.text, '/');
  if (slash)
    *slash = '\0';
  bool is_valid = slash ? parse_amperes(bare.text, &primary) &&
                              parse_amperes(slash + 1, &secondary)
                        : mbus_csv_parse_number(bare.text, &primary);
  *ratio = is_valid ? primary.value / secondary.value : 0;
  return is_valid;
}

mbus_csv_column mbus_csv_number_column(const mbus_csv *csv, size_t column) {
  mbus_csv_column found = {.index = column};
  for (size_t i = 0; i < csv->row_count; i++)
    note_form(&found,
              number_forms_of(mbus_csv_cell(&csv->rows[i], column)).fits);
  return found;
}

/* The delimiter settles nothing: LibreOffice saves commas between the cells in
 * every language, so 1.234 may be a German thousand there too. */
bool mbus_csv_read_number(mbus_csv *csv, const mbus_csv_row *row,
                          const mbus_csv_column *column,
                          mbus_csv_number *number) {
  number_forms forms = number_forms_of(mbus_csv_cell(row, column->index));
  if (mbus_csv_is_rounded(forms.bare.text))
    return fail_for_rounding(csv, row, column->index);
  if (!forms.fits[0] && !forms.fits[1])
    return mbus_csv_fail(csv, row, column->index,
                         "it needs a number such as 1234.5 or 1234,5, of up to "
                         "%d digits and without a unit",
                         NUMBER_DIGITS_MAX);
  if (is_ambiguous_number(&forms) && !is_settled(column))
    return mbus_csv_fail(csv, row, column->index,
                         "%s may have decimals or thousands, and its column "
                         "does not tell which; write %s0 or %lld",
                         forms.bare.text, forms.bare.text,
                         (long long)forms.as[0].digits);
  *number = forms.as[form_of(column, forms.fits)];
  return true;
}

/* Takes a whole run of `least` to `most` digits. */
static bool take_part(const char **text, size_t least, size_t most,
                      int *value) {
  size_t count = strspn(*text, DIGITS);
  if (count < least || count > most)
    return false;
  for (*value = 0; count; count--)
    *value = *value * 10 + (*(*text)++ - '0');
  return true;
}

static bool take_date(const char **text, int form, mbus_date *date) {
  char separator[] = {(*text)[strspn(*text, DIGITS)], '\0'};
  if (!separator[0] || !strchr("-./", separator[0]))
    return false;
  if (take_part(text, 4, 4, &date->year))
    return skip(text, separator) && take_part(text, 1, 2, &date->month) &&
           skip(text, separator) && take_part(text, 1, 2, &date->day);
  /* A date with dots begins with its day. */
  bool is_day_first = form == DAY_FIRST || separator[0] == '.';
  if (!take_part(text, 1, 2, is_day_first ? &date->day : &date->month) ||
      !skip(text, separator) ||
      !take_part(text, 1, 2, is_day_first ? &date->month : &date->day) ||
      !skip(text, separator))
    return false;
  if (take_part(text, 4, 4, &date->year))
    return true;
  /* 26-03-31 may begin with its year. */
  if (separator[0] == '-' || !take_part(text, 2, 2, &date->year))
    return false;
  date->year += 2000;
  return true;
}

static int take_milliseconds(const char **text) {
  size_t count = strspn(*text, DIGITS);
  int milliseconds = 0;
  for (size_t i = 0; i < MILLISECOND_DIGITS; i++)
    milliseconds = milliseconds * 10 + (i < count ? (*text)[i] - '0' : 0);
  *text += count;
  return milliseconds;
}

static bool take_clock(const char **text, mbus_csv_time *time) {
  mbus_date *date = &time->date;
  if (!take_part(text, 1, 2, &date->hour) || !skip(text, ":") ||
      !take_part(text, 2, 2, &date->minute))
    return false;
  if (skip(text, ":")) {
    if (!take_part(text, 2, 2, &date->second))
      return false;
    if (skip(text, ".") || skip(text, ","))
      time->milliseconds = take_milliseconds(text);
  }
  skip(text, " ");
  bool is_afternoon = skip(text, "PM");
  if (!is_afternoon && !skip(text, "AM"))
    return true;
  if (date->hour < 1 || date->hour > 12)
    return false;
  date->hour = date->hour % 12 + (is_afternoon ? 12 : 0);
  skip(text, " ");
  return true;
}

static bool take_offset(const char **text, mbus_csv_time *time) {
  time->has_offset = skip(text, "Z") || skip(text, "UTC");
  bool is_west = skip(text, "-");
  if (!is_west && !skip(text, "+"))
    return true;
  int hours, minutes = 0;
  if (take_part(text, 4, 4, &hours)) {
    minutes = hours % 100;
    hours /= 100;
  } else if (!take_part(text, 1, 2, &hours) ||
             (skip(text, ":") && !take_part(text, 2, 2, &minutes))) {
    return false;
  }
  time->has_offset = true;
  time->offset_seconds = (hours * 60 + minutes) * (is_west ? -60 : 60);
  return hours <= OFFSET_HOURS_MAX && minutes < 60;
}

static bool is_real(const mbus_date *date) {
  if (date->year < FIRST_YEAR || date->year > LAST_YEAR || date->month < 1 ||
      date->month > 12)
    return false;
  mbus_date back = mbus_date_from_seconds(mbus_date_seconds(date));
  return back.day == date->day && back.hour == date->hour &&
         back.minute == date->minute;
}

static bool parse_time(const char *text, int form, mbus_csv_time *time) {
  *time = (mbus_csv_time){0};
  if (!take_date(&text, form, &time->date))
    return false;
  time->has_time = *text;
  if (time->has_time) {
    if (!skip(&text, "T"))
      text += strspn(text, ", ");
    if (!take_clock(&text, time) || !take_offset(&text, time))
      return false;
  }
  return !*text && is_real(&time->date);
}

typedef struct {
  bool fits[2];
  mbus_csv_time as[2];
} time_forms;

static time_forms time_forms_of(const char *cell) {
  mbus_csv_bare bare = mbus_csv_unwrap(cell);
  time_forms forms;
  for (int form = 0; form < 2; form++)
    forms.fits[form] = parse_time(bare.text, form, &forms.as[form]);
  return forms;
}

static bool is_ambiguous_date(const time_forms *forms) {
  return forms->fits[0] && forms->fits[1] &&
         forms->as[DAY_FIRST].date.day != forms->as[MONTH_FIRST].date.day;
}

bool mbus_csv_parse_time(const char *text, mbus_csv_time *time) {
  time_forms forms = time_forms_of(text);
  *time = forms.as[forms.fits[MONTH_FIRST]];
  return (forms.fits[0] || forms.fits[1]) && !is_ambiguous_date(&forms);
}

mbus_csv_column mbus_csv_time_column(const mbus_csv *csv, size_t column) {
  mbus_csv_column found = {.index = column};
  for (size_t i = 0; i < csv->row_count; i++)
    note_form(&found, time_forms_of(mbus_csv_cell(&csv->rows[i], column)).fits);
  return found;
}

bool mbus_csv_read_time(mbus_csv *csv, const mbus_csv_row *row,
                        const mbus_csv_column *column, mbus_csv_time *time) {
  time_forms forms = time_forms_of(mbus_csv_cell(row, column->index));
  if (!forms.fits[0] && !forms.fits[1])
    return mbus_csv_fail(csv, row, column->index,
                         "it needs a date that exists, such as 2026-03-31, "
                         "31.03.2026 or 2026-03-31 14:30");
  const mbus_date *date = &forms.as[DAY_FIRST].date;
  if (is_ambiguous_date(&forms) && !is_settled(column))
    return mbus_csv_fail(
        csv, row, column->index,
        "%02d/%02d/%d may begin with its day or its month, and its column does "
        "not tell which; write %d-%02d-%02d or %d-%02d-%02d",
        date->day, date->month, date->year, date->year, date->month, date->day,
        date->year, date->day, date->month);
  *time = forms.as[form_of(column, forms.fits)];
  return true;
}
