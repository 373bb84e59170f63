#include "mbus/ledger/prices_file.h"

#include "mbus/files/csv_values.h"

#include <stdlib.h>
#include <string.h>

enum { UTILITY, PRICE, FROM, TARIFF, GROUP, NAME, FIELD_COUNT };

static const mbus_csv_field fields[FIELD_COUNT] = {
    [UTILITY] = {"utility", "medium", true},
    [PRICE] = {"price", NULL, true},
    [FROM] = {"from", "valid from|since|date", false},
    [TARIFF] = {"tariff", NULL, false},
    [GROUP] = {"group", NULL, false},
    [NAME] = {"name", "meter", false},
};

static const mbus_csv_format format = {.what = "prices file",
                                       .fields = fields,
                                       .field_count = FIELD_COUNT,
                                       .size_limit = MBUS_CSV_SIZE_LIMIT};

static const char *cell_of(const mbus_csv *csv, const mbus_csv_row *row,
                           size_t field) {
  return mbus_csv_cell(row, mbus_csv_column_of(csv, field));
}

static bool read_utility(mbus_csv *csv, const mbus_csv_row *row,
                         mbus_price *price) {
  mbus_csv_bare word = mbus_csv_unwrap(cell_of(csv, row, UTILITY));
  for (char *space; (space = strchr(word.text, ' '));)
    *space = '_';
  price->subject.utility = mbus_utility_named(word.text);
  return price->subject.utility != MBUS_NO_UTILITY ||
         mbus_csv_fail(csv, row, mbus_csv_column_of(csv, UTILITY),
                       "it needs one of " MBUS_UTILITY_CHOICES);
}

static bool read_tariff(mbus_csv *csv, const mbus_csv_row *row,
                        mbus_price *price) {
  size_t index = mbus_csv_column_of(csv, TARIFF);
  if (!*mbus_csv_cell(row, index))
    return true;
  mbus_csv_number number;
  if (mbus_csv_read_number(csv, row, &(mbus_csv_column){.index = index},
                           &number))
    for (price->tariff = 1; price->tariff <= MBUS_TARIFFS_MAX; price->tariff++)
      if (number.value == price->tariff)
        return true;
  return mbus_csv_fail(csv, row, index,
                       "it needs a tariff from 1 to %d, or nothing for all",
                       MBUS_TARIFFS_MAX);
}

static bool read_first_day(mbus_csv *csv, const mbus_csv_row *row,
                           const mbus_csv_column *column, mbus_price *price) {
  mbus_csv_time time;
  if (!*mbus_csv_cell(row, column->index))
    return true;
  if (!mbus_csv_read_time(csv, row, column, &time))
    return false;
  price->from = mbus_day_of_date(&time.date);
  return (!time.date.hour && !time.date.minute) ||
         mbus_csv_fail(csv, row, column->index,
                       "a price begins with a day; leave the time out");
}

static bool read_rows(mbus_csv *csv, mbus_prices *prices) {
  mbus_csv_column values =
      mbus_csv_number_column(csv, mbus_csv_column_of(csv, PRICE));
  mbus_csv_column days =
      mbus_csv_time_column(csv, mbus_csv_column_of(csv, FROM));
  for (size_t i = 0; i < csv->row_count; i++) {
    const mbus_csv_row *row = &csv->rows[i];
    mbus_price price = {.subject = {.name = cell_of(csv, row, NAME),
                                    .group = cell_of(csv, row, GROUP)},
                        .from = MBUS_SINCE_EVER,
                        .line = row->line};
    mbus_csv_number number;
    if (!read_utility(csv, row, &price) ||
        !mbus_csv_read_number(csv, row, &values, &number) ||
        !read_first_day(csv, row, &days, &price) ||
        !read_tariff(csv, row, &price))
      return false;
    price.value = number.value;
    prices->items[prices->count++] = price;
  }
  return true;
}

static int compare_scopes(const void *left, const void *right) {
  const mbus_price *a = left, *b = right;
  const int orders[] = {(int)a->subject.utility - (int)b->subject.utility,
                        strcmp(a->subject.name, b->subject.name),
                        strcmp(a->subject.group, b->subject.group),
                        (int)a->tariff - (int)b->tariff,
                        (a->from > b->from) - (a->from < b->from)};
  for (size_t i = 0; i < MBUS_COUNT(orders); i++)
    if (orders[i])
      return orders[i];
  return 0;
}

static bool check_for_conflicts(mbus_csv *csv, mbus_prices *prices) {
  qsort(prices->items, prices->count, sizeof *prices->items, compare_scopes);
  for (size_t i = 1; i < prices->count; i++) {
    const mbus_price *a = &prices->items[i - 1], *b = &prices->items[i];
    if (compare_scopes(a, b) == 0 && a->value != b->value)
      return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE,
                           "lines %zu and %zu give two prices for the same "
                           "thing; tell them apart in a column \"from\", "
                           "\"tariff\", \"group\" or \"name\"",
                           a->line < b->line ? a->line : b->line,
                           a->line < b->line ? b->line : a->line);
  }
  return true;
}

static void warn_of_near_headers(mbus_csv *csv,
                                 void (*warn)(const char *text)) {
  for (size_t column = 0; column < csv->header->count; column++) {
    const char *meant = mbus_csv_near_name(csv, column);
    if (!meant)
      continue;
    mbus_csv_fail(csv, csv->header, column,
                  "the column is ignored; should its header be \"%s\"?", meant);
    warn(csv->error);
  }
}

bool mbus_prices_file_read(mbus_prices_file *file, const char *path,
                           void (*warn)(const char *text)) {
  mbus_csv *csv = &file->csv;
  file->prices = (mbus_prices){0};
  if (!mbus_csv_read(csv, path, &format))
    return false;
  if (!csv->row_count)
    return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE,
                         "it has no price below its header");
  warn_of_near_headers(csv, warn);
  file->prices.items = calloc(csv->row_count, sizeof *file->prices.items);
  if (!file->prices.items)
    return mbus_csv_fail(csv, NULL, MBUS_CSV_NONE, "out of memory");
  return read_rows(csv, &file->prices) &&
         check_for_conflicts(csv, &file->prices);
}

void mbus_prices_file_free(mbus_prices_file *file) {
  free(file->prices.items);
  mbus_csv_free(&file->csv);
}
