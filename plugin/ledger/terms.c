#include "mbus/ledger/terms.h"

#include "mbus/ledger/report_terms.h"

#include <stdlib.h>
#include <string.h>

#define NO_COLUMNS "{}"

typedef struct {
  mbus_ledger_memory *memory;
  mbus_store *store;
  json_t *known;
  mbus_day today;
} saving;

static const char *or_else(const char *text, const char *otherwise) {
  return text ? text : otherwise;
}

static bool are_equal(const mbus_report_terms *known,
                      const mbus_terms_row *row) {
  json_t *columns = json_loads(row->columns, 0, NULL);
  bool are = json_equal(known->columns, columns) &&
             strcmp(known->group, row->group) == 0 &&
             strcmp(known->parent, row->parent) == 0;
  json_decref(columns);
  return are;
}

static void save_configured(const saving *work, const mbus_ledger_name *name) {
  const mbus_meter_terms *terms = name->terms;
  mbus_terms_row row = {name->name, work->today, or_else(terms->group, ""),
                        or_else(terms->parent, ""),
                        or_else(terms->columns, NO_COLUMNS)};
  mbus_report_terms last =
      mbus_report_terms_on(work->known, name->name, INT32_MAX);
  if (are_equal(&last, &row))
    return;
  /* The first terms that say something also hold for the time before. */
  mbus_store_drop_empty_terms(work->store, name->name);
  mbus_store_put_terms(work->store, &row);
}

/* A removed sub-meter is part of its parent's rest until the month's end. */
static void save_removed(const saving *work, const char *text) {
  const mbus_ledger_name *name = mbus_names_find(&work->memory->names, text);
  mbus_report_terms last = mbus_report_terms_on(work->known, text, INT32_MAX);
  if (!name || !name->accounts.count) {
    mbus_store_drop(work->store, text);
    return;
  }
  char *columns = *last.parent ? json_dumps(last.columns, JSON_COMPACT) : NULL;
  mbus_day next_month = mbus_first_day_of(mbus_month_of_day(work->today) + 1);
  if (columns)
    mbus_store_put_terms(
        work->store,
        &(mbus_terms_row){text, next_month, last.group, "", columns});
  free(columns);
}

static void save(mbus_store *store, void *context) {
  mbus_ledger_memory *memory = context;
  saving work = {memory, store, mbus_report_terms_load(store),
                 mbus_day_at(memory->now.wall)};
  const char *text;
  json_t *rows;
  for (size_t i = 0; work.known && i < memory->names.count; i++)
    if (memory->names.items[i]->terms)
      save_configured(&work, memory->names.items[i]);
  json_object_foreach (work.known, text, rows) {
    const mbus_ledger_name *name = mbus_names_find(&memory->names, text);
    if (!name || !name->terms)
      save_removed(&work, text);
  }
  json_decref(work.known);
}

void mbus_save_terms(mbus_ledger_memory *memory) {
  if (memory->has_saved_terms)
    return;
  memory->has_saved_terms = mbus_memory_change_file(memory, save, memory);
}
