#include "mbus/meters/profile.h"

const mbus_profile mbus_profile_generic = {
    .name = "generic", .models = "Any meter that follows EN 13757-3"};

const mbus_main_series *mbus_main_series_of(mbus_main which) {
  static const mbus_main_series all[MBUS_MAIN_COUNT] = {
      [MBUS_CONSUMED_ENERGY] = {"consumed_energy", "energy_wh", "Wh"},
      [MBUS_EXPORTED_ENERGY] = {"exported_energy", "energy_wh", "Wh"},
      [MBUS_COOLING_ENERGY] = {"cooling_energy", "energy_wh", "Wh"},
      [MBUS_CONSUMED_VOLUME] = {"consumed_volume_m3", "gauge", "m3"},
      [MBUS_POWER] = {"power", "power", "W"},
  };
  return &all[which];
}

bool mbus_profile_has_usable_match(const mbus_profile *profile) {
  return profile->layouts.count > 0 &&
         profile->layouts.count <= MBUS_LAYOUTS_MAX;
}

bool mbus_profile_reads_vifes(const mbus_profile *profile) {
  return profile->vifes.count || profile->status_vife_makers.count;
}

bool mbus_profile_renames(const mbus_profile *profile) {
  return profile->renames.count || mbus_profile_reads_vifes(profile) ||
         profile->behaviour != MBUS_BEHAVES_STANDARD;
}

bool mbus_rule_holds(const mbus_profile_match *match, mbus_layout_set layouts) {
  if (!match->layout)
    return layouts == UINT32_MAX;
  return layouts >> (match->layout - match->profile->layouts.items) & 1;
}

bool mbus_numbers_have(const mbus_numbers *numbers, uint32_t number) {
  for (size_t i = 0; i < numbers->count; i++)
    if (numbers->items[i] == number)
      return true;
  return false;
}

const char *mbus_profile_harm(const mbus_profile *profile,
                              const mbus_command *request) {
  const mbus_harmful_request *harmful;
  MBUS_EACH (harmful, profile->harmful)
    if (mbus_command_equal(&harmful->request, request))
      return harmful->effect;
  return NULL;
}
