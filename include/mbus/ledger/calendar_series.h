/* The series whose names tell a dashboard which months it can show, and which
 * two months each is compared with. */
#ifndef MBUS_LEDGER_CALENDAR_SERIES_H
#define MBUS_LEDGER_CALENDAR_SERIES_H

#include "mbus/ledger/memory.h"

/* What was last published. Starts as zero. */
typedef struct {
  mbus_month first, present;
  mbus_instant due; /* as uptime */
} mbus_calendar_state;

/* Appends month_* and open_month_*, if they are due. */
void mbus_add_calendar_series(mbus_calendar_state *state,
                              const mbus_ledger_memory *memory,
                              const mbus_selection *selection,
                              mbus_series_list *list);

#endif
