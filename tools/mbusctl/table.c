#include "show.h"

#include "mbus/meters/profile.h"
#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

void ctl_format_value(const mbus_entry *entry, char *out, size_t size) {
  const mbus_value *value = &entry->value;
  switch (value->kind) {
  case MBUS_VALUE_NONE:
    mbus_format(out, size, "(%s)", value->why_none);
    break;
  case MBUS_VALUE_NUMBER:
    if (value->exact)
      mbus_format(out, size, "%s%" PRIu64, value->number < 0 ? "-" : "",
                  value->magnitude);
    else if (entry->record.coding == MBUS_CODING_FLOAT &&
             value->number > -1e7 && value->number < 1e7)
      mbus_format(out, size, "%.7g", value->number);
    else
      mbus_format(out, size, "%.15g", value->number);
    break;
  case MBUS_VALUE_DATE:
    mbus_format(out, size, "%.*s",
                entry->record.data.size == 2   ? 10
                : entry->record.data.size == 4 ? 16
                                               : 19,
                mbus_date_show(&value->date).text);
    break;
  case MBUS_VALUE_RULE:
    mbus_format(out, size, "%s", mbus_rule_show(&value->date).text);
    break;
  case MBUS_VALUE_TEXT:
    mbus_value_text(&entry->record, out, size);
    break;
  }
}

static void print_heading(const ctl_view *view) {
  const mbus_telegram *first = view->readout->first;
  const mbus_identity *identity = &first->header.identity;
  if (first->header.has_identity)
    printf("Meter    %s (%s), ", mbus_identity_label(identity).text,
           mbus_medium_of(identity->medium).name);
  else
    printf("Meter    without a header, ");
  printf("address %u, profile %s\n", first->frame.address,
         view->readout->match.profile->name);
  if (view->device[0])
    printf("Type     %s\n", view->device);
  if (first->header.has_status)
    printf("Status   %02Xh, %s%s\n", first->header.status,
           view->faults.causes[0] ? "FAULT: " : "no fault",
           view->faults.causes);
  else if (view->faults.causes[0])
    printf("Status   FAULT: %s\n", view->faults.causes);
}

static void print_main_series(const ctl_view *view) {
  const char *heading = "Main";
  for (unsigned i = 0; i < MBUS_MAIN_COUNT; i++) {
    const mbus_main_series *main = mbus_main_series_of((mbus_main)i);
    const mbus_series *series = mbus_series_find(&view->series, main->name);
    if (!series)
      continue;
    printf("%-8s %s %.15g %s\n", heading, main->name, series->value,
           main->unit);
    heading = "";
  }
}

static void print_stored(const ctl_view *view) {
  for (size_t i = 0; i < view->stored->count; i++) {
    const mbus_stored_reading *reading = &view->stored->items[i];
    const mbus_main_series *main = mbus_main_series_of(reading->which);
    const mbus_date *date = &reading->date;
    printf("%-8s %.*s", i ? "" : "Stored", CTL_DAY_LENGTH,
           mbus_date_show(date).text);
    if (date->hour || date->minute)
      printf(" %02d:%02d", date->hour, date->minute);
    printf("  %s %.15g %s\n", main->name, reading->value, main->unit);
  }
}

static void print_alias(const ctl_view *view, const mbus_entry *entry) {
  double value = mbus_alias_value(view->readout, entry, view->moment);
  const char *unit = mbus_alias_unit(entry);
  printf("  = %s", entry->alias->name);
  if (isnan(value))
    printf(" (no value)");
  else if (value != entry->value.number ||
           strcmp(unit, entry->meaning.measure.unit) != 0)
    printf(" %.10g%s%s", value, *unit ? " " : "", unit);
}

static void print_records(const ctl_view *view) {
  const mbus_readout *readout = view->readout;
  int width = 4;
  for (size_t i = 0; i < readout->count; i++)
    if ((int)strlen(readout->entries[i].name) > width)
      width = (int)strlen(readout->entries[i].name);

  printf("\n%3s  %-*s  %20s  Unit\n", "#", width, "Name", "Value");
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    const char *unit = entry->value.kind == MBUS_VALUE_NUMBER
                           ? entry->meaning.measure.unit
                           : "";
    char value[MBUS_TEXT_MAX];
    ctl_format_value(entry, value, sizeof value);
    printf("%3zu  %-*s  %20s%s%-*s", i, width, entry->name, value,
           *unit || entry->alias ? "  " : "", entry->alias ? 4 : 0, unit);
    if (entry->alias)
      print_alias(view, entry);
    puts(entry->is_withheld ? "  (not published: it misleads)" : "");
  }
}

/* Bits that are set, and what a profile reads out of the vendor's block. */
static void print_extras(const ctl_view *view) {
  const char *heading = "\nAlso     ";
  for (size_t i = 0; i < view->series.count; i++) {
    const mbus_series *series = &view->series.items[i];
    bool is_bit = strcmp(series->type, "bool") == 0;
    bool shown_above = series->is_added ||
                       mbus_readout_find(view->readout, series->name) ||
                       mbus_faults_have(&view->faults, series->name) ||
                       strcmp(series->name, mbus_health_name(MBUS_FAULT)) == 0;
    if (shown_above ||
        (is_bit ? series->value == 0 : mbus_name_is_health(series->name)))
      continue;
    printf("%s%s", heading, series->name);
    if (!is_bit)
      printf(" %.15g", series->value);
    heading = ", ";
  }
  if (heading[0] == ',')
    putchar('\n');

  mbus_span block = mbus_telegram_vendor_block(view->readout->first);
  char hex[3 * MBUS_DATA_MAX] = "";
  mbus_append_hex(hex, sizeof hex, block.bytes, block.size, " ");
  if (block.size)
    printf("%sVendor   %s\n", heading[0] == ',' ? "" : "\n", hex);
}

void ctl_print_table(const ctl_view *view) {
  print_heading(view);
  print_main_series(view);
  print_stored(view);
  if (view->readout->count)
    print_records(view);
  print_extras(view);
}
