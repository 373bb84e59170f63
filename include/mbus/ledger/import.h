/* Brings the rows of a file into an account. These functions are pure. */
#ifndef MBUS_LEDGER_IMPORT_H
#define MBUS_LEDGER_IMPORT_H

#include "mbus/ledger/reading.h"

typedef enum {
  MBUS_ROW_NEW,
  MBUS_ROW_KNOWN, /* the account, or an earlier row, has the reading */
  /* A row with one of these is refused. */
  MBUS_ROW_TWO_VALUES,  /* a row before it has another value for the time */
  MBUS_ROW_OTHER_VALUE, /* the account has */
  MBUS_ROW_OTHER_METER, /* the account has, before and after that time */
  MBUS_ROW_OTHER_RATIO,
} mbus_row_outcome;

typedef struct {
  mbus_ledger_reading reading; /* with a ratio of 0 if the row gives none */
  size_t line;
  bool is_date_only; /* its time is the day's start until it is arranged */
  bool has_step;     /* as a row of an export has; the row is not judged */
  uint8_t outcome;   /* an mbus_row_outcome */
} mbus_import_row;

/* Gives the rows of one account their times, sorts them, and marks those that
 * repeat or contradict each other. True if they are a daily series of dates, in
 * which a month's last day means its start too. */
bool mbus_import_arrange(mbus_import_row *rows, size_t count);

/* Adds arranged rows to all the readings of an account, and judges them. Each
 * row gets its outcome, and a new row the reading as it stands in the list.
 * `link` becomes the time of an earlier reading that is a jump now, or 0. False
 * without memory. */
bool mbus_import_merge(mbus_reading_list *readings, bool is_volume,
                       mbus_import_row *rows, size_t count, mbus_instant *link);

#endif
