/* The sums of a report's rows, for each group, period and utility. Pure. */
#ifndef MBUS_LEDGER_REPORT_SUMS_H
#define MBUS_LEDGER_REPORT_SUMS_H

#include "mbus/ledger/report.h"

/* By group, period, utility and name, with "WE 2" before "WE 10". Rows without
 * a group come last, by name, utility and period. */
void mbus_report_sort_by_group(mbus_report *report);

/* The parent in the row's last month; may be empty. A change of parent holds
 * for the whole month in which it is made. */
const char *mbus_report_parent_of(const mbus_report *report,
                                  const mbus_report_row *row);

/* The pointers lead into the report. */
typedef struct {
  const mbus_report *report;
  const mbus_report_row *rows;
  /* The group's meters without an account, which may be of any utility. */
  const mbus_report_row *unread;
  size_t row_count, unread_count;
  /* An incomplete figure is NO_AMOUNT, with the note MISSING. */
  mbus_report_figure consumption, previous, year_before;
  mbus_amount cost;     /* NO_AMOUNT unless it is complete */
  mbus_amount subtotal; /* of the rows that are ADDED; NO_AMOUNT if none is */
} mbus_report_sum;

/* In a sorted report. False unless that row is the last of a sum. */
bool mbus_report_sum_after(const mbus_report *report, size_t index,
                           mbus_report_sum *sum);

/* What a sum does with a row. The last two make the sum incomplete. */
typedef enum {
  MBUS_SUM_ADDED,
  MBUS_SUM_IN_PARENT, /* an ancestor among the sum's rows has counted it */
  MBUS_SUM_NO_FIGURE,
  MBUS_SUM_UNCLEAR, /* IN_PARENT in only some months, or parents form a ring */
} mbus_sum_role;

/* For the consumption of one of the sum's `rows` or `unread`. */
mbus_sum_role mbus_sum_role_of(const mbus_report_sum *sum,
                               const mbus_report_row *row);

#endif
