#include "csv_out.h"
#include "ledger_accounts.h"
#include "ledger_commands.h"

#include "mbus/ledger/import_file.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
  THOUSANDS_DIGITS = 3,
  RATIO_DECIMALS_MAX = 17,
  CELLS_FROM_UTILITY_TO_ID = 2,
  CELLS_FROM_READING_TO_RATIO = 3,
  CELLS_FROM_STEP_TO_TARIFFS = 3 + MBUS_TARIFFS_MAX,
};

static const char *const headers[] = {
    "name",    "utility", "id",      "time",  "reading", "unit",
    "ratio",   "source",  "step",    "range", "marks",   "tariff1",
    "tariff2", "tariff3", "tariff4", "terms"};

typedef struct {
  ctl_csv csv;
  const char *pattern; /* or NULL */
  bool has_failed;
} exporting;

static bool is_chosen(const char *pattern, const char *name) {
  return !pattern || strcmp(pattern, name) == 0 ||
         fnmatch(pattern, name, 0) == 0;
}

static void skip_cells(ctl_csv *csv, int count) {
  while (count--)
    ctl_csv_plain(csv, "");
}

/* 1.234 could be read as a thousand, and 1.2340 cannot. */
static void write_number(ctl_csv *csv, mbus_label number) {
  char *point = strchr(number.text, '.');
  if (point && strlen(point + 1) == THOUSANDS_DIGITS)
    mbus_append(number.text, sizeof number.text, "0");
  if (point && csv->has_decimal_comma)
    *point = ',';
  ctl_csv_plain(csv, number.text);
}

static void write_amount(ctl_csv *csv, mbus_amount amount, bool exists) {
  write_number(csv, exists ? mbus_amount_show(amount) : (mbus_label){""});
}

/* With the fewest decimals that give the same number, and no exponent. */
static mbus_label show_ratio(double ratio) {
  mbus_label label;
  int decimals = 0;
  do
    mbus_format(label.text, sizeof label.text, "%.*f", decimals, ratio);
  while (decimals++ < RATIO_DECIMALS_MAX && strtod(label.text, NULL) != ratio);
  return label;
}

static void write_time(ctl_csv *csv, mbus_instant time) {
  mbus_date_label shown = mbus_instant_show(time), exact;
  int clock = (int)strlen("2026-03-01T00:00:01");
  int milliseconds = (int)(time % MBUS_INSTANT_SECOND);
  mbus_format(exact.text, sizeof exact.text, "%.*s.%03d%s", clock, shown.text,
              milliseconds, shown.text + clock);
  ctl_csv_plain(csv, milliseconds ? exact.text : shown.text);
}

static void write_marks(ctl_csv *csv, unsigned marks, bool is_guessed) {
  mbus_label words = {""};
  for (unsigned bit = 0; bit < MBUS_MARK_BITS; bit++)
    if (marks & 1U << bit)
      mbus_append(words.text, sizeof words.text, " %s", mbus_mark_name(bit));
  if (is_guessed)
    mbus_append(words.text, sizeof words.text, " " MBUS_GUESSED_MARK);
  ctl_csv_plain(csv, words.text + (words.text[0] == ' '));
}

static void write_reading(ctl_csv *csv, const mbus_account_row *account,
                          const mbus_ledger_reading *reading) {
  const mbus_utility_names *utility = mbus_utility_names_of(account->utility);
  ctl_csv_text(csv, account->name);
  ctl_csv_plain(csv, utility->name);
  ctl_csv_id(csv, reading->id);
  write_time(csv, reading->time);
  write_amount(csv, reading->value, true);
  ctl_csv_plain(csv, utility->unit);
  write_number(csv, show_ratio(reading->ratio));
  ctl_csv_plain(csv, mbus_source_name(reading->source));
  ctl_csv_plain(csv, mbus_step_name(reading->step));
  write_amount(csv, reading->range, reading->range);
  write_marks(csv, reading->marks, account->is_utility_guessed);
  for (size_t i = 0; i < MBUS_TARIFFS_MAX; i++)
    write_amount(csv, reading->tariffs[i], i < reading->tariff_count);
  skip_cells(csv, 1);
  ctl_csv_end_row(csv);
}

/* As JSON, a group or a column comes back exactly, whatever it begins with. */
static void write_terms(void *context, const mbus_terms_row *row) {
  exporting *work = context;
  if (!is_chosen(work->pattern, row->name))
    return;
  json_t *columns = json_loads(row->columns, 0, NULL);
  json_t *terms =
      json_pack("{s:s, s:s, s:o}", "group", row->group, "parent", row->parent,
                "columns", columns ? columns : json_object());
  char *text = json_dumps(terms, JSON_COMPACT);
  work->has_failed |= !text;
  ctl_csv_text(&work->csv, row->name);
  skip_cells(&work->csv, CELLS_FROM_UTILITY_TO_ID);
  ctl_csv_plain(&work->csv, mbus_day_show(row->since).text);
  skip_cells(&work->csv, CELLS_FROM_READING_TO_RATIO);
  ctl_csv_plain(&work->csv, MBUS_SOURCE_OF_TERMS);
  skip_cells(&work->csv, CELLS_FROM_STEP_TO_TARIFFS);
  ctl_csv_text(&work->csv, text ? text : "");
  ctl_csv_end_row(&work->csv);
  free(text);
  json_decref(terms);
}

static int write_all(const ctl_ledger *ledger, const mbus_account_row *accounts,
                     size_t count, FILE *out) {
  exporting work = {
      ctl_csv_begin(out, ledger->call->flags & FLAG_DECIMAL_COMMA),
      .pattern = ledger->call->texts[TEXT_METER]};
  for (size_t i = 0; i < MBUS_COUNT(headers); i++)
    ctl_csv_plain(&work.csv, headers[i]);
  ctl_csv_end_row(&work.csv);
  for (size_t i = 0; i < count; i++) {
    if (!is_chosen(work.pattern, accounts[i].name))
      continue;
    mbus_reading_list readings =
        ctl_all_readings(ledger->store, accounts[i].key);
    for (size_t j = 0; j < readings.count; j++)
      write_reading(&work.csv, &accounts[i], &readings.items[j]);
    mbus_readings_free(&readings);
  }
  mbus_store_each_terms(ledger->store, write_terms, &work);
  return work.has_failed
             ? ctl_fail("a group or parent in the ledger is no text")
             : EXIT_DONE;
}

static bool is_same_file(const char *a, const char *b) {
  struct stat first, second;
  return stat(a, &first) == 0 && stat(b, &second) == 0 &&
         first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static int write_file(const ctl_ledger *ledger,
                      const mbus_account_row *accounts, size_t count,
                      const char *path) {
  if (is_same_file(path, ledger->path))
    return ctl_fail("%s is the ledger itself; name another file",
                    mbus_show(path).text);
  FILE *out = fopen(path, "we");
  int status = out ? write_all(ledger, accounts, count, out) : EXIT_FAILED;
  bool is_written = out && !ferror(out);
  if (out && fclose(out) != 0)
    is_written = false;
  return is_written ? status
                    : ctl_fail("cannot write %s: %s", mbus_show(path).text,
                               strerror(errno));
}

static int export(const ctl_ledger *ledger) {
  const ctl_call *call = ledger->call;
  const char *pattern = call->texts[TEXT_METER];
  const char *path = call->count > 1 ? call->arguments[1] : "-";
  size_t count, chosen = 0;
  mbus_account_row *accounts = mbus_store_accounts(ledger->store, &count);
  for (size_t i = 0; i < count; i++)
    chosen += is_chosen(pattern, accounts[i].name);
  int status = pattern && !chosen ? ctl_fail_for_account(ledger, pattern, "")
               : strcmp(path, "-") == 0
                   ? write_all(ledger, accounts, count, stdout)
                   : write_file(ledger, accounts, count, path);
  free(accounts);
  return status;
}

int ctl_ledger_export(const ctl_call *call) {
  ctl_ledger ledger;
  return ctl_ledger_open(&ledger, call, MBUS_STORE_READ)
             ? ctl_ledger_close(&ledger, export(&ledger))
             : EXIT_FAILED;
}
