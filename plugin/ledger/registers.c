#include "mbus/ledger/registers.h"

#include <stdlib.h>
#include <string.h>

static int compare(const mbus_meter_row *row, const char *name,
                   mbus_main which) {
  int order = strcmp(row->name, name);
  return order ? order : (int)row->which - (int)which;
}

static size_t place_of(const mbus_register_table *table, const char *name,
                       mbus_main which) {
  size_t low = 0, high = table->count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (compare(&table->items[middle].row, name, which) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

const mbus_meter_row *mbus_registers_find(const mbus_register_table *table,
                                          const char *name, mbus_main which) {
  size_t at = place_of(table, name, which);
  return at < table->count && compare(&table->items[at].row, name, which) == 0
             ? &table->items[at].row
             : NULL;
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
  const mbus_meter_row *known =
      mbus_registers_find(table, row->name, row->which);
  size_t at = place_of(table, row->name, row->which);
  if (known && is_same_row(known, row))
    return false;
  if (!known) {
    mbus_known_register *items =
        reallocarray(table->items, table->count + 1, sizeof *items);
    if (!items)
      return false;
    memmove(&items[at + 1], &items[at], (table->count++ - at) * sizeof *items);
    table->items = items;
  }
  table->items[at] = (mbus_known_register){*row, is_unsaved};
  return true;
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
