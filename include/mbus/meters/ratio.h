/* The option Ratio, for a meter behind transformers. */
#ifndef MBUS_METERS_RATIO_H
#define MBUS_METERS_RATIO_H

#include "mbus/meters/selection.h"

/* Multiplies the energies, powers, volumes and flows of a list whose series
 * still have their own names. */
void mbus_apply_ratio(const mbus_selection *selection,
                      const mbus_readout *readout, mbus_series_list *list);

#endif
