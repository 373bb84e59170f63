#include "mbus/ledger/report_terms.h"

#include "mbus/protocol/text.h"

#include <string.h>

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

static mbus_day since_of(const json_t *terms) {
  return (mbus_day)json_integer_value(json_array_get(terms, SINCE));
}

static const char *parent_of(const json_t *terms) {
  return json_string_value(json_array_get(terms, PARENT));
}

mbus_report_terms mbus_report_terms_on(const json_t *all, const char *name,
                                       mbus_day day) {
  const json_t *list = json_object_get(all, name);
  const json_t *found = json_array_get(list, 0);
  if (!found)
    return (mbus_report_terms){.group = "", .parent = ""};
  for (size_t i = 1; i < json_array_size(list); i++) {
    const json_t *later = json_array_get(list, i);
    if (since_of(later) <= day)
      found = later;
  }
  return (mbus_report_terms){json_string_value(json_array_get(found, GROUP)),
                             parent_of(found), json_array_get(found, COLUMNS)};
}

static bool has_parent(const json_t *list, size_t index, const char *parent) {
  return strcmp(parent_of(json_array_get(list, index)), parent) == 0;
}

mbus_day mbus_report_terms_joined(const json_t *all, const char *name,
                                  const char *parent) {
  const json_t *list = json_object_get(all, name);
  for (size_t i = 0; i < json_array_size(list); i++)
    if (has_parent(list, i, parent))
      return since_of(json_array_get(list, i));
  return 0;
}

mbus_day mbus_report_terms_moved(const json_t *all, const char *name,
                                 const char *parent, mbus_day last) {
  const json_t *list = json_object_get(all, name);
  mbus_day moved = 0;
  for (size_t i = 1; i < json_array_size(list); i++) {
    mbus_day since = since_of(json_array_get(list, i));
    if (since <= last &&
        has_parent(list, i, parent) != has_parent(list, i - 1, parent))
      moved = since;
  }
  return moved;
}

static bool add_submeter(json_t *parents, const char *parent,
                         const char *name) {
  if (!*parent || strcmp(parent, name) == 0)
    return true;
  if (!json_object_get(parents, parent))
    json_object_set_new_nocheck(parents, parent, json_object());
  return json_object_set_new_nocheck(json_object_get(parents, parent), name,
                                     json_null()) == 0;
}

json_t *mbus_report_terms_submeters(json_t *all) {
  json_t *parents = json_object(), *list;
  const char *name;
  bool is_whole = all;
  json_object_foreach (all, name, list) {
    for (size_t i = 0; i < json_array_size(list); i++)
      is_whole &=
          add_submeter(parents, parent_of(json_array_get(list, i)), name);
  }
  if (is_whole)
    return parents;
  json_decref(parents);
  return NULL;
}
