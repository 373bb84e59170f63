#include "show.h"

#include "mbus/meters/json_values.h"
#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <stdio.h>

static json_t *hex(mbus_span span) {
  char text[3 * MBUS_DATA_MAX] = "";
  mbus_append_hex(text, sizeof text, span.bytes, span.size, " ");
  return json_string(text);
}

static json_t *value_of(const mbus_entry *entry) {
  const mbus_value *value = &entry->value;
  char text[MBUS_TEXT_MAX];
  switch (value->kind) {
  case MBUS_VALUE_NUMBER:
    if (value->exact && value->magnitude <= INT64_MAX)
      return json_integer((json_int_t)value->magnitude *
                          (value->number < 0 ? -1 : 1));
    return mbus_json_of_number(value->number);
  case MBUS_VALUE_DATE:
    return json_string(mbus_date_show(&value->date).text);
  case MBUS_VALUE_TEXT:
    mbus_value_text(&entry->record, text, sizeof text);
    return json_string(text);
  default:
    return json_null();
  }
}

json_t *ctl_json_record(const mbus_entry *entry) {
  const mbus_record *record = &entry->record;
  json_t *object = json_pack("{ss ss sI sI sI ss so so}", "name", entry->name,
                             "function", mbus_function_name(record->function),
                             "storage", (json_int_t)record->storage, "tariff",
                             (json_int_t)record->tariff, "subunit",
                             (json_int_t)record->subunit, "unit",
                             entry->meaning.measure.unit, "value",
                             value_of(entry), "bytes", hex(record->whole));
  if (record->label.size) {
    char label[4 * MBUS_DATA_MAX];
    mbus_text_from_meter(label, sizeof label, record->label.bytes,
                         record->label.size, !record->high_first);
    json_object_set_new(object, "label", json_string(label));
  }
  if (entry->value.kind == MBUS_VALUE_NONE)
    json_object_set_new(object, "invalid", json_string(entry->value.why_none));
  if (entry->value.kind == MBUS_VALUE_RULE)
    json_object_set_new(object, "rule",
                        json_string(mbus_rule_show(&entry->value.date).text));
  return object;
}

json_t *ctl_json_header(const mbus_readout *readout) {
  const mbus_header *header = &readout->first->header;
  const mbus_identity *identity = &header->identity;
  bool has_id = header->has_identity;
  bool has_maker = has_id && !header->is_fixed;
  return json_pack(
      "{so so so so so ss si so}", "id",
      has_id ? json_sprintf("%08" PRIX32, identity->id) : json_null(),
      "manufacturer",
      has_maker ? json_string(mbus_maker_letters(identity->maker).text)
                : json_null(),
      "version", has_maker ? json_integer(identity->version) : json_null(),
      "medium", has_id ? json_integer(identity->medium) : json_null(), "status",
      header->has_status ? json_integer(header->status) : json_null(),
      "profile", readout->match.profile->name, "address",
      (int)readout->first->frame.address, "secondary_address",
      has_id ? json_string(mbus_identity_label(identity).text) : json_null());
}

void ctl_json_emit(json_t *object) {
  /* Fifteen digits give 0.004, where more would show the double's error. */
  json_dumpf(object, stdout, JSON_REAL_PRECISION(15));
  putchar('\n');
  json_decref(object);
}

static json_t *alias_of(const ctl_view *view, const mbus_entry *entry) {
  double value = mbus_alias_value(view->readout, entry, view->moment);
  return json_pack("{ss ss so}", "alias", entry->alias->name, "alias_unit",
                   mbus_alias_unit(entry), "alias_value",
                   mbus_json_of_number(value));
}

static json_t *stored_of(const mbus_stored_readings *stored) {
  json_t *list = json_array();
  for (size_t i = 0; i < stored->count; i++) {
    const mbus_stored_reading *reading = &stored->items[i];
    json_array_append_new(
        list, json_pack("{ss so ss#}", "series",
                        mbus_main_series_of(reading->which)->name, "value",
                        mbus_json_of_number(reading->value), "date",
                        mbus_date_show(&reading->date).text, CTL_DAY_LENGTH));
  }
  return list;
}

void ctl_print_json(const ctl_view *view) {
  const mbus_readout *readout = view->readout;
  json_t *object = ctl_json_header(readout);
  if (view->device[0])
    json_object_set_new(object, "device", json_string(view->device));
  if (view->problem[0])
    json_object_set_new(object, "error", json_string(view->problem));
  if (readout->first->vendor_size)
    json_object_set_new(object, "vendor_data",
                        hex(mbus_telegram_vendor_block(readout->first)));
  json_object_set_new(object, "more_follows",
                      json_boolean(readout->first->more_follows));

  json_object_set_new(object, "faults",
                      mbus_json_of_faults(view->faults.causes));

  json_t *records = json_array();
  for (size_t i = 0; i < readout->count; i++) {
    json_t *record = json_pack("{sI}", "index", (json_int_t)i);
    json_object_update_new(record, ctl_json_record(&readout->entries[i]));
    if (readout->entries[i].alias)
      json_object_update_new(record, alias_of(view, &readout->entries[i]));
    json_array_append_new(records, record);
  }
  json_object_set_new(object, "records", records);

  json_t *series = json_object();
  for (size_t i = 0; i < view->series.count; i++) {
    const mbus_series *item = &view->series.items[i];
    char key[2 * MBUS_NAME_MAX];
    mbus_format(key, sizeof key, "%s-%s", item->type, item->name);
    json_object_set_new(series, key, mbus_json_of_number(item->value));
  }
  json_object_set_new(object, "series", series);
  json_object_set_new(object, "stored", stored_of(view->stored));
  ctl_json_emit(object);
}
