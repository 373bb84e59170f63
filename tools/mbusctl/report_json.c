#include "report_print.h"
#include "show.h"

#include "mbus/meters/json_values.h"

static json_t *amount_of(mbus_amount amount) {
  return amount == MBUS_NO_AMOUNT
             ? json_null()
             : mbus_json_of_number((double)amount / (double)MBUS_UNIT);
}

static json_t *text_or_null(const char *text) {
  return *text ? json_string(text) : json_null();
}

static json_t *notes_of(mbus_notes notes) {
  json_t *list = json_array();
  for (mbus_note note = MBUS_NOTE_OPEN; note < MBUS_NOTE_END; note++)
    if (notes & mbus_note_bit(note))
      json_array_append_new(list, json_string(mbus_note_name(note)));
  return list;
}

static json_t *part_of(const mbus_report_part *part) {
  return json_pack(
      "{so so so ss ss so ss ss}", "id",
      text_or_null(ctl_id_label(part->id).text), "ratio",
      mbus_json_of_number(part->ratio), "start", amount_of(part->start.value),
      "start_time", mbus_instant_show(part->start.time).text, "start_source",
      mbus_source_name(part->start.source), "end", amount_of(part->end.value),
      "end_time", mbus_instant_show(part->end.time).text, "end_source",
      mbus_source_name(part->end.source));
}

static json_t *parts_of(const mbus_report_row *row) {
  json_t *list = json_array();
  for (size_t i = 0; i < row->part_count; i++)
    json_array_append_new(list, part_of(&row->parts[i]));
  return list;
}

static json_t *difference_of(const mbus_report_difference *difference,
                             mbus_report_boundary boundary) {
  const mbus_report_reading *observed = &difference->observed;
  return json_pack("{ss so so ss ss}", "boundary", ctl_boundary_name(boundary),
                   "stored", amount_of(difference->stored.value), "observed",
                   amount_of(observed->value), "observed_time",
                   mbus_instant_show(observed->time).text, "observed_source",
                   mbus_source_name(observed->source));
}

static json_t *differences_of(const mbus_report_row *row) {
  json_t *list = json_array();
  for (mbus_report_boundary at = 0; at < MBUS_REPORT_BOUNDARIES; at++)
    if (row->differences[at].exists)
      json_array_append_new(list, difference_of(&row->differences[at], at));
  return list;
}

static json_t *tariffs_of(const mbus_report_row *row) {
  json_t *object = json_object();
  for (size_t i = 0; i < row->tariff_count; i++)
    json_object_set_new(object, (char[]){(char)('1' + i), '\0'},
                        amount_of(row->tariffs[i]));
  return object;
}

static json_t *object_of(const mbus_report *report,
                         const mbus_report_row *row) {
  json_t *columns = row->terms.columns;
  return json_pack(
      "{ss so so so so ss ss so so so so so so so so}", "meter", row->name,
      "group", text_or_null(row->terms.group), "parent",
      text_or_null(mbus_report_parent_of(report, row)), "utility",
      text_or_null(ctl_utility_name(row)), "unit", text_or_null(row->unit),
      "from", mbus_day_show(row->days.first).text, "to",
      mbus_day_show(row->days.last).text, "consumption",
      amount_of(row->consumption.amount), "previous",
      amount_of(row->previous.amount), "year_before",
      amount_of(row->year_before.amount), "cost", amount_of(row->cost), "notes",
      notes_of(row->consumption.notes), "columns",
      columns ? json_incref(columns) : json_object(), "parts", parts_of(row),
      "differences", differences_of(row));
}

void ctl_print_report_json(const ctl_report_view *view) {
  for (size_t i = 0; i < view->report->row_count; i++) {
    const mbus_report_row *row = &view->report->rows[i];
    json_t *object = object_of(view->report, row);
    if (view->shows_tariffs)
      json_object_set_new(object, "tariffs", tariffs_of(row));
    ctl_json_emit(object);
  }
}
