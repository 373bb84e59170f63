#include "ledger_owners.h"

#include <stdlib.h>
#include <string.h>

static mbus_label key_of(uint32_t id) {
  return mbus_identity_label(&MBUS_WITH_ID(id));
}

const char *ctl_owner_of(const json_t *owners, uint32_t id) {
  return json_string_value(json_object_get(owners, key_of(id).text));
}

static void note_owner(json_t *owners, uint32_t id, const char *name) {
  const char *known = ctl_owner_of(owners, id);
  bool is_shared = known && strcmp(known, name) != 0;
  json_object_set_new(owners, key_of(id).text,
                      json_string(is_shared ? "" : name));
}

json_t *ctl_owners_load(mbus_store *store) {
  json_t *owners = json_object();
  size_t count;
  mbus_account_row *accounts = mbus_store_accounts(store, &count);
  for (size_t i = 0; i < count; i++) {
    mbus_reading_list readings = ctl_all_readings(store, accounts[i].key);
    uint32_t last = MBUS_NO_ID;
    for (size_t j = 0; j < readings.count; j++) {
      uint32_t id = readings.items[j].id;
      if (id != last && id != MBUS_NO_ID)
        note_owner(owners, id, accounts[i].name);
      last = id;
    }
    mbus_readings_free(&readings);
  }
  free(accounts);
  return owners;
}
