/* Compares the reading that a meter has stored for a boundary with the reading
 * that was read or entered there. Pure. */
#ifndef MBUS_LEDGER_REPORT_DIFFERENCE_H
#define MBUS_LEDGER_REPORT_DIFFERENCE_H

#include "mbus/ledger/reading.h"

typedef struct {
  const mbus_ledger_reading *stored, *observed;
} mbus_difference;

/* Both are NULL unless they differ by more than the meter's clock explains. */
mbus_difference mbus_difference_at(const mbus_reading_list *readings,
                                   mbus_utility utility, mbus_instant boundary);

#endif
