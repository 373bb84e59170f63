#include "mbus/ledger/registers.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name;
  mbus_main which;
} row_key;

static int compare_key(const void *key, const void *item) {
  const row_key *wanted = key;
  const mbus_meter_row *row = &((const mbus_known_register *)item)->row;
  int order = strcmp(wanted->name, row->name);
  return order ? order : (int)wanted->which - (int)row->which;
}

static mbus_array_place place_of(const mbus_register_table *table,
                                 const char *name, mbus_main which) {
  return mbus_array_search(&(row_key){name, which}, table->items, table->count,
                           sizeof *table->items, compare_key);
}

const mbus_meter_row *mbus_registers_find(const mbus_register_table *table,
                                          const char *name, mbus_main which) {
  mbus_array_place place = place_of(table, name, which);
  return place.is_found ? &table->items[place.index].row : NULL;
}

bool mbus_is_one_meter(const mbus_identity *a, const mbus_identity *b) {
  return a->id == b->id && a->maker == b->maker;
}

const char *mbus_registers_other_name(const mbus_register_table *table,
                                      const char *name,
                                      const mbus_identity *identity) {
  const char *found = NULL;
  const mbus_known_register *known;
  if (identity->id == 0 || identity->id == MBUS_NO_ID)
    return NULL;
  MBUS_EACH (known, *table) {
    const mbus_meter_row *row = &known->row;
    /* The meters of one housing may differ in their medium alone. */
    if (!mbus_is_one_meter(&row->identity, identity) ||
        row->identity.medium != identity->medium ||
        strcmp(row->name, name) == 0)
      continue;
    if (found && strcmp(found, row->name) != 0)
      return NULL;
    found = row->name;
  }
  return found;
}

static bool is_same_row(const mbus_meter_row *a, const mbus_meter_row *b) {
  return mbus_identity_equal(&a->identity, &b->identity) &&
         a->is_discovered == b->is_discovered && a->options == b->options &&
         a->sources == b->sources && a->quality == b->quality &&
         a->signs == b->signs && a->basis == b->basis;
}

static bool put(mbus_register_table *table, const mbus_meter_row *row,
                bool is_unsaved) {
  mbus_array_place place = place_of(table, row->name, row->which);
  mbus_known_register known = {*row, is_unsaved};
  if (place.is_found) {
    bool differs = !is_same_row(&table->items[place.index].row, row);
    if (differs)
      table->items[place.index] = known;
    return differs;
  }
  mbus_known_register *items = mbus_array_insert(
      table->items, &table->count, sizeof known, place.index, &known);
  if (items)
    table->items = items;
  return items;
}

bool mbus_registers_put(mbus_register_table *table, const mbus_meter_row *row) {
  return put(table, row, true);
}

static void take_row(void *table, const mbus_meter_row *row) {
  put(table, row, false);
}

void mbus_registers_load(mbus_register_table *table, mbus_store *store) {
  mbus_register_table loaded = {0};
  const mbus_known_register *known;
  mbus_store_each_meter(store, take_row, &loaded);
  if (mbus_store_status_of(store)) {
    mbus_registers_free(&loaded);
    return;
  }
  MBUS_EACH (known, *table)
    if (known->is_unsaved)
      put(&loaded, &known->row, true);
  mbus_registers_free(table);
  *table = loaded;
}

bool mbus_registers_copy(mbus_register_table *to,
                         const mbus_register_table *from) {
  mbus_known_register *items = calloc(from->count + 1, sizeof *items);
  if (!items)
    return false;
  if (from->count)
    memcpy(items, from->items, from->count * sizeof *items);
  free(to->items);
  *to = (mbus_register_table){items, from->count};
  return true;
}

void mbus_registers_free(mbus_register_table *table) {
  free(table->items);
  *table = (mbus_register_table){0};
}
