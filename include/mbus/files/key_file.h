/* A user's list of meters and their keys. No message shows any of its content.
 */
#ifndef MBUS_FILES_KEY_FILE_H
#define MBUS_FILES_KEY_FILE_H

#include "mbus/protocol/security.h"

/* Adds its keys to the list, whose items the caller frees. `message` gets why
 * it fails; otherwise a warning, or nothing. */
bool mbus_load_key_file(mbus_key_list *list, const char *path, char *message,
                        size_t size);

#endif
