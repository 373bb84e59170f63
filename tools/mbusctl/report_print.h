/* Prints a report's rows to stdout. */
#ifndef MBUSCTL_REPORT_PRINT_H
#define MBUSCTL_REPORT_PRINT_H

#include "mbus/ledger/report_sums.h"

typedef struct {
  const mbus_report_query *query;
  const mbus_report *report;
  bool shows_tariffs, has_decimal_comma;
} ctl_report_view;

/* The rows are sorted by group. */
void ctl_print_report_table(const ctl_report_view *view);
void ctl_print_report_csv(const ctl_report_view *view);
void ctl_print_report_json(const ctl_report_view *view);

/* "replaced far" */
mbus_label ctl_notes_label(mbus_notes notes);

/* "06000378", or empty for MBUS_NO_ID. */
mbus_label ctl_id_label(uint32_t id);

/* Empty for a meter without an account. */
const char *ctl_utility_name(const mbus_report_row *row);

/* "start" or "end". */
const char *ctl_boundary_name(mbus_report_boundary boundary);
bool ctl_has_difference(const mbus_report_row *row);

#endif
