/* Reads one row of an import. Files are read through import_file.h. */
#ifndef MBUS_LEDGER_IMPORT_CELLS_H
#define MBUS_LEDGER_IMPORT_CELLS_H

#include "mbus/files/csv_values.h"
#include "mbus/ledger/import_file.h"

enum { MBUS_IMPORT_FIELDS = 16 };

extern const mbus_csv_format mbus_import_format;

typedef struct {
  mbus_csv *csv;
  mbus_csv_column columns[MBUS_IMPORT_FIELDS];
} mbus_import_sheet;

/* On false, these set csv->error. */
bool mbus_import_sheet_open(mbus_import_sheet *sheet, mbus_csv *csv);

/* `account` becomes a batch without rows. */
bool mbus_import_read_reading(const mbus_import_sheet *sheet,
                              const mbus_csv_row *row,
                              mbus_import_batch *account,
                              mbus_import_row *reading);

bool mbus_import_has_terms(const mbus_import_sheet *sheet,
                           const mbus_csv_row *row);

/* The caller frees the texts in any case. */
bool mbus_import_read_terms(const mbus_import_sheet *sheet,
                            const mbus_csv_row *row, mbus_import_terms *terms);

#endif
