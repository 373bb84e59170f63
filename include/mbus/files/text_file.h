/* A user's text file, however an editor has saved it. */
#ifndef MBUS_FILES_TEXT_FILE_H
#define MBUS_FILES_TEXT_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef struct {
  char *text; /* UTF-8 without a byte-order mark, with a NUL; the caller frees
                 it */
  size_t size;
  mode_t mode;
} mbus_text_file;

/* Takes UTF-8 and UTF-16. On false, `error` says why, without the path. */
bool mbus_text_file_read(const char *path, size_t size_limit,
                         mbus_text_file *file, char *error, size_t size);

/* Takes a text that is no valid UTF-8 for Windows-1252, and converts it. False
 * if memory runs out. */
bool mbus_text_file_force_utf8(mbus_text_file *file);

#endif
