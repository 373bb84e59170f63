/* What a meter says about its own condition: status byte and error flags. */
#ifndef MBUS_METERS_STATUS_H
#define MBUS_METERS_STATUS_H

#include "mbus/meters/selection.h"

typedef struct {
  unsigned flag_records; /* of error flags, valid or not */
  unsigned valid_flags;
  char causes[400]; /* the faults by name, with ", " between; empty if none */
} mbus_faults;

/* Appends the status and flag series, and `fault` unless the readout cannot
 * tell: one with fewer than `flags_expected` valid error flags clears no fault.
 */
mbus_faults mbus_status_series(const mbus_readout *readout,
                               const mbus_selection *selection,
                               unsigned flags_expected, mbus_series_list *list);

bool mbus_faults_have(const mbus_faults *faults, const char *name);

#endif
