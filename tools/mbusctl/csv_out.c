#include "csv_out.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <string.h>

#define DIGITS "0123456789"
#define SPACES " \t\r\n"

ctl_csv ctl_csv_begin(FILE *out, bool has_decimal_comma) {
  fputs("\xEF\xBB\xBF", out);
  return (ctl_csv){.out = out,
                   .has_decimal_comma = has_decimal_comma,
                   .delimiter = has_decimal_comma ? ';' : ','};
}

void ctl_csv_plain(ctl_csv *csv, const char *text) {
  if (csv->is_within_row)
    fputc(csv->delimiter, csv->out);
  csv->is_within_row = true;
  fputs(text, csv->out);
}

static void write_quoted(ctl_csv *csv, const char *prefix, const char *text) {
  ctl_csv_plain(csv, "\"");
  fputs(prefix, csv->out);
  for (; *text; text++) {
    if (*text == '"')
      fputc('"', csv->out);
    fputc(*text, csv->out);
  }
  fputc('"', csv->out);
}

/* `text` has no quote, so the formula can be nothing but that text. */
static void write_as_text_formula(ctl_csv *csv, const char *text) {
  ctl_csv_plain(csv, "\"=\"\"");
  fprintf(csv->out, "%s\"\"\"", text);
}

static bool looks_like_formula(const char *text) {
  char first = text[strspn(text, SPACES)];
  return first && strchr("=+-@", first);
}

static bool looks_like_value(const char *text) {
  return strpbrk(text, DIGITS) && !strchr("Ee", *text) &&
         !text[strspn(text, DIGITS " .,:/+-%Ee")];
}

void ctl_csv_text(ctl_csv *csv, const char *text) {
  if (looks_like_formula(text))
    write_quoted(csv, "'", text);
  else if (looks_like_value(text))
    write_as_text_formula(csv, text);
  else if (strpbrk(text, ",;\"\t\r\n"))
    write_quoted(csv, "", text);
  else
    ctl_csv_plain(csv, text);
}

/* As ="04", which can give nothing but that text. */
static bool is_text_formula(const char *cell) {
  const char *end = strncmp(cell, "=\"", 2) == 0 ? strchr(cell + 2, '"') : NULL;
  return end && !end[1];
}

/* As -1 or +49, which a spreadsheet does not compute. */
static bool is_signed_number(const char *cell) {
  return (*cell == '-' || *cell == '+') &&
         !cell[1 + strspn(cell + 1, DIGITS " .,")];
}

void ctl_csv_copy(ctl_csv *csv, const char *cell) {
  if (looks_like_formula(cell) && !is_text_formula(cell) &&
      !is_signed_number(cell))
    write_quoted(csv, "'", cell);
  else if (strpbrk(cell, ",;|\"\t\r\n"))
    write_quoted(csv, "", cell);
  else
    ctl_csv_plain(csv, cell);
}

void ctl_csv_id(ctl_csv *csv, uint32_t id) {
  char digits[sizeof "12345678"];
  mbus_format(digits, sizeof digits, "%08" PRIX32, id);
  if (id == MBUS_NO_ID)
    ctl_csv_plain(csv, "");
  else
    write_as_text_formula(csv, digits);
}

static void write_decimal(ctl_csv *csv, char *text) {
  char *point = strchr(text, '.');
  if (point && csv->has_decimal_comma)
    *point = ',';
  ctl_csv_plain(csv, text);
}

void ctl_csv_amount(ctl_csv *csv, mbus_amount amount) {
  mbus_label label = mbus_amount_show(amount);
  write_decimal(csv, label.text);
}

void ctl_csv_number(ctl_csv *csv, double number) {
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%.15g", number);
  write_decimal(csv, label.text);
}

void ctl_csv_end_row(ctl_csv *csv) {
  fputc('\n', csv->out);
  csv->is_within_row = false;
}
