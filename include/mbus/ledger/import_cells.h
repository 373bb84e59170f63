/* Reads one row of an import. Files are read through import_file.h. */
#ifndef MBUS_LEDGER_IMPORT_CELLS_H
#define MBUS_LEDGER_IMPORT_CELLS_H

#include "mbus/files/csv_values.h"
#include "mbus/ledger/import.h"
#include "mbus/ledger/store.h"

enum { MBUS_IMPORT_LIMIT_MIB = 256 };

/* The words of an export, beside those of sources and steps. */
#define MBUS_SOURCE_OF_TERMS "terms"
#define MBUS_GUESSED_MARK "utility_guessed"
enum { MBUS_MARK_BITS = 5 };
const char *mbus_mark_name(unsigned bit);

/* The rows that name an account in one way. */
typedef struct {
  char name[MBUS_ACCOUNT_NAME_MAX]; /* empty if they have only an id */
  uint32_t id;                      /* then that id; otherwise 0 */
  mbus_utility utility;             /* or NO_UTILITY */
  bool is_utility_guessed;
  bool has_unit, is_volume;
  bool is_daily; /* as mbus_import_arrange says */
  mbus_import_row *rows;
  size_t count;
} mbus_import_batch;

typedef struct {
  char name[MBUS_ACCOUNT_NAME_MAX];
  mbus_day since;
  char *group, *parent, *columns;
} mbus_import_terms;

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
