/* Writes CSV that a German and an English spreadsheet open rightly. */
#ifndef MBUSCTL_CSV_OUT_H
#define MBUSCTL_CSV_OUT_H

#include "mbus/ledger/reading.h"

#include <stdio.h>

typedef struct {
  FILE *out;
  bool has_decimal_comma;
  char delimiter; /* begins as a semicolon with decimal commas, else a comma */
  bool is_within_row;
} ctl_csv;

/* Writes the byte order mark by which Excel knows UTF-8. */
ctl_csv ctl_csv_begin(FILE *out, bool has_decimal_comma);

/* Anyone's text. What could be taken for a formula gets a leading apostrophe,
 * and what could be taken for a number or a date is written as ="04". */
void ctl_csv_text(ctl_csv *csv, const char *text);

/* A cell that was read from a CSV file, as it was. Only what could be taken for
 * a formula gets a leading apostrophe. */
void ctl_csv_copy(ctl_csv *csv, const char *cell);

/* As ="06000378", which keeps the zeros. Empty for MBUS_NO_ID. */
void ctl_csv_id(ctl_csv *csv, uint32_t id);

void ctl_csv_amount(ctl_csv *csv, mbus_amount amount);
void ctl_csv_number(ctl_csv *csv, double number);

/* The program's own text, such as a date, as it is. */
void ctl_csv_plain(ctl_csv *csv, const char *text);

void ctl_csv_end_row(ctl_csv *csv);

#endif
