/* A meter's count of power-ups, which rises after each loss of its supply. */
#ifndef MBUS_METERS_POWER_UPS_H
#define MBUS_METERS_POWER_UPS_H

#include "mbus/meters/readout.h"

/* Starts as zero, and again for another meter. */
typedef struct {
  bool is_known;
  double count;
} mbus_power_ups;

/* NaN if the readout has no count. */
double mbus_power_ups_of(const mbus_readout *readout);

/* Remembers the count unless it is NaN. If the count has risen, returns true
 * and says so in `text`. */
bool mbus_power_ups_take(mbus_power_ups *known, double count, char *text,
                         size_t size);

#endif
