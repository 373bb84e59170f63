#include "mbus/ledger/running_rest.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>

static bool is_current(const mbus_ledger_name *name,
                       const mbus_account *account, mbus_instant now) {
  return account->run_began && mbus_has_recent_reading(name, account, now);
}

static bool add_present(mbus_running_rest *running,
                        const mbus_ledger_name *name,
                        const mbus_named_account *named, mbus_instant now) {
  const mbus_named_account **items =
      reallocarray(running->accounts.items, running->accounts.count + 1,
                   sizeof(const mbus_named_account *));
  if (!items)
    return false;
  running->accounts.items = items;
  items[running->accounts.count++] = named;
  running->is_current &= is_current(name, &named->account, now);
  if (name->interval > running->longest_interval)
    running->longest_interval = name->interval;
  return true;
}

static bool add_submeter(mbus_running_rest *running,
                         const mbus_ledger_memory *memory, const char *text) {
  const mbus_ledger_name *name = mbus_names_find(&memory->names, text);
  const mbus_named_account *named;
  mbus_month month = mbus_month_of_day(mbus_day_at(memory->now.wall));
  bool is_member = mbus_rest_has_member(&running->rest, text, month);
  if (!name || !name->accounts.count) {
    running->is_current &= !is_member;
    return mbus_rest_add(&running->rest, (mbus_rest_part){.name = text});
  }
  bool is_sound = mbus_name_is_loaded(name);
  MBUS_EACH (named, name->accounts) {
    if (!mbus_rest_shares(running->utility, named->account.utility))
      continue;
    is_sound &= mbus_rest_add(&running->rest,
                              (mbus_rest_part){text, named->account.readings});
    if (is_member && name->selection)
      is_sound &= add_present(running, name, named, memory->now.wall);
  }
  return is_sound;
}

bool mbus_running_rest_of(mbus_running_rest *running,
                          const mbus_ledger_memory *memory,
                          const mbus_ledger_name *parent,
                          const mbus_named_account *named) {
  json_t *submeters = json_object_get(memory->submeters, parent->name), *value;
  const char *text;
  *running = (mbus_running_rest){
      .rest = {.terms = memory->terms,
               .parent = {parent->name, named->account.readings}},
      .utility = named->account.utility,
      .is_current = true,
      .longest_interval = MBUS_LEDGER_INTERVAL};
  if (!submeters || !named->is_loaded ||
      !add_present(running, parent, named, memory->now.wall))
    return false;
  json_object_foreach (submeters, text, value) {
    if (!add_submeter(running, memory, text))
      return false;
  }
  return mbus_rest_applies(
      &running->rest,
      (mbus_days){mbus_first_day_of(mbus_memory_oldest_month(memory)),
                  mbus_day_at(memory->now.wall)});
}

void mbus_running_rest_free(mbus_running_rest *running) {
  free(running->rest.submeters.items);
  free(running->accounts.items);
}

/* Never 0, which stands for no digest. */
static uint32_t digest_with(uint32_t digest, int64_t number) {
  uint32_t next = mbus_hash(digest, (const uint8_t *)&number, sizeof number);
  return next ? next : 1;
}

/* What a meter has counted across a replacement or a jump is not in its total.
 */
static int64_t count_gaps(const mbus_reading_list *readings) {
  const mbus_ledger_reading *previous = NULL, *reading;
  int64_t count = 0;
  MBUS_EACH (reading, *readings) {
    if (mbus_reading_is_ignored(reading))
      continue;
    count += previous && (!mbus_is_same_part(previous, reading) ||
                          reading->step >= MBUS_STEP_JUMP);
    previous = reading;
  }
  return count;
}

/* While the basis stays, the parts' totals move by consumption alone. */
static void move_total(const mbus_running_rest *running,
                       mbus_rest_total *total) {
  mbus_amount difference = 0;
  uint32_t basis = MBUS_HASH_START;
  for (size_t i = 0; i < running->accounts.count; i++) {
    const mbus_named_account *named = running->accounts.items[i];
    mbus_amount counted = mbus_total_of(&named->account.readings);
    difference = mbus_amount_sum(difference, i ? -counted : counted);
    basis = digest_with(digest_with(basis, named->key), named->revision);
    basis = digest_with(basis, count_gaps(&named->account.readings));
  }
  if (basis != total->basis)
    *total = (mbus_rest_total){
        basis, mbus_amount_sum(total->highest, -difference), total->highest};
  if (difference + total->offset > total->highest)
    total->highest = mbus_amount_sum(difference, total->offset);
}

/* The total waits for a new reading of every part. Otherwise it would run ahead
 * by what a sub-meter with a long interval has yet to tell. */
static void follow_total(mbus_ledger_memory *memory,
                         const mbus_running_rest *running,
                         mbus_rest_state *state) {
  mbus_instant oldest = MBUS_AFTER_ALL, newest = MBUS_BEFORE_ALL;
  for (size_t i = 0; i < running->accounts.count; i++) {
    const mbus_named_account *named = running->accounts.items[i];
    /* The basis needs the key, which a new account gets once it is saved. */
    if (!named->key)
      return;
    mbus_instant time = mbus_account_latest(&named->account)->time;
    oldest = time < oldest ? time : oldest;
    newest = time > newest ? time : newest;
  }
  bool was_clock_set_back = newest < state->counted_until;
  bool are_all_new = oldest > state->counted_until || was_clock_set_back;
  if (!are_all_new || oldest / MBUS_LEDGER_INTERVAL == state->total_slot)
    return;
  mbus_rest_total before = state->total;
  move_total(running, &state->total);
  state->total_slot = oldest / MBUS_LEDGER_INTERVAL;
  state->counted_until = newest;
  state->is_total_due = true;
  state->is_unsaved |= state->total.basis != before.basis ||
                       state->total.highest != before.highest;
  memory->has_changes |= state->is_unsaved;
}

/* Differs once a part keeps another reading, or the file has been changed. */
static uint32_t months_digest(const mbus_ledger_memory *memory,
                              const mbus_running_rest *running) {
  const mbus_rest_part *submeter;
  uint32_t digest =
      digest_with(digest_with(MBUS_HASH_START, running->is_current),
                  (int64_t)memory->listings);
  MBUS_EACH (submeter, running->rest.submeters)
    digest = digest_with(digest, (int64_t)submeter->readings.count);
  return digest;
}

/* False if the account has no rest. */
static bool follow(mbus_ledger_memory *memory, mbus_ledger_name *parent,
                   mbus_named_account *named) {
  mbus_running_rest running;
  bool has_rest = mbus_running_rest_of(&running, memory, parent, named);
  if (has_rest) {
    uint32_t digest = months_digest(memory, &running);
    if (named->rest.months_digest && named->rest.months_digest != digest)
      parent->months_due = 0;
    named->rest.months_digest = digest;
    if (running.is_current)
      follow_total(memory, &running, &named->rest);
  }
  mbus_running_rest_free(&running);
  return has_rest;
}

/* A parent that has never answered is taken to count what its sub-meters do. */
static unsigned utilities_below(const mbus_ledger_memory *memory,
                                const mbus_ledger_name *parent,
                                json_t *submeters) {
  mbus_rest rest = {memory->terms, .parent.name = parent->name};
  mbus_month month = mbus_month_of_day(mbus_day_at(memory->now.wall));
  unsigned utilities = 0;
  const mbus_named_account *named;
  const char *text;
  json_t *value;
  json_object_foreach (submeters, text, value) {
    const mbus_ledger_name *name = mbus_names_find(&memory->names, text);
    if (name && mbus_rest_has_member(&rest, text, month))
      MBUS_EACH (named, name->accounts)
        utilities |= 1U << named->account.utility;
  }
  return utilities;
}

static void follow_parent(mbus_ledger_memory *memory, mbus_ledger_name *parent,
                          json_t *submeters) {
  mbus_named_account *named;
  unsigned splits =
      parent->accounts.count ? 0 : utilities_below(memory, parent, submeters);
  MBUS_EACH (named, parent->accounts)
    if (follow(memory, parent, named))
      splits |= 1U << named->account.utility;
  if (splits != parent->splits)
    parent->splits_due = 0;
  parent->splits = splits;
}

void mbus_follow_rests(mbus_ledger_memory *memory) {
  const char *text;
  json_t *submeters;
  json_object_foreach (memory->submeters, text, submeters) {
    mbus_ledger_name *parent = mbus_names_find(&memory->names, text);
    if (parent)
      follow_parent(memory, parent, submeters);
  }
}
