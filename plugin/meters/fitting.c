#include "mbus/meters/fitting.h"

uint8_t mbus_fitted_code(const mbus_fitting *fitting, uint8_t code) {
  static const uint8_t codes[MBUS_UTILITY_COUNT] = {
      [MBUS_ELECTRICITY] = 0x02,  [MBUS_EXPORT] = 0x02,
      [MBUS_HEAT] = 0x04,         [MBUS_COOLING] = 0x0A,
      [MBUS_WATER] = 0x07,        [MBUS_HOT_WATER] = 0x06,
      [MBUS_GAS] = 0x03,          [MBUS_OIL] = 0x01,
      [MBUS_OTHER_ENERGY] = 0x00, [MBUS_OTHER_VOLUME] = 0x28};
  return fitting->has_utility &&
                 fitting->utility != mbus_medium_of(code).utility
             ? codes[fitting->utility]
             : code;
}
