#include "mbus/ledger/calendar_series.h"

#include "mbus/ledger/series.h"
#include "mbus/protocol/text.h"

/* The present month if no whole month is to be named. */
static mbus_month first_month(const mbus_ledger_memory *memory,
                              mbus_month present) {
  if (!memory->months)
    return present;
  mbus_month first = present - 1, oldest = mbus_memory_oldest_month(memory);
  for (size_t i = 0; i < memory->names.count; i++) {
    mbus_month its = memory->names.items[i]->first_month;
    if (its && its < first)
      first = its;
  }
  /* A name's months are up to five minutes behind a month's end. */
  mbus_month least = oldest < present ? oldest : present - 1;
  return first > least ? first : least;
}

void mbus_add_calendar_series(mbus_calendar_state *state,
                              const mbus_ledger_memory *memory,
                              const mbus_selection *selection,
                              mbus_series_list *list) {
  mbus_month present = mbus_month_of_day(mbus_day_at(memory->now.wall));
  mbus_month first = first_month(memory, present);
  if (first == state->first && present == state->present &&
      memory->now.uptime < state->due)
    return;
  *state = (mbus_calendar_state){first, present,
                                 memory->now.uptime + MBUS_LEDGER_INTERVAL};
  for (mbus_month month = first; month <= present; month++) {
    char name[MBUS_NAME_MAX];
    mbus_format(name, sizeof name, "%smonth_%s_previous_%s_year_before_%s",
                month == present ? "open_" : "", mbus_month_suffix(month).text,
                mbus_month_suffix(month - 1).text,
                mbus_month_suffix(month - MBUS_MONTHS_A_YEAR).text);
    mbus_add_ledger_series(selection, "gauge", name, 1, list);
  }
}
