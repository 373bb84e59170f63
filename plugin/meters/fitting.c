#include "mbus/meters/fitting.h"

mbus_medium mbus_fitted_medium(const mbus_fitting *fitting, uint8_t code) {
  mbus_medium own = mbus_medium_of(code);
  if (!fitting->has_utility || fitting->utility == own.utility)
    return own;
  switch (fitting->utility) {
  case MBUS_ELECTRICITY:
  case MBUS_EXPORT:
    return (mbus_medium){own.name, MBUS_COUNTS_ELECTRICITY, MBUS_ELECTRICITY};
  case MBUS_HEAT:
    return (mbus_medium){own.name, MBUS_COUNTS_HEAT, MBUS_HEAT};
  case MBUS_COOLING:
    return (mbus_medium){own.name, MBUS_COUNTS_COOLING, MBUS_COOLING};
  case MBUS_OTHER_ENERGY:
    return (mbus_medium){own.name, MBUS_COUNTS_UNTOLD, MBUS_NO_UTILITY};
  default:
    return (mbus_medium){own.name, MBUS_COUNTS_VOLUME, fitting->utility};
  }
}
