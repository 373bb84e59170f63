#include "mbus/ledger/memory.h"

#include <stdlib.h>
#include <string.h>

#define FAULTS_KEY "faults"

/* A name that nobody has read yet may be about to be renamed, so its months
 * wait a little. */
#define FIRST_MONTHS_AFTER (5 * MBUS_INSTANT_SECOND)

#define EACH_ACCOUNT(name, named, memory)                                      \
  for (size_t at = 0;                                                          \
       at < (memory)->names.count && ((name) = (memory)->names.items[at]);     \
       at++)                                                                   \
    MBUS_EACH (named, (name)->accounts)

mbus_month mbus_memory_oldest_month(const mbus_ledger_memory *memory) {
  mbus_month present = mbus_month_of_day(mbus_day_at(memory->now.wall));
  return present + 1 - (mbus_month)(memory->months ? memory->months : 1);
}

mbus_month mbus_memory_oldest_kept_month(const mbus_ledger_memory *memory) {
  mbus_month published = mbus_memory_oldest_month(memory);
  mbus_month year_before =
      mbus_month_of_day(mbus_day_at(memory->now.wall)) - MBUS_MONTHS_A_YEAR;
  return published < year_before ? published : year_before;
}

const char *mbus_memory_group_of(const mbus_ledger_memory *memory,
                                 const mbus_ledger_name *name) {
  return name->terms ? name->terms->group
                     : json_string_value(
                           json_object_get(memory->former_groups, name->name));
}

static void list_account(mbus_ledger_memory *memory,
                         const mbus_account_row *row, bool is_other_file) {
  mbus_ledger_name *name = mbus_names_add(&memory->names, row->name);
  mbus_named_account *named =
      name ? mbus_name_add_account(name, row->utility) : NULL;
  if (!named)
    return;
  if (is_other_file || named->key != row->key ||
      named->revision != row->revision) {
    named->is_loaded = false;
    name->problems_due = 0;
    name->may_have_new_months = true;
    name->months_due =
        memory->now.uptime + (memory->listings ? 0 : FIRST_MONTHS_AFTER);
  }
  /* The unsaved latest reading was judged by readings that have been edited. */
  if (!is_other_file && named->key == row->key &&
      named->revision != row->revision)
    named->account.has_new_latest = false;
  named->key = row->key;
  named->revision = row->revision;
  named->is_utility_guessed = row->is_utility_guessed;
  named->is_listed = true;
}

/* The readings in memory are enough for the months that are published. */
static void save_all_again(mbus_ledger_memory *memory,
                           mbus_named_account *named) {
  mbus_account_keep_all(&named->account);
  named->key = named->revision = 0;
  named->is_loaded = true;
  memory->has_changes = true;
}

/* An account that has gone from the same file was dropped or renamed. Another
 * file has taken the place of a lost file. */
static void settle_unlisted(mbus_ledger_memory *memory, mbus_ledger_name *name,
                            bool is_other_file) {
  name->faults.is_unsaved |=
      is_other_file && memory->listings && name->faults.text;
  for (size_t i = name->accounts.count; i--;) {
    mbus_named_account *named = &name->accounts.items[i];
    bool is_gone = !named->is_listed && named->key;
    named->is_listed = false;
    if (is_gone && is_other_file && named->account.readings.count)
      save_all_again(memory, named);
    else if (is_gone)
      mbus_name_drop_account(name, i);
  }
}

static json_t *former_groups_in(json_t *terms, const mbus_ledger_names *names) {
  json_t *groups = json_object(), *rows;
  const char *text;
  json_object_foreach (terms, text, rows) {
    const mbus_ledger_name *name = mbus_names_find(names, text);
    const char *group = mbus_report_terms_on(terms, text, INT32_MAX).group;
    if (*group && !(name && name->terms))
      json_object_set_new_nocheck(groups, text, json_string(group));
  }
  return groups;
}

static void list_terms(mbus_ledger_memory *memory, mbus_store *store) {
  json_t *terms = mbus_report_terms_load(store);
  if (mbus_store_status_of(store)) {
    json_decref(terms);
    return;
  }
  json_decref(memory->terms);
  json_decref(memory->submeters);
  json_decref(memory->former_groups);
  memory->former_groups = former_groups_in(terms, &memory->names);
  memory->submeters = mbus_report_terms_submeters(terms);
  memory->terms =
      json_object_size(memory->submeters) ? json_incref(terms) : NULL;
  json_decref(terms);
}

static void list_faults(void *context, const char *meter, const char *text) {
  mbus_ledger_memory *memory = context;
  mbus_ledger_name *name = mbus_names_add(&memory->names, meter);
  if (name && !name->faults.text)
    name->faults.text = strdup(text);
}

static void list_file(mbus_ledger_memory *memory, mbus_store *store) {
  size_t count;
  bool is_other_file = memory->files != memory->file.files;
  int64_t generation = mbus_store_generation(store);
  mbus_account_row *rows = mbus_store_accounts(store, &count);
  mbus_registers_load(&memory->registers, store);
  list_terms(memory, store);
  if (!memory->listings)
    mbus_store_each_problem(store, FAULTS_KEY, list_faults, memory);
  if (!mbus_store_status_of(store)) {
    for (size_t i = 0; i < count; i++)
      list_account(memory, &rows[i], is_other_file);
    for (size_t i = 0; i < memory->names.count; i++)
      settle_unlisted(memory, memory->names.items[i], is_other_file);
    memory->listings++;
    memory->has_saved_terms &= !is_other_file;
    memory->files = memory->file.files;
    memory->opens = memory->file.opens;
    memory->generation = generation;
  }
  free(rows);
}

static mbus_store *begin(mbus_ledger_memory *memory, bool writes) {
  mbus_store *store =
      mbus_ledger_file_begin(&memory->file, writes, memory->now.uptime);
  if (store && (memory->opens != memory->file.opens ||
                memory->generation != mbus_store_generation(store)))
    list_file(memory, store);
  return store;
}

static bool commit(mbus_ledger_memory *memory, bool wrote) {
  return mbus_ledger_file_commit(&memory->file, wrote, memory->now.uptime);
}

bool mbus_memory_refresh(mbus_ledger_memory *memory) {
  return begin(memory, false) && commit(memory, false);
}

static bool needs_saving(const mbus_named_account *named, bool with_latest) {
  return named->account.changes.count || named->rest.is_unsaved ||
         (with_latest && named->account.has_new_latest);
}

/* A new account's key holds only once the transaction is committed. */
static void write_accounts(mbus_ledger_memory *memory, mbus_store *store,
                           bool with_latest) {
  mbus_ledger_name *name;
  mbus_named_account *named;
  EACH_ACCOUNT (name, named, memory) {
    if (!needs_saving(named, with_latest))
      continue;
    named->saving_key = named->key
                            ? named->key
                            : mbus_store_account(store, name->name,
                                                 named->account.utility, false);
    mbus_account_save(&named->account, store, named->saving_key, with_latest);
    mbus_account_save_problems(&named->account, store, name->name);
    if (named->rest.is_unsaved)
      mbus_store_put_rest_total(store, named->saving_key, &named->rest.total);
  }
}

static void write_faults(const mbus_ledger_names *names, mbus_store *store) {
  for (size_t i = 0; i < names->count; i++) {
    const mbus_ledger_name *name = names->items[i];
    if (name->faults.is_unsaved)
      mbus_store_put_problem(store, name->name, FAULTS_KEY, name->faults.text);
  }
}

bool mbus_memory_save(mbus_ledger_memory *memory, bool with_latest) {
  mbus_ledger_name *name;
  mbus_named_account *named;
  mbus_known_register *known;
  mbus_store *store = begin(memory, true);
  if (!store)
    return false;
  write_accounts(memory, store, with_latest);
  write_faults(&memory->names, store);
  MBUS_EACH (known, memory->registers)
    if (known->is_unsaved)
      mbus_store_put_meter(store, &known->row);
  if (!commit(memory, true))
    return false;

  EACH_ACCOUNT (name, named, memory) {
    if (needs_saving(named, with_latest))
      named->key = named->saving_key;
    mbus_account_note_saved(&named->account, with_latest);
    named->rest.is_unsaved = false;
  }
  MBUS_EACH (known, memory->registers)
    known->is_unsaved = false;
  for (size_t i = 0; i < memory->names.count; i++)
    memory->names.items[i]->faults.is_unsaved = false;
  memory->has_changes = false;
  return true;
}

static bool has_unsaved(const mbus_ledger_name *name) {
  const mbus_named_account *named;
  MBUS_EACH (named, name->accounts)
    if (!named->is_loaded && needs_saving(named, true))
      return true;
  return false;
}

bool mbus_memory_load(mbus_ledger_memory *memory, mbus_ledger_name *name) {
  mbus_named_account *named;
  if (mbus_name_is_loaded(name))
    return true;
  mbus_store *store = has_unsaved(name) && !mbus_memory_save(memory, true)
                          ? NULL
                          : begin(memory, false);
  if (!store)
    return false;
  MBUS_EACH (named, name->accounts) {
    mbus_reading_list readings = {0};
    if (named->is_loaded)
      continue;
    mbus_store_load(store, named->key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL,
                    &readings);
    mbus_amount highest_total = mbus_store_highest_total(store, named->key);
    mbus_amount total_offset = mbus_store_total_offset(store, named->key);
    if (!named->rest.total.basis)
      named->rest.total = mbus_store_rest_total(store, named->key);
    mbus_account_load_problems(&named->account, store, name->name);
    named->is_loaded = !mbus_store_status_of(store);
    if (named->is_loaded)
      mbus_account_load(&named->account, &readings, highest_total,
                        total_offset);
    mbus_readings_free(&readings);
    mbus_account_thin(&named->account, mbus_memory_oldest_kept_month(memory));
  }
  return commit(memory, false);
}

bool mbus_memory_change_file(mbus_ledger_memory *memory,
                             void (*change)(mbus_store *store, void *context),
                             void *context) {
  mbus_store *store =
      mbus_memory_save(memory, true) ? begin(memory, true) : NULL;
  if (!store)
    return false;
  change(store, context);
  if (!commit(memory, true))
    return false;
  memory->opens = 0;
  mbus_memory_refresh(memory);
  return true;
}

void mbus_memory_free(mbus_ledger_memory *memory) {
  mbus_ledger_file_close(&memory->file);
  mbus_names_free(&memory->names);
  mbus_registers_free(&memory->registers);
  json_decref(memory->terms);
  json_decref(memory->submeters);
  json_decref(memory->former_groups);
}
