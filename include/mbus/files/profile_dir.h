/* A user's own profiles. After a mistake, `error` names the file, the place in
 * it and the cure. */
#ifndef MBUS_FILES_PROFILE_DIR_H
#define MBUS_FILES_PROFILE_DIR_H

#include "mbus/meters/catalog.h"

#define MBUS_PROFILE_DIR "/etc/collectd-mbus/profiles"

const mbus_profile *mbus_load_profile(mbus_catalog *catalog, const char *path,
                                      char *error, size_t size);

/* Adds each *.json of the folder; of two that fit a meter, the first by name
 * wins. NULL stands for the default folder, which need not exist. `warn`
 * gets a line for each mistake that does not stop the loading. */
bool mbus_load_profile_dir(mbus_catalog *catalog, const char *folder,
                           void (*warn)(const char *text), char *error,
                           size_t size);

#endif
