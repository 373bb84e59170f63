#include "mbus/meters/ratio.h"

#include "mbus/meters/main_sources.h"
#include "mbus/meters/values.h"

#include <string.h>

static bool is(const char *text, const char *one, const char *other) {
  return text && (strcmp(text, one) == 0 || strcmp(text, other) == 0);
}

static bool is_energy_or_power(const char *type) {
  return is(type, "energy_wh", "power");
}

static bool is_name_of_amount(const char *name) {
  return is(name, "energy", "power") || is(name, "volume_m3", "flow_m3h") ||
         is(name, "consumed_energy", "consumed_volume_m3") ||
         is(name, "exported_energy", "cooling_energy");
}

static const char *unit_of(const mbus_readout *readout, const char *name) {
  const mbus_entry *entry = mbus_register_named(readout, name);
  if (!entry)
    return NULL;
  return strcmp(entry->name, name) == 0 ? entry->meaning.measure.unit
                                        : mbus_alias_unit(entry);
}

/* A user's Rename or Type tells what a record without a unit counts. */
static bool is_multiplied(const mbus_selection *selection,
                          const mbus_readout *readout,
                          const mbus_series *series) {
  const mbus_rule *change = mbus_selection_change(selection, series->name);
  if (change &&
      (is_energy_or_power(change->type) || is_name_of_amount(change->new_name)))
    return true;
  return is_energy_or_power(series->type) || is_name_of_amount(series->name) ||
         is(unit_of(readout, series->name), "m3", "m3/h");
}

void mbus_apply_ratio(const mbus_selection *selection,
                      const mbus_readout *readout, mbus_series_list *list) {
  double ratio = mbus_ratio_of(&selection->fitting);
  for (size_t i = 0; i < list->count && ratio != 1; i++)
    if (is_multiplied(selection, readout, &list->items[i]))
      list->items[i].value *= ratio;
}
