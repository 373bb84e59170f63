/* Reads prices from a CSV file; docs/report.md describes its columns. */
#ifndef MBUS_LEDGER_PRICES_FILE_H
#define MBUS_LEDGER_PRICES_FILE_H

#include "mbus/files/csv.h"
#include "mbus/ledger/prices.h"

typedef struct {
  mbus_prices prices;
  mbus_csv csv; /* holds the prices' texts, and the error */
} mbus_prices_file;

/* On false, file->csv.error says why. The caller frees `file` in any case. */
bool mbus_prices_file_read(mbus_prices_file *file, const char *path,
                           void (*warn)(const char *text));
void mbus_prices_file_free(mbus_prices_file *file);

#endif
