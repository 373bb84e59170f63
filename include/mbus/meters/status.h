/* What a meter says about its own condition: status byte and error flags. */
#ifndef MBUS_METERS_STATUS_H
#define MBUS_METERS_STATUS_H

#include "mbus/meters/series.h"

typedef struct {
  bool has_flags;   /* the readout held error flags */
  char causes[160]; /* the bits that are faults, by name; empty if none */
} mbus_faults;

/* Appends the status and flag series, and `fault` unless the readout cannot
 * tell: with `flags_expected`, one that lost its error flags does not clear a
 * fault. */
mbus_faults mbus_status_series(const mbus_readout *readout, bool flags_expected,
                               mbus_series_list *list);

#endif
