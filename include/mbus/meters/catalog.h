/* The profiles that a program knows. Zero-initialise a catalog. Once it is
 * filled, any number of threads may read it. */
#ifndef MBUS_METERS_CATALOG_H
#define MBUS_METERS_CATALOG_H

#include "mbus/meters/arena.h"
#include "mbus/meters/layout.h"

typedef struct {
  mbus_arena arena;
  mbus_profiles profiles; /* the latest to be added first */
  uint32_t digest;        /* of their texts */
  mbus_texts refused; /* all mistakes of the last text, if it was malformed */
} mbus_catalog;

/* The files of conf/profiles/, which the build turns into C. Ends with NULL. */
extern const char *const mbus_shipped_profiles[];

/* On false or NULL, `error` says why. */
bool mbus_catalog_add_shipped(mbus_catalog *catalog, char *error, size_t size);

/* The profile wins over those added before, and hides one of the same name. A
 * profile with an `origin` is a user's, and is searched for mistakes. Of a
 * malformed text, `error` has the first mistake. */
const mbus_profile *mbus_catalog_add(mbus_catalog *catalog, const char *origin,
                                     const char *text, size_t text_size,
                                     char *error, size_t size);
void mbus_catalog_free(mbus_catalog *catalog);

#define MBUS_PROFILE_CHOICES                                                   \
  "\"auto\", \"generic\" or a name that \"mbusctl profiles\" lists"

/* "auto" gives NULL. False for an unknown name. */
bool mbus_catalog_find(const mbus_catalog *catalog, const char *name,
                       const mbus_profile **profile);

/* Among the profiles that rename, or among the others. Generic if none fits. */
mbus_profile_match mbus_catalog_detect(const mbus_catalog *catalog,
                                       const mbus_records *records,
                                       bool renames);

#endif
