#include "mbus/ledger/names.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static size_t place_of(const mbus_ledger_names *names, const char *name) {
  size_t low = 0, high = names->count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (strcmp(names->items[middle]->name, name) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

mbus_ledger_name *mbus_names_find(const mbus_ledger_names *names,
                                  const char *name) {
  size_t at = place_of(names, name);
  return at < names->count && strcmp(names->items[at]->name, name) == 0
             ? names->items[at]
             : NULL;
}

mbus_ledger_name *mbus_names_add(mbus_ledger_names *names, const char *name) {
  mbus_ledger_name *added = mbus_names_find(names, name);
  if (added)
    return added;
  size_t at = place_of(names, name), size = sizeof(mbus_ledger_name *);
  mbus_ledger_name **items = reallocarray(names->items, names->count + 1, size);
  if (!items)
    return NULL;
  names->items = items;
  if (!(added = calloc(1, sizeof *added)))
    return NULL;
  mbus_format(added->name, sizeof added->name, "%s", name);
  memmove(&items[at + 1], &items[at], (names->count++ - at) * size);
  return items[at] = added;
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
  memmove(named, named + 1, (--name->accounts.count - index) * sizeof *named);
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
