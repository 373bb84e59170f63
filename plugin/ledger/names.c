#include "mbus/ledger/names.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static int compare_name(const void *name, const void *item) {
  return strcmp(name, (*(mbus_ledger_name *const *)item)->name);
}

static mbus_array_place place_of(const mbus_ledger_names *names,
                                 const char *name) {
  return mbus_array_search(name, names->items, names->count,
                           sizeof(mbus_ledger_name *), compare_name);
}

mbus_ledger_name *mbus_names_find(const mbus_ledger_names *names,
                                  const char *name) {
  mbus_array_place place = place_of(names, name);
  return place.is_found ? names->items[place.index] : NULL;
}

mbus_ledger_name *mbus_names_add(mbus_ledger_names *names, const char *name) {
  mbus_array_place place = place_of(names, name);
  if (place.is_found)
    return names->items[place.index];
  mbus_ledger_name *added = calloc(1, sizeof *added);
  if (!added)
    return NULL;
  mbus_format(added->name, sizeof added->name, "%s", name);
  mbus_ledger_name **items =
      mbus_array_insert(names->items, &names->count, sizeof(mbus_ledger_name *),
                        place.index, &added);
  if (!items) {
    free(added);
    return NULL;
  }
  names->items = items;
  return added;
}

void mbus_names_free(mbus_ledger_names *names) {
  for (size_t i = 0; i < names->count; i++) {
    mbus_ledger_name *name = names->items[i];
    while (name->accounts.count)
      mbus_name_drop_account(name, 0);
    free(name->accounts.items);
    free(name->held.items);
    free(name->stored.items);
    free(name->faults.text);
    free(name);
  }
  free(names->items);
  *names = (mbus_ledger_names){0};
}

mbus_named_account *mbus_name_account(const mbus_ledger_name *name,
                                      mbus_utility utility) {
  mbus_named_account *named;
  MBUS_EACH (named, name->accounts)
    if (named->account.utility == utility)
      return named;
  return NULL;
}

mbus_named_account *mbus_name_add_account(mbus_ledger_name *name,
                                          mbus_utility utility) {
  mbus_named_account *items = mbus_name_account(name, utility);
  if (items)
    return items;
  items = reallocarray(name->accounts.items, name->accounts.count + 1,
                       sizeof *items);
  if (!items)
    return NULL;
  name->accounts.items = items;
  items[name->accounts.count] =
      (mbus_named_account){mbus_account_new(utility), .is_loaded = true};
  return &items[name->accounts.count++];
}

void mbus_name_drop_account(mbus_ledger_name *name, size_t index) {
  mbus_named_account *named = &name->accounts.items[index];
  mbus_account_free(&named->account);
  free(named->noted.items);
  free(named->rest.noted.items);
  mbus_array_remove(name->accounts.items, &name->accounts.count, sizeof *named,
                    index);
}

bool mbus_name_is_loaded(const mbus_ledger_name *name) {
  const mbus_named_account *named;
  MBUS_EACH (named, name->accounts)
    if (!named->is_loaded)
      return false;
  return true;
}

bool mbus_has_recent_reading(const mbus_ledger_name *name,
                             const mbus_account *account, mbus_instant now) {
  const mbus_ledger_reading *latest = mbus_account_latest(account);
  return latest && !name->behind_since &&
         now - latest->time <= 2 * name->interval + MBUS_LEDGER_INTERVAL;
}
