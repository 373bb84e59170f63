#include "mbus/ledger/readout.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>

enum { HELD_BY_HALF_HOUR = 300, HELD_MAX = 1500 };

mbus_meter_row mbus_meter_row_of(const char *name,
                                 const mbus_ledger_readout *readout,
                                 mbus_main which) {
  const mbus_main_reading *reading = &readout->main.series[which];
  mbus_meter_row row = {.which = which,
                        .identity = readout->identity,
                        .is_discovered = readout->is_discovered,
                        .options = readout->options,
                        .sources = reading->registers.sources,
                        .quality = reading->registers.quality,
                        .signs = reading->registers.signs,
                        .basis = reading->basis};
  mbus_format(row.name, sizeof row.name, "%s", name);
  return row;
}

static bool rises(const mbus_ledger_readout *earlier,
                  const mbus_ledger_readout *later) {
  for (size_t i = 0; i < MBUS_REGISTER_SERIES; i++) {
    const mbus_main_reading *a = &earlier->main.series[i],
                            *b = &later->main.series[i];
    if (a->state != b->state || b->value < a->value)
      return false;
  }
  return mbus_identity_equal(&earlier->identity, &later->identity) &&
         earlier->has_fault == later->has_fault;
}

static bool is_in_one_slot(const mbus_held_readouts *held, mbus_instant earlier,
                           mbus_instant later) {
  if (held->count > HELD_BY_HALF_HOUR)
    return mbus_day_at(earlier) == mbus_day_at(later);
  return earlier / (MBUS_INSTANT_HOUR / 2) == later / (MBUS_INSTANT_HOUR / 2);
}

void mbus_hold_readout(mbus_held_readouts *held,
                       const mbus_ledger_readout *readout,
                       mbus_instant wall_offset) {
  const mbus_ledger_readout *last =
      held->count >= 2 ? &held->items[held->count - 1] : NULL;
  bool replaces_last =
      last && (held->count == HELD_MAX ||
               (rises(last - 1, last) && rises(last, readout) &&
                is_in_one_slot(held, last[-1].uptime + wall_offset,
                               readout->uptime + wall_offset)));
  held->count -= replaces_last;
  mbus_ledger_readout *items =
      reallocarray(held->items, held->count + 1, sizeof *items);
  if (!items)
    return;
  held->items = items;
  items[held->count++] = *readout;
}
