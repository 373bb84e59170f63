#include "ledger_accounts.h"

#include <stdlib.h>

mbus_utility ctl_wanted_utility(const ctl_call *call) {
  const char *name = call->texts[TEXT_UTILITY];
  return name ? mbus_utility_named(name) : MBUS_NO_UTILITY;
}

ctl_accounts ctl_accounts_of(mbus_store *store, const char *name,
                             mbus_utility utility) {
  ctl_accounts found = {0};
  size_t count;
  mbus_account_row *all = mbus_store_accounts_of(store, name, &count);
  for (size_t i = 0; i < count; i++)
    if (utility == MBUS_NO_UTILITY || utility == all[i].utility)
      found.items[found.count++] = all[i];
  free(all);
  return found;
}

void ctl_accounts_keep_kind(ctl_accounts *accounts, bool is_volume) {
  size_t kept = 0;
  for (size_t i = 0; i < accounts->count; i++)
    if (mbus_utility_names_of(accounts->items[i].utility)->is_volume ==
        is_volume)
      accounts->items[kept++] = accounts->items[i];
  accounts->count = kept;
}

mbus_shown ctl_utilities_of(const ctl_accounts *accounts) {
  mbus_shown list = {""};
  for (size_t i = 0; i < accounts->count; i++)
    mbus_append(list.text, sizeof list.text, "%s%s", i ? ", " : "",
                mbus_utility_names_of(accounts->items[i].utility)->name);
  return list;
}

static mbus_shown hint_at_nearest(mbus_store *store, const char *name) {
  mbus_shown hint = {""};
  size_t count, least = SIZE_MAX;
  mbus_account_row *all = mbus_store_accounts(store, &count);
  for (size_t i = 0; i < count; i++) {
    size_t distance = mbus_text_distance(all[i].name, name);
    if (distance < least) {
      least = distance;
      mbus_format(hint.text, sizeof hint.text, "; the nearest name is \"%s\"",
                  all[i].name);
    }
  }
  free(all);
  return hint;
}

int ctl_fail_for_account(const ctl_ledger *ledger, const char *name,
                         const char *cure) {
  ctl_accounts others = ctl_accounts_of(ledger->store, name, MBUS_NO_UTILITY);
  if (mbus_store_status_of(ledger->store))
    return EXIT_FAILED;
  if (others.count)
    return ctl_fail("meter \"%s\" has no such account, only %s%s", name,
                    ctl_utilities_of(&others).text, cure);
  return ctl_fail("the ledger has no meter \"%s\"%s%s", mbus_show(name).text,
                  hint_at_nearest(ledger->store, name).text, cure);
}

int64_t ctl_account_key(mbus_store *store, const char *name,
                        mbus_utility utility) {
  ctl_accounts others = ctl_accounts_of(store, name, MBUS_NO_UTILITY);
  ctl_accounts_keep_kind(&others, mbus_utility_names_of(utility)->is_volume);
  if (others.count == 1 && others.items[0].is_utility_guessed &&
      others.items[0].utility != utility && ctl_is_main_utility(utility))
    mbus_store_settle_utility(store, others.items[0].key, utility);
  return mbus_store_account(store, name, utility, false);
}

mbus_reading_list ctl_all_readings(mbus_store *store, int64_t key) {
  mbus_reading_list readings = {0};
  mbus_store_load(store, key, -MBUS_AFTER_ALL, MBUS_AFTER_ALL, &readings);
  return readings;
}

mbus_label ctl_amount_label(mbus_amount amount, mbus_utility utility) {
  mbus_label label = mbus_amount_show(amount);
  mbus_append(label.text, sizeof label.text, " %s",
              mbus_utility_names_of(utility)->unit);
  return label;
}
