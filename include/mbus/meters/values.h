/* Turns a readout's records and identity into series. */
#ifndef MBUS_METERS_VALUES_H
#define MBUS_METERS_VALUES_H

#include "mbus/meters/series.h"
#include "mbus/meters/zone.h"

typedef struct {
  mbus_zone zone;
  int64_t now; /* the host's time of the answer, in Unix seconds */
} mbus_moment;

/* Appends everything but what meters/status.h adds. */
void mbus_value_series(const mbus_readout *readout, mbus_moment moment,
                       mbus_series_list *list);

/* What the meter's clock shows: the host's time if it sends no clock. False if
 * it sends an invalid one. */
bool mbus_readout_clock(const mbus_readout *readout, mbus_moment moment,
                        mbus_date *clock);

/* An entry's date, or its rule's next occurrence after the meter's clock. */
bool mbus_entry_date(const mbus_readout *readout, const mbus_entry *entry,
                     mbus_moment moment, mbus_date *date);

#endif
