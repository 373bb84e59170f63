#include "mbus/ledger/report_terms.h"

#include "mbus/protocol/text.h"

/* The terms are an object that has a list for each name, in order of day. */
enum { SINCE, GROUP, PARENT, COLUMNS };

static json_t *text_of(const char *bytes) {
  json_t *text = json_string(bytes);
  return text ? text : json_string(mbus_show(bytes).text);
}

static json_t *columns_of(const char *object) {
  json_t *given = json_loads(object, 0, NULL), *texts = json_object(), *value;
  const char *key;
  json_object_foreach (given, key, value) {
    if (json_is_string(value))
      json_object_set(texts, key, value);
  }
  json_decref(given);
  return texts;
}

static void take_terms(void *context, const mbus_terms_row *row) {
  json_t **all = context;
  if (!json_object_get(*all, row->name))
    json_object_set_new_nocheck(*all, row->name, json_array());
  json_t *terms = json_pack("[i o o o]", (int)row->since, text_of(row->group),
                            text_of(row->parent), columns_of(row->columns));
  if (json_array_append_new(json_object_get(*all, row->name), terms) != 0) {
    json_decref(*all);
    *all = NULL;
  }
}

json_t *mbus_report_terms_load(mbus_store *store) {
  json_t *all = json_object();
  mbus_store_each_terms(store, take_terms, (void *)&all);
  return all;
}

mbus_report_terms mbus_report_terms_on(const json_t *all, const char *name,
                                       mbus_day day) {
  const json_t *list = json_object_get(all, name);
  const json_t *found = json_array_get(list, 0);
  if (!found)
    return (mbus_report_terms){.group = "", .parent = ""};
  for (size_t i = 1; i < json_array_size(list); i++) {
    const json_t *later = json_array_get(list, i);
    if (json_integer_value(json_array_get(later, SINCE)) <= day)
      found = later;
  }
  return (mbus_report_terms){json_string_value(json_array_get(found, GROUP)),
                             json_string_value(json_array_get(found, PARENT)),
                             json_array_get(found, COLUMNS)};
}
