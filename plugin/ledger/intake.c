#include "mbus/ledger/intake.h"

#include "mbus/ledger/renames.h"
#include "mbus/ledger/series.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  mbus_ledger_memory *memory;
  mbus_ledger_name *name;
  const mbus_ledger_readout *readout;
  mbus_instant time;
  bool is_last; /* so the name's stored readings are this readout's */
} intake;

static bool is_given(const intake *work, unsigned which) {
  return work->readout->main.series[which].state == MBUS_MAIN_GIVEN;
}

static mbus_amount value_of(const intake *work, mbus_main which) {
  return mbus_amount_of_series(mbus_readout_utility(work->readout, which),
                               fabs(work->readout->main.series[which].value));
}

/* A meter's power may go to either of its energies. */
static bool has_any_moved(const intake *work) {
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++) {
    const mbus_named_account *named = mbus_name_account(
        work->name, mbus_readout_utility(work->readout, (mbus_main)i));
    const mbus_ledger_reading *latest =
        named ? mbus_account_latest(&named->account) : NULL;
    if (is_given(work, i) && latest &&
        latest->value != value_of(work, (mbus_main)i))
      return true;
  }
  return false;
}

/* A W is a Wh an hour. Power is negative while a meter feeds in, and of either
 * sign while it cools. */
static double own_rate_of(const mbus_main_readings *main, mbus_main which) {
  double power = main->series[MBUS_POWER].value;
  double rate = which == MBUS_CONSUMED_VOLUME   ? main->flow
                : which == MBUS_EXPORTED_ENERGY ? -power
                : which == MBUS_COOLING_ENERGY  ? fabs(power)
                                                : power;
  return isnan(rate) ? 0 : rate;
}

static bool is_rescaled(const intake *work, mbus_main which) {
  const mbus_meter_row *known =
      mbus_registers_find(&work->memory->registers, work->name->name, which);
  return known && known->identity.id == work->readout->identity.id &&
         known->basis != work->readout->main.series[which].basis;
}

static mbus_ledger_reading reading_of(const intake *work, mbus_main which) {
  const mbus_main_reading *main = &work->readout->main.series[which];
  mbus_ledger_reading reading = {
      .time = work->time,
      .value = value_of(work, which),
      .ratio = work->readout->ratio,
      .id = work->readout->identity.id,
      .step = is_rescaled(work, which) ? MBUS_STEP_RESCALED : MBUS_STEP_NONE,
      .marks = work->readout->has_fault ? MBUS_MARK_FAULT : 0,
      .tariff_count = main->tariff_count};
  for (size_t i = 0; i < main->tariff_count; i++)
    reading.tariffs[i] = mbus_amount_of_series(
        mbus_readout_utility(work->readout, which), fabs(main->tariffs[i]));
  return reading;
}

/* A readout that has been held for long must not go out as a present value. */
static void note_total_due(const intake *work, mbus_named_account *named) {
  int64_t slot = work->time / MBUS_LEDGER_INTERVAL;
  if (slot == named->total_slot ||
      mbus_account_has_just_leapt(&named->account) ||
      work->memory->now.wall - work->time > MBUS_LEDGER_INTERVAL)
    return;
  named->total_slot = slot;
  named->is_total_due = true;
  work->name->site.due = 0;
}

static void take_stored(const intake *work, mbus_main which,
                        mbus_named_account *named) {
  const mbus_stored_list *list = &work->name->stored;
  uint32_t digest = mbus_stored_digest(list, which);
  if (!work->is_last || !list->count || digest == named->stored_digest)
    return;
  mbus_account_take_stored(
      &named->account,
      &(mbus_stored_offer){list, which,
                           mbus_registers_other_name(&work->memory->registers,
                                                     work->name->name,
                                                     &work->readout->identity),
                           named->was_redated});
  named->stored_digest = digest;
  named->was_redated = false;
}

static void take_series(const intake *work, mbus_main which, bool has_moved) {
  mbus_ledger_memory *memory = work->memory;
  const mbus_main_reading *main = &work->readout->main.series[which];
  mbus_utility utility = mbus_readout_utility(work->readout, which);
  mbus_named_account *named = mbus_name_add_account(work->name, utility);
  if (!named)
    return;
  mbus_account *account = &named->account;
  size_t changes = account->changes.count;
  mbus_reading_hints hints = {
      (double)mbus_amount_of_series(utility,
                                    own_rate_of(&work->readout->main, which)),
      mbus_amount_of_series(utility, main->step),
      mbus_amount_of_series(utility, main->range)};
  if (mbus_account_take(account, reading_of(work, which), &hints, has_moved)) {
    mbus_meter_row row =
        mbus_meter_row_of(work->name->name, work->readout, which);
    memory->has_changes |= mbus_registers_put(&memory->registers, &row);
    note_total_due(work, named);
    take_stored(work, which, named);
  }
  if (account->changes.count == changes)
    return;
  memory->has_changes = true;
  work->name->months_due = work->name->site.due = 0;
  mbus_account_thin(account, mbus_memory_oldest_kept_month(memory));
}

static bool follow_account(const intake *work, mbus_main which) {
  return mbus_follow_utility(work->memory, work->name, work->readout, which) &&
         mbus_follow_ratio(work->memory, work->name, work->readout, which);
}

static bool take_readout(const intake *work) {
  if (!mbus_follow_rename(work->memory, work->name, work->readout))
    return false;
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    if (is_given(work, i) && !follow_account(work, (mbus_main)i))
      return false;
  bool has_moved = has_any_moved(work);
  work->name->problems_due = 0;
  work->name->interval = work->readout->interval;
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    if (is_given(work, i))
      take_series(work, (mbus_main)i, has_moved);
  return true;
}

void mbus_take_held_readouts(mbus_ledger_memory *memory,
                             mbus_ledger_clock *clock, mbus_ledger_name *name) {
  mbus_held_readouts *held = &name->held;
  size_t taken = 0;
  if (!mbus_memory_load(memory, name) ||
      !mbus_clock_admits(clock, memory, name))
    return;
  for (; taken < held->count; taken++) {
    const mbus_ledger_readout *readout = &held->items[taken];
    mbus_instant time = readout->uptime + clock->offset;
    if (!take_readout(&(intake){memory, name, readout,
                                time - time % MBUS_INSTANT_SECOND,
                                taken + 1 == held->count}))
      break;
  }
  held->count -= taken;
  memmove(held->items, held->items + taken, held->count * sizeof *held->items);
  if (held->count == 0) {
    free(held->items);
    held->items = NULL;
    free(name->stored.items);
    name->stored = (mbus_stored_list){0};
  }
}
