/* A user's own profiles. After a mistake, `error` names the file, the place in
 * it and the cure. */
#ifndef MBUS_FILES_PROFILE_DIR_H
#define MBUS_FILES_PROFILE_DIR_H

#include "mbus/meters/catalog.h"

#include <jansson.h>

#define MBUS_PROFILE_DIR "/etc/collectd-mbus/profiles"

const mbus_profile *mbus_load_profile(mbus_catalog *catalog, const char *path,
                                      char *error, size_t size);

typedef struct {
  mbus_arena arena;
  const char **items;
  size_t count;
} mbus_profile_paths;

/* The folder's profiles, sorted. NULL stands for the default folder, which need
 * not exist. Free the paths even after false. */
bool mbus_list_profile_dir(const char *folder, mbus_profile_paths *paths,
                           char *error, size_t size);
void mbus_profile_paths_free(mbus_profile_paths *paths);

/* `files` is an object with the file of each name in one folder so far. False
 * if another file has the profile's name. */
bool mbus_profile_claim_name(json_t *files, const mbus_profile *profile,
                             char *error, size_t size);

/* Adds each profile of mbus_list_profile_dir; of two that fit a meter, the
 * first by name wins. `warn` gets a line for each mistake that does not stop
 * the loading. Of the others, `error` has the first, and says how many more
 * there are. */
bool mbus_load_profile_dir(mbus_catalog *catalog, const char *folder,
                           void (*warn)(const char *text), char *error,
                           size_t size);

#endif
