/* The discovered meters of one bus, kept from one run to the next.
 * docs/commissioning.md gives the format. */
#ifndef MBUS_FILES_STATE_FILE_H
#define MBUS_FILES_STATE_FILE_H

#include "mbus/protocol/address.h"
#include "mbus/protocol/text.h"

#include <limits.h>
#include <stdio.h>

enum { MBUS_STATE_VERSION = 1 };

typedef struct {
  mbus_label name;
  mbus_identity identity;
} mbus_stored_meter;

/* Starts as zero. */
typedef struct {
  char *path;    /* NULL if nothing may be written */
  char *content; /* of the file, in its written form; NULL if there is none */
  FILE *lock;    /* keeps other processes from the file; may be NULL */
  char problem[MBUS_MESSAGE_MAX]; /* why the file is out of date, or empty */
} mbus_state_file;

/* These two return false with a warning. */

/* Calls `take` for each meter. A file that cannot be understood is set aside.
 * A file that another process uses is neither read nor written. */
bool mbus_state_file_open(mbus_state_file *file, const char *folder,
                          const char *bus_name,
                          void (*take)(void *context,
                                       const mbus_stored_meter *meter),
                          void *context, char *warning, size_t size);

/* Writes atomically, and only what differs from the file. Failures in a row
 * give one warning. */
bool mbus_state_file_save(mbus_state_file *file,
                          const mbus_stored_meter *meters, size_t count,
                          char *warning, size_t size);

/* The last save failed, and another may succeed. */
bool mbus_state_file_awaits_save(const mbus_state_file *file);

void mbus_state_file_free(mbus_state_file *file);

#endif
