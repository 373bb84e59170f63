/* Reads the CSV file of "mbusctl ledger import"; docs/ledger-commands.md lists
 * its columns. It needs no ledger. */
#ifndef MBUS_LEDGER_IMPORT_FILE_H
#define MBUS_LEDGER_IMPORT_FILE_H

#include "mbus/files/csv.h"
#include "mbus/ledger/import.h"
#include "mbus/ledger/store.h"

enum { MBUS_IMPORT_LIMIT_MIB = 256 };

/* The words of an export, beside those of sources and steps. */
#define MBUS_SOURCE_OF_TERMS "terms"
#define MBUS_GUESSED_MARK "utility_guessed"
enum { MBUS_MARK_BITS = 4 };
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
