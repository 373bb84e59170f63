#include "scan_list.h"

#include "csv_out.h"
#include "daemon.h"
#include "list_match.h"

#include "mbus/control/options_json.h"

#include <string.h>

/* "medium" is left out, since a cell there would override the meter's header.
 */
static const size_t new_columns[] = {
    MBUS_LIST_ID,    MBUS_LIST_ADDRESS,   MBUS_LIST_NAME,
    MBUS_LIST_BUS,   MBUS_LIST_GROUP,     MBUS_LIST_PARENT,
    MBUS_LIST_RATIO, MBUS_LIST_DIRECTION, MBUS_LIST_SCANNED};

typedef struct {
  ctl_list_match match;
  ctl_csv out;
  size_t width;
  mbus_label names[MBUS_METERS_MAX]; /* for each found meter */
} list_writer;

/* A list without the column "id" gets it behind its last one. */
static size_t field_at(const list_writer *writer, size_t column) {
  const mbus_csv *csv = &writer->match.list->sheet.csv;
  if (!csv->header)
    return new_columns[column];
  return column < csv->header->count ? mbus_csv_field_of(csv, column)
                                     : MBUS_LIST_ID;
}

static size_t width_of(const mbus_csv *csv) {
  if (!csv->header)
    return MBUS_COUNT(new_columns);
  return csv->header->count +
         (mbus_csv_column_of(csv, MBUS_LIST_ID) == MBUS_CSV_NONE);
}

/* A meter that collectd reads keeps its name, and so its series. */
static void take_plugins_name(void *context, json_t *row) {
  list_writer *writer = context;
  const char *name = json_string_value(json_object_get(row, "meter"));
  mbus_target target;
  if (!name || !mbus_target_from_json(row, &target))
    return;
  for (size_t i = 0; i < writer->match.found->count; i++) {
    const ctl_found *meter = &writer->match.found->meters[i];
    if (mbus_target_is_secondary(&target)
            ? ctl_found_matches(meter, &target.pattern)
            : ctl_found_address(meter) == target.address)
      mbus_format(writer->names[i].text, sizeof writer->names[i].text, "%s",
                  name);
  }
}

static bool is_name_taken(const list_writer *writer, size_t index) {
  const ctl_list_file *list = writer->match.list;
  const char *name = writer->names[index].text;
  for (size_t i = 0; i < index; i++)
    if (strcmp(name, writer->names[i].text) == 0)
      return true;
  for (size_t i = 0; i < list->count; i++)
    if (list->rows[i].listed->has[MBUS_LIST_NAME] &&
        strcmp(name, list->rows[i].listed->name) == 0)
      return true;
  return false;
}

static void choose_names(list_writer *writer, const ctl_call *call) {
  const ctl_found_meters *found = writer->match.found;
  for (size_t i = 0; i < found->count; i++)
    writer->names[i] = mbus_finding_name(&found->meters[i].finding);
  if (call->plugins_bus && !ctl_each_status_row(call->plugin, call->plugins_bus,
                                                take_plugins_name, writer))
    ctl_warn(call->plugin->error);
  for (size_t i = 0; i < found->count; i++)
    for (size_t number = 1; is_name_taken(writer, i); number++) {
      mbus_label *name = &writer->names[i];
      *name = mbus_finding_name(&found->meters[i].finding);
      if (number > 1)
        mbus_append(name->text, sizeof name->text, "_%zu", number);
    }
}

static void write_id(list_writer *writer, mbus_identity pattern) {
  if (mbus_identity_equal(&pattern, &MBUS_WITH_ID(pattern.id)))
    ctl_csv_id(&writer->out, pattern.id);
  else
    ctl_csv_plain(&writer->out, mbus_identity_label(&pattern).text);
}

/* New meters come with address 0, so the next one would share it. */
static bool is_address_usable(const ctl_list_match *match, int address) {
  return address > 0 && ctl_found_count_at(match->found, address) == 1 &&
         !ctl_list_has_address(match, address);
}

static void write_found_cell(list_writer *writer, const ctl_found *meter,
                             size_t field) {
  const ctl_list_match *match = &writer->match;
  int address = ctl_found_address(meter);
  bool has_id = ctl_found_has_id(meter);
  if (field == MBUS_LIST_ID && has_id)
    write_id(writer, ctl_found_pattern(match->found, meter));
  else if (field == MBUS_LIST_ADDRESS &&
           (!has_id || is_address_usable(match, address)))
    ctl_csv_number(&writer->out, address);
  else if (field == MBUS_LIST_NAME)
    ctl_csv_copy(&writer->out,
                 writer->names[meter - match->found->meters].text);
  else if (field == MBUS_LIST_SCANNED)
    ctl_csv_copy(&writer->out, ctl_found_summary(meter).text);
  else
    ctl_csv_copy(&writer->out, field == MBUS_LIST_BUS ? match->bus : "");
}

static void write_titles_and_header(list_writer *writer) {
  const mbus_csv *csv = &writer->match.list->sheet.csv;
  for (const mbus_csv_row *row = csv->all.items; row != csv->header; row++) {
    for (size_t i = 0; i < row->count; i++)
      ctl_csv_copy(&writer->out, row->cells[i]);
    ctl_csv_end_row(&writer->out);
  }
  for (size_t i = 0; i < writer->width; i++)
    ctl_csv_copy(&writer->out,
                 csv->header && i < csv->header->count
                     ? csv->header->cells[i]
                     : mbus_meter_list_format.fields[field_at(writer, i)].name);
  ctl_csv_end_row(&writer->out);
}

static void write_listed(list_writer *writer, const ctl_list_row *row) {
  for (size_t i = 0; i < writer->width; i++) {
    size_t field = field_at(writer, i);
    bool is_missing = (field == MBUS_LIST_ID || field == MBUS_LIST_NAME) &&
                      !row->listed->has[field];
    if (is_missing && row->meter)
      write_found_cell(writer, row->meter, field);
    else if (field == MBUS_LIST_ID && row->listed->has[field])
      write_id(writer, row->listed->id);
    else
      ctl_csv_copy(&writer->out, mbus_csv_cell(row->listed->row, i));
  }
  ctl_csv_end_row(&writer->out);
}

static void write_unlisted(list_writer *writer) {
  const ctl_found_meters *found = writer->match.found;
  for (size_t i = 0; i < found->count; i++) {
    if (writer->match.is_listed[i])
      continue;
    for (size_t column = 0; column < writer->width; column++)
      write_found_cell(writer, &found->meters[i], field_at(writer, column));
    ctl_csv_end_row(&writer->out);
  }
}

static void warn_of_several_rates(const ctl_found_meters *found) {
  for (size_t i = 1; i < found->count; i++)
    if (found->meters[i].baud != found->meters[0].baud) {
      ctl_warn("the meters use several baud rates, which a list cannot hold; "
               "give those that differ from their bus a <Meter> block with "
               "Baudrate");
      return;
    }
}

bool ctl_print_meter_list(const ctl_call *call, const ctl_found_meters *found,
                          ctl_list_file *list) {
  list_writer writer = {
      .match = {.list = list,
                .found = found,
                .bus = call->plugins_bus ? call->plugins_bus : ""},
      .width = width_of(&list->sheet.csv)};
  warn_of_several_rates(found);
  bool agrees = !list->sheet.csv.header || ctl_list_compare(&writer.match);
  choose_names(&writer, call);
  writer.out = ctl_csv_begin(stdout, call->flags & FLAG_DECIMAL_COMMA);
  if (list->sheet.csv.header)
    writer.out.delimiter = list->sheet.csv.delimiter;
  write_titles_and_header(&writer);
  for (size_t i = 0; i < list->count; i++)
    write_listed(&writer, &list->rows[i]);
  write_unlisted(&writer);
  return agrees;
}
