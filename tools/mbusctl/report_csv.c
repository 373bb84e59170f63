#include "csv_out.h"
#include "report_print.h"

#include "mbus/protocol/text.h"

#include <strings.h>

/* A replaced meter's further parts are further columns, so that a row is still
 * one account and period, and a column can be summed. */
static const char *const row_headers[] = {
    "meter", "group",    "utility",     "from", "to",    "consumption",
    "unit",  "previous", "year_before", "cost", "notes", "parent"};
static const char *const part_headers[] = {
    "id",           "ratio", "start",    "start_time",
    "start_source", "end",   "end_time", "end_source"};
static const char *const difference_headers[] = {
    "start_stored", "start_observed", "end_stored", "end_observed"};

/* The columns that the rows need beyond the fixed ones. */
typedef struct {
  size_t tariff_count, part_count;
  bool has_differences;
  json_t *free_columns; /* its keys are their headers */
} layout;

static layout layout_of(const ctl_report_view *view) {
  layout found = {.part_count = 1, .free_columns = json_object()};
  for (size_t i = 0; i < view->report->row_count; i++) {
    const mbus_report_row *row = &view->report->rows[i];
    if (view->shows_tariffs && row->tariff_count > found.tariff_count)
      found.tariff_count = row->tariff_count;
    if (row->part_count > found.part_count)
      found.part_count = row->part_count;
    found.has_differences |= ctl_has_difference(row);
    json_object_update_missing(found.free_columns, row->terms.columns);
  }
  return found;
}

static void write_numbered(ctl_csv *csv, const char *header, size_t number) {
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%s_%zu", header, number);
  ctl_csv_plain(csv, label.text);
}

static bool is_among(const char *header, const char *const *headers,
                     size_t count) {
  for (size_t i = 0; i < count; i++)
    if (strcasecmp(header, headers[i]) == 0)
      return true;
  return false;
}

/* A meter list may have a column "Unit" or "Notes" of its own. */
static void write_free_header(ctl_csv *csv, const char *header) {
  bool is_taken =
      is_among(header, row_headers, MBUS_COUNT(row_headers)) ||
      is_among(header, part_headers, MBUS_COUNT(part_headers)) ||
      is_among(header, difference_headers, MBUS_COUNT(difference_headers));
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "list_%s", header);
  ctl_csv_text(csv, is_taken ? label.text : header);
}

static void write_header(ctl_csv *csv, const layout *columns) {
  const char *header;
  json_t *unused;
  for (size_t i = 0; i < MBUS_COUNT(row_headers); i++)
    ctl_csv_plain(csv, row_headers[i]);
  for (size_t i = 0; i < MBUS_COUNT(part_headers); i++)
    ctl_csv_plain(csv, part_headers[i]);
  for (size_t tariff = 1; tariff <= columns->tariff_count; tariff++)
    write_numbered(csv, "tariff", tariff);
  json_object_foreach (columns->free_columns, header, unused) {
    write_free_header(csv, header);
  }
  for (size_t part = 2; part <= columns->part_count; part++)
    for (size_t i = 0; i < MBUS_COUNT(part_headers); i++)
      write_numbered(csv, part_headers[i], part);
  if (columns->has_differences)
    for (size_t i = 0; i < MBUS_COUNT(difference_headers); i++)
      ctl_csv_plain(csv, difference_headers[i]);
  ctl_csv_end_row(csv);
}

static void write_amount(ctl_csv *csv, mbus_amount amount) {
  if (amount == MBUS_NO_AMOUNT)
    ctl_csv_plain(csv, "");
  else
    ctl_csv_amount(csv, amount);
}

static void write_reading(ctl_csv *csv, const mbus_report_reading *reading) {
  ctl_csv_amount(csv, reading->value);
  ctl_csv_plain(csv, mbus_instant_show(reading->time).text);
  ctl_csv_plain(csv, mbus_source_name(reading->source));
}

static void write_part(ctl_csv *csv, const mbus_report_row *row, size_t index) {
  if (index >= row->part_count) {
    for (size_t i = 0; i < MBUS_COUNT(part_headers); i++)
      ctl_csv_plain(csv, "");
    return;
  }
  const mbus_report_part *part = &row->parts[index];
  ctl_csv_id(csv, part->id);
  ctl_csv_number(csv, part->ratio);
  write_reading(csv, &part->start);
  write_reading(csv, &part->end);
}

static void write_difference(ctl_csv *csv,
                             const mbus_report_difference *difference) {
  bool exists = difference->exists;
  write_amount(csv, exists ? difference->stored.value : MBUS_NO_AMOUNT);
  write_amount(csv, exists ? difference->observed.value : MBUS_NO_AMOUNT);
}

static void write_row(ctl_csv *csv, const layout *columns,
                      const mbus_report *report, const mbus_report_row *row) {
  const char *header;
  json_t *unused;
  ctl_csv_text(csv, row->name);
  ctl_csv_text(csv, row->terms.group);
  ctl_csv_plain(csv, ctl_utility_name(row));
  ctl_csv_plain(csv, mbus_day_show(row->days.first).text);
  ctl_csv_plain(csv, mbus_day_show(row->days.last).text);
  write_amount(csv, row->consumption.amount);
  ctl_csv_plain(csv, row->unit);
  write_amount(csv, row->previous.amount);
  write_amount(csv, row->year_before.amount);
  write_amount(csv, row->cost);
  ctl_csv_plain(csv, ctl_notes_label(row->consumption.notes).text);
  ctl_csv_text(csv, mbus_report_parent_of(report, row));
  write_part(csv, row, 0);
  for (size_t i = 0; i < columns->tariff_count; i++)
    write_amount(csv, i < row->tariff_count ? row->tariffs[i] : MBUS_NO_AMOUNT);
  json_object_foreach (columns->free_columns, header, unused) {
    const char *text =
        json_string_value(json_object_get(row->terms.columns, header));
    ctl_csv_text(csv, text ? text : "");
  }
  for (size_t i = 1; i < columns->part_count; i++)
    write_part(csv, row, i);
  for (size_t i = 0; columns->has_differences && i < MBUS_REPORT_BOUNDARIES;
       i++)
    write_difference(csv, &row->differences[i]);
  ctl_csv_end_row(csv);
}

void ctl_print_report_csv(const ctl_report_view *view) {
  layout columns = layout_of(view);
  ctl_csv csv = ctl_csv_begin(stdout, view->has_decimal_comma);
  write_header(&csv, &columns);
  for (size_t i = 0; i < view->report->row_count; i++)
    write_row(&csv, &columns, view->report, &view->report->rows[i]);
  json_decref(columns.free_columns);
}
