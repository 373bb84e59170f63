#include "mbus/meters/power_ups.h"

#include "mbus/protocol/text.h"

#include <math.h>

double mbus_power_ups_of(const mbus_readout *readout) {
  const mbus_entry *entry = mbus_readout_find(readout, "power_ups");
  return entry && entry->value.kind == MBUS_VALUE_NUMBER ? entry->value.number
                                                         : NAN;
}

bool mbus_power_ups_take(mbus_power_ups *known, double count, char *text,
                         size_t size) {
  if (isnan(count))
    return false;
  bool has_risen = known->is_known && count > known->count;
  if (has_risen)
    mbus_format(text, size, "power-up counted: %.0f, after %.0f", count,
                known->count);
  *known = (mbus_power_ups){true, count};
  return has_risen;
}
