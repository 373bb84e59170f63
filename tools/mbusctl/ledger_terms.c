#include "ledger_terms.h"

#include <jansson.h>
#include <string.h>

typedef struct {
  const char *name;
  json_t *rows; /* arrays of day, group, parent and columns, in order of day */
  bool lacks_memory;
} history;

static void take_row(void *context, const mbus_terms_row *row) {
  history *found = context;
  if (strcmp(row->name, found->name) == 0)
    found->lacks_memory |=
        json_array_append_new(found->rows,
                              json_pack("[isss]", (int)row->since, row->group,
                                        row->parent, row->columns)) != 0;
}

static history history_of(mbus_store *store, const char *name) {
  history found = {name, .rows = json_array()};
  mbus_store_each_terms(store, take_row, &found);
  return found;
}

static mbus_terms_row row_at(const history *all, size_t index) {
  mbus_terms_row row = {.name = all->name};
  int since = 0;
  json_unpack(json_array_get(all->rows, index), "[isss]", &since, &row.group,
              &row.parent, &row.columns);
  row.since = since;
  return row;
}

bool ctl_terms_date_back(mbus_store *store, const char *name, mbus_day since,
                         size_t *changes) {
  history all = history_of(store, name);
  size_t count = json_array_size(all.rows);
  /* A name's only terms hold for all time. */
  if (count > 1 && row_at(&all, count - 1).since > since) {
    mbus_terms_row present = row_at(&all, count - 1);
    present.since = since;
    mbus_store_put_terms(store, &present);
    ++*changes;
  }
  json_decref(all.rows);
  return !all.lacks_memory;
}

bool ctl_terms_insert(mbus_store *store, const mbus_import_terms *terms,
                      size_t *changes) {
  history all = history_of(store, terms->name);
  size_t count = json_array_size(all.rows), later = 0;
  while (later < count && row_at(&all, later).since < terms->since)
    later++;
  if (later == count || row_at(&all, later).since != terms->since) {
    mbus_store_put_terms(store, &(mbus_terms_row){terms->name, terms->since,
                                                  terms->group, terms->parent,
                                                  terms->columns});
    for (; later < count; later++) {
      mbus_terms_row kept = row_at(&all, later);
      mbus_store_put_terms(store, &kept);
    }
    ++*changes;
  }
  json_decref(all.rows);
  return !all.lacks_memory;
}
