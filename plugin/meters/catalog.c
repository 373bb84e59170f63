#include "mbus/meters/catalog.h"

#include "mbus/meters/profile_mistakes.h"
#include "mbus/meters/profile_parser.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* `with` becomes the catalog's list with the profile added, in which a user's
 * profile is searched for mistakes. False without memory. */
static bool review(mbus_catalog *catalog, mbus_profile *profile,
                   mbus_profiles *with) {
  *with = (mbus_profiles){
      (const mbus_profile **)calloc(catalog->profiles.count + 1,
                                    sizeof(const mbus_profile *)),
      0};
  if (!with->items)
    return false;
  with->items[with->count++] = profile;
  for (size_t i = 0; i < catalog->profiles.count; i++)
    if (strcmp(catalog->profiles.items[i]->name, profile->name) != 0)
      with->items[with->count++] = catalog->profiles.items[i];
  return !profile->origin ||
         mbus_profile_find_mistakes(&catalog->arena, with, profile);
}

const mbus_profile *mbus_catalog_add(mbus_catalog *catalog, const char *origin,
                                     const char *text, size_t text_size,
                                     char *error, size_t size) {
  mbus_profile *profile = mbus_profile_parse(&catalog->arena, text, text_size);
  mbus_profiles with = {0};
  if (profile && origin)
    profile->origin = mbus_arena_text(&catalog->arena, origin);
  bool has_memory = profile && (profile->origin || !origin) &&
                    review(catalog, profile, &with);
  catalog->refused =
      has_memory && profile->is_malformed ? profile->mistakes : (mbus_texts){0};
  if (!has_memory || profile->is_malformed) {
    mbus_format(error, size, "%s",
                has_memory ? profile->mistakes.items[0] : "out of memory");
    free(with.items);
    return NULL;
  }
  free(catalog->profiles.items);
  catalog->profiles = with;
  catalog->digest =
      mbus_hash(catalog->digest, (const uint8_t *)text, text_size);
  return profile;
}

bool mbus_catalog_add_shipped(mbus_catalog *catalog, char *error, size_t size) {
  size_t count = 0;
  while (mbus_shipped_profiles[count])
    count++;
  while (count--)
    if (!mbus_catalog_add(catalog, NULL, mbus_shipped_profiles[count],
                          strlen(mbus_shipped_profiles[count]), error, size))
      return false;
  return true;
}

void mbus_catalog_free(mbus_catalog *catalog) {
  mbus_arena_free(&catalog->arena);
  free(catalog->profiles.items);
  *catalog = (mbus_catalog){0};
}

bool mbus_catalog_find(const mbus_catalog *catalog, const char *name,
                       const mbus_profile **profile) {
  *profile = strcasecmp(name, "generic") == 0 ? &mbus_profile_generic : NULL;
  for (size_t i = 0; i < catalog->profiles.count; i++)
    if (strcasecmp(name, catalog->profiles.items[i]->name) == 0)
      *profile = catalog->profiles.items[i];
  return *profile || strcasecmp(name, "auto") == 0;
}

mbus_profile_match mbus_catalog_detect(const mbus_catalog *catalog,
                                       const mbus_records *records,
                                       bool renames) {
  for (size_t i = 0; i < catalog->profiles.count; i++) {
    const mbus_profile *profile = catalog->profiles.items[i];
    const mbus_layout *layout = mbus_profile_renames(profile) == renames
                                    ? mbus_layout_find(profile, records, false)
                                    : NULL;
    if (layout)
      return (mbus_profile_match){profile, layout};
  }
  return (mbus_profile_match){&mbus_profile_generic, NULL};
}
