#include "mbus/ledger/report_rest.h"

#include <stdlib.h>
#include <string.h>

static int compare_name(const void *name, const void *item) {
  return strcmp(name, ((const mbus_account_row *)item)->name);
}

mbus_account_rows mbus_accounts_named(mbus_account_rows all, const char *name) {
  size_t first = mbus_array_search(name, all.items, all.count,
                                   sizeof *all.items, compare_name)
                     .index;
  size_t end = first;
  while (end < all.count && strcmp(all.items[end].name, name) == 0)
    end++;
  return (mbus_account_rows){end > first ? &all.items[first] : NULL,
                             end - first};
}

static bool load_submeter(mbus_rest *rest, const mbus_rest_loader *loader,
                          const char *name, mbus_utility utility) {
  mbus_account_rows accounts = mbus_accounts_named(loader->accounts, name);
  const mbus_account_row *account;
  MBUS_EACH (account, accounts) {
    if (!mbus_rest_shares(utility, account->utility))
      continue;
    if (!mbus_rest_add(rest, (mbus_rest_part){.name = name}))
      return false;
    loader->load(loader->context, account->key,
                 &rest->submeters.items[rest->submeters.count - 1].readings);
  }
  return accounts.count || mbus_rest_add(rest, (mbus_rest_part){.name = name});
}

bool mbus_rest_load(mbus_rest *rest, const mbus_rest_loader *loader,
                    const mbus_account_row *parent) {
  json_t *submeters = json_object_get(loader->submeters, parent->name), *value;
  const char *name;
  *rest = (mbus_rest){.terms = loader->terms, .parent.name = parent->name};
  loader->load(loader->context, parent->key, &rest->parent.readings);
  json_object_foreach (submeters, name, value) {
    if (!load_submeter(rest, loader, name, parent->utility))
      return false;
  }
  return true;
}

void mbus_rest_unload(mbus_rest *rest) {
  mbus_rest_part *submeter;
  MBUS_EACH (submeter, rest->submeters)
    mbus_readings_free(&submeter->readings);
  free(rest->submeters.items);
  mbus_readings_free(&rest->parent.readings);
}
