#include "mbus/meters/behaviour.h"

static const mbus_abilities *standard_abilities(mbus_part part) {
  static const mbus_abilities standard = {
      {&mbus_setting_address, &mbus_setting_id, &mbus_setting_baud,
       &mbus_setting_time},
      .bauds = {300, 600, 1200, 2400, 4800, 9600, 19200, 38400},
      .freezes = true,
  };
  (void)part;
  return &standard;
}

static const mbus_behaviour standard = {.name = "generic",
                                        .abilities = standard_abilities};

const mbus_behaviour *const mbus_behaviours[] = {
    [MBUS_BEHAVES_STANDARD] = &standard,
    [MBUS_BEHAVES_GMC] = &mbus_behaviour_gmc,
    [MBUS_BEHAVES_MODULARIS] = &mbus_behaviour_modularis,
    NULL};

const mbus_behaviour *mbus_behaviour_of(const mbus_readout *readout) {
  return mbus_behaviours[readout->base.profile->behaviour];
}

void mbus_describe_device(const mbus_readout *readout, char *out, size_t size) {
  if (mbus_behaviour_of(readout)->describe)
    mbus_behaviour_of(readout)->describe(readout, out, size);
}
