/* What a user says of how a meter is fitted: the options Ratio, Direction and
 * Medium. All zero for a meter that needs none of them. */
#ifndef MBUS_METERS_FITTING_H
#define MBUS_METERS_FITTING_H

#include "mbus/protocol/medium.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  double ratio;   /* of its transformers; 0 for none */
  bool is_export; /* its one register counts what is fed in */
  bool has_utility;
  mbus_utility utility; /* in place of what its header says */
} mbus_fitting;

static inline double mbus_ratio_of(const mbus_fitting *fitting) {
  return fitting->ratio > 0 ? fitting->ratio : 1;
}

/* The medium's code in a header that agrees with the user. */
uint8_t mbus_fitted_code(const mbus_fitting *fitting, uint8_t code);

static inline mbus_medium mbus_fitted_medium(const mbus_fitting *fitting,
                                             uint8_t code) {
  return mbus_medium_of(mbus_fitted_code(fitting, code));
}

static inline bool mbus_counts_export(const mbus_fitting *fitting) {
  return fitting->is_export ||
         (fitting->has_utility && fitting->utility == MBUS_EXPORT);
}

#endif
