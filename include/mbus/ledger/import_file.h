/* Reads the CSV file of "mbusctl ledger import"; docs/ledger-commands.md lists
 * its columns. It needs no ledger. */
#ifndef MBUS_LEDGER_IMPORT_FILE_H
#define MBUS_LEDGER_IMPORT_FILE_H

#include "mbus/ledger/import_cells.h"

typedef struct {
  /* The caller sets these four. A text is a whole message. */
  mbus_instant now;
  void (*refuse)(void *context, const char *text);
  void (*warn)(void *context, const char *text);
  void *context;

  mbus_csv csv; /* without its rows */
  size_t refusals;
  mbus_import_batch *batches; /* by name, and then with a utility first */
  size_t batch_count;
  mbus_import_terms *terms;
  size_t terms_count;
} mbus_import_file;

/* False if the file or a line is refused. The caller frees it in any case. */
bool mbus_import_file_read(mbus_import_file *file, const char *path);
void mbus_import_file_free(mbus_import_file *file);

void mbus_import_refuse(mbus_import_file *file, size_t line, const char *cause);

/* Refuses each of the batch's rows whose outcome asks for that. */
void mbus_import_refuse_outcomes(mbus_import_file *file,
                                 const mbus_import_batch *batch);

#endif
