#include "mbus/ledger/negative_rest.h"

#include "mbus/ledger/running_rest.h"

#include <math.h>

#define METER_TOLERANCE 0.03
/* For a meter that has not been read since the start. */
#define ASSUMED_RESOLUTION MBUS_UNIT

static double last_digit(const mbus_account *account,
                         const mbus_figure *figure) {
  mbus_amount step = account->resolution;
  return (double)(step ? step : ASSUMED_RESOLUTION) * figure->end->ratio;
}

/* A meter's clock, which dates its stored readings, may be an hour off. */
static double hours_after(const mbus_ledger_reading *later,
                          const mbus_ledger_reading *earlier) {
  double hours = (double)(later->time - earlier->time) / MBUS_INSTANT_HOUR;
  return fmax(hours + (later->source == MBUS_SOURCE_STORED) +
                  (earlier->source == MBUS_SOURCE_STORED),
              0);
}

/* What a sub-meter may have counted outside the time of its parent's figure. */
static double explained_by(const mbus_account *account,
                           const mbus_period *period,
                           const mbus_figure *parent) {
  mbus_figure figure = mbus_figure_of(&account->readings, period, NULL, NULL);
  if (!mbus_figure_exists(&figure))
    return 0;
  double mean = (double)figure.consumption /
                fmax(hours_after(figure.end, figure.start), 1);
  double rate = fmax(mean, account->track.peak * figure.end->ratio);
  return last_digit(account, &figure) +
         rate * (hours_after(parent->start, figure.start) +
                 hours_after(figure.end, parent->end));
}

static double explained_by_submeters(const mbus_ledger_memory *memory,
                                     const mbus_running_rest *running,
                                     const mbus_period *period,
                                     const mbus_figure *parent) {
  const mbus_rest_part *submeter;
  const mbus_named_account *named;
  mbus_month month = mbus_month_of_day(mbus_day_at(period->from));
  double sum = 0;
  MBUS_EACH (submeter, running->rest.submeters) {
    const mbus_ledger_name *name =
        mbus_names_find(&memory->names, submeter->name);
    if (!name || !mbus_rest_has_member(&running->rest, name->name, month))
      continue;
    MBUS_EACH (named, name->accounts)
      if (mbus_rest_shares(running->utility, named->account.utility))
        sum += explained_by(&named->account, period, parent);
  }
  return sum;
}

/* With one of these notes, the parts need not cover the same consumption. */
static bool is_comparable(const mbus_figure *rest, const mbus_figure *parent) {
  mbus_notes gaps =
      mbus_note_bit(MBUS_NOTE_REPLACED) | mbus_note_bit(MBUS_NOTE_JUMP);
  bool is_partial_by_submeter =
      (rest->notes & ~parent->notes & mbus_note_bit(MBUS_NOTE_PARTIAL)) != 0;
  return mbus_figure_exists(rest) && !(parent->notes & gaps) &&
         !is_partial_by_submeter;
}

static bool is_negative_in(const mbus_ledger_memory *memory,
                           const mbus_running_rest *running, mbus_month month) {
  const mbus_account *account = &running->accounts.items[0]->account;
  mbus_period period = {mbus_day_start(mbus_first_day_of(month)),
                        mbus_day_start(mbus_first_day_of(month + 1)),
                        .now = memory->now.wall};
  mbus_figure rest = mbus_rest_figure(&running->rest, &period);
  mbus_figure parent = mbus_figure_of(&account->readings, &period, NULL, NULL);
  if (month < mbus_memory_oldest_month(memory) ||
      !is_comparable(&rest, &parent))
    return false;
  return (double)-rest.consumption >
         METER_TOLERANCE * (double)parent.consumption +
             last_digit(account, &parent) +
             explained_by_submeters(memory, running, &period, &parent);
}

bool mbus_has_negative_rest(const mbus_ledger_memory *memory,
                            const char *name) {
  const mbus_ledger_name *parent = mbus_names_find(&memory->names, name);
  mbus_month month = mbus_month_of_day(mbus_day_at(memory->now.wall));
  bool is_negative = false;
  for (size_t i = 0; parent && i < parent->accounts.count; i++) {
    mbus_running_rest running;
    if (mbus_running_rest_of(&running, memory, parent,
                             &parent->accounts.items[i]))
      is_negative |= is_negative_in(memory, &running, month - 1) ||
                     is_negative_in(memory, &running, month);
    mbus_running_rest_free(&running);
  }
  return is_negative;
}
