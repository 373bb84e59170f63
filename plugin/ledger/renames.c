#include "mbus/ledger/renames.h"

#include "mbus/ledger/edit.h"

#include <string.h>

mbus_utility mbus_readout_utility(const mbus_ledger_readout *readout,
                                  mbus_main which) {
  return mbus_utility_of(which, readout->main.medium);
}

typedef struct {
  const mbus_ledger_name *from, *to;
} move;

static void rename_accounts(mbus_store *store, void *context) {
  const move *names = context;
  mbus_store_rename(store, names->from->name, names->to->name);
}

static mbus_instant last_time_of(const mbus_reading_list *readings) {
  const mbus_ledger_reading *last = mbus_last_used(readings);
  return last ? last->time : MBUS_BEFORE_ALL;
}

static void append_account(mbus_store *store, int64_t from, int64_t to) {
  mbus_reading_list brought = {0}, readings = {0};
  mbus_store_load(store, from, MBUS_BEFORE_ALL, MBUS_AFTER_ALL, &brought);
  mbus_store_load(store, to, MBUS_BEFORE_ALL, MBUS_AFTER_ALL, &readings);
  for (size_t i = mbus_readings_from(&brought, last_time_of(&readings) + 1);
       i < brought.count; i++)
    mbus_readings_put(&readings, &brought.items[i]);
  mbus_store_replace_readings(store, to, &readings);
  mbus_store_drop_account(store, from);
  mbus_readings_free(&brought);
  mbus_readings_free(&readings);
}

static void append_accounts(mbus_store *store, void *context) {
  const move *names = context;
  const mbus_named_account *named;
  MBUS_EACH (named, names->from->accounts)
    append_account(store, named->key,
                   mbus_store_account(store, names->to->name,
                                      named->account.utility, false));
  rename_accounts(store, context);
  mbus_store_drop(store, names->from->name);
}

static const mbus_meter_row *any_row_of(const mbus_register_table *registers,
                                        const char *name,
                                        const mbus_identity *identity) {
  for (unsigned which = 0; which < MBUS_REGISTER_SERIES; which++) {
    const mbus_meter_row *row =
        mbus_registers_find(registers, name, (mbus_main)which);
    if (row && mbus_is_one_meter(&row->identity, identity))
      return row;
  }
  return NULL;
}

bool mbus_follow_rename(mbus_ledger_memory *memory, mbus_ledger_name *name,
                        const mbus_ledger_readout *readout) {
  const mbus_register_table *registers = &memory->registers;
  if (any_row_of(registers, name->name, &readout->identity))
    return true;
  const char *old_name =
      mbus_registers_other_name(registers, name->name, &readout->identity);
  const mbus_ledger_name *old =
      old_name ? mbus_names_find(&memory->names, old_name) : NULL;
  if (!old || old->terms || !old->accounts.count)
    return true;
  bool was_discovered =
      any_row_of(registers, old->name, &readout->identity)->is_discovered;
  if (name->accounts.count && !was_discovered)
    return true;

  char text[MBUS_MESSAGE_MAX];
  if (!mbus_memory_change_file(
          memory, name->accounts.count ? append_accounts : rename_accounts,
          &(move){old, name}))
    return false;
  memory->has_saved_terms = false;
  mbus_format(
      text, sizeof text,
      "ledger: meter %s was \"%s\", and its readings go on under \"%s\"",
      mbus_identity_label(&readout->identity).text, old->name, name->name);
  memory->file.log(memory->file.context, false, text);
  return mbus_memory_load(memory, name);
}

typedef struct {
  const mbus_named_account *named;
  mbus_utility utility;
} settling;

static void settle_utility(mbus_store *store, void *context) {
  const settling *change = context;
  mbus_store_settle_utility(store, change->named->key, change->utility);
}

static bool is_fed_by(const mbus_ledger_readout *readout,
                      mbus_utility utility) {
  for (unsigned which = 0; which < MBUS_REGISTER_SERIES; which++)
    if (readout->main.series[which].state != MBUS_MAIN_ABSENT &&
        mbus_readout_utility(readout, (mbus_main)which) == utility)
      return true;
  return false;
}

/* Whether the account has come from the registers that now give `which`, as
 * after a new Direction or Medium. */
static bool has_same_registers(const mbus_register_table *registers,
                               const char *name, mbus_utility had,
                               const mbus_ledger_readout *readout,
                               mbus_main which) {
  const mbus_meter_row *row =
      mbus_registers_find(registers, name,
                          had == MBUS_EXPORT    ? MBUS_EXPORTED_ENERGY
                          : had == MBUS_COOLING ? MBUS_COOLING_ENERGY
                                                : MBUS_CONSUMED_ENERGY);
  return row && row->sources == readout->main.series[which].registers.sources;
}

static bool may_become(const mbus_named_account *named,
                       const mbus_ledger_readout *readout, mbus_utility utility,
                       bool is_same_register) {
  const mbus_ledger_reading *latest = mbus_account_latest(&named->account);
  mbus_utility had = named->account.utility;
  bool is_like = mbus_utility_names_of(had)->is_volume ==
                 mbus_utility_names_of(utility)->is_volume;
  if (is_fed_by(readout, had))
    return false;
  if (named->is_utility_guessed)
    return is_like || had == MBUS_OTHER_ENERGY;
  bool is_second_register = had == MBUS_EXPORT || had == MBUS_COOLING ||
                            utility == MBUS_EXPORT || utility == MBUS_COOLING;
  return is_like && (is_same_register || !is_second_register) && latest &&
         latest->id == readout->identity.id;
}

bool mbus_follow_utility(mbus_ledger_memory *memory, mbus_ledger_name *name,
                         const mbus_ledger_readout *readout, mbus_main which) {
  mbus_utility utility = mbus_readout_utility(readout, which);
  const mbus_named_account *named;
  if (mbus_name_account(name, utility))
    return true;
  MBUS_EACH (named, name->accounts) {
    if (!may_become(named, readout, utility,
                    has_same_registers(&memory->registers, name->name,
                                       named->account.utility, readout, which)))
      continue;
    return mbus_memory_change_file(memory, settle_utility,
                                   &(settling){named, utility}) &&
           mbus_memory_load(memory, name);
  }
  return true;
}

typedef struct {
  const mbus_named_account *named;
  double ratio;
} first_ratio;

static void settle_ratio(mbus_store *store, void *context) {
  const first_ratio *change = context;
  mbus_reading_list readings = {0};
  mbus_store_load(store, change->named->key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL,
                  &readings);
  mbus_edit_settle_ratio(&readings, change->ratio);
  mbus_store_replace_readings(store, change->named->key, &readings);
  mbus_readings_free(&readings);
}

bool mbus_follow_ratio(mbus_ledger_memory *memory, mbus_ledger_name *name,
                       const mbus_ledger_readout *readout, mbus_main which) {
  const mbus_named_account *named =
      mbus_name_account(name, mbus_readout_utility(readout, which));
  if (!named || !mbus_has_guessed_ratio(&named->account.readings))
    return true;
  return mbus_memory_change_file(memory, settle_ratio,
                                 &(first_ratio){named, readout->ratio}) &&
         mbus_memory_load(memory, name);
}
