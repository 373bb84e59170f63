/* Turns a readout's records and identity into series. */
#ifndef MBUS_METERS_VALUES_H
#define MBUS_METERS_VALUES_H

#include "mbus/meters/readout.h"
#include "mbus/meters/series.h"
#include "mbus/meters/zone.h"

typedef struct {
  mbus_zone zone;
  int64_t now; /* the host's time of the first telegram, in Unix seconds */
} mbus_moment;

/* Appends a series for each record that can have one, NaN where it has no
 * value, and those of the header and the vendor's block. */
void mbus_value_series(const mbus_readout *readout, mbus_moment moment,
                       mbus_series_list *list);

/* Of an entry that has an alias. The value is NaN if there is none. */
double mbus_alias_value(const mbus_readout *readout, const mbus_entry *entry,
                        mbus_moment moment);
/* That of the newest record that the value is made from. */
int64_t mbus_alias_received_at(const mbus_readout *readout,
                               const mbus_entry *entry);
const char *mbus_alias_type(const mbus_entry *entry);
const char *mbus_alias_unit(const mbus_entry *entry);

/* What the meter's clock shows: the host's time if it sends no clock. False if
 * it sends an invalid one. */
bool mbus_readout_clock(const mbus_readout *readout, mbus_moment moment,
                        mbus_date *clock);

#endif
