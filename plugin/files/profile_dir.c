#include "mbus/files/profile_dir.h"

#include "mbus/files/text_file.h"
#include "mbus/line/error_text.h"
#include "mbus/meters/profile_parser.h"
#include "mbus/protocol/text.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

const mbus_profile *mbus_load_profile(mbus_catalog *catalog, const char *path,
                                      char *error, size_t size) {
  char cause[MBUS_MESSAGE_MAX];
  mbus_text_file file;
  const mbus_profile *profile =
      mbus_text_file_read(path, MBUS_PROFILE_SIZE_MAX, &file, cause,
                          sizeof cause)
          ? mbus_catalog_add(catalog, path, file.text, file.size, cause,
                             sizeof cause)
          : NULL;
  free(file.text);
  if (!profile)
    mbus_format(error, size, "%s: %s", mbus_show(path).text, cause);
  return profile;
}

/* Editors and macOS leave hidden files beside the real ones. */
static int is_profile(const struct dirent *entry) {
  return fnmatch("*.[jJ][sS][oO][nN]", entry->d_name, FNM_PERIOD) == 0 &&
         fnmatch("*.schema.json", entry->d_name, 0) != 0;
}

static bool load_unless_twice(mbus_catalog *catalog, const char *path,
                              size_t loaded, char *error, size_t size) {
  const mbus_profile **before =
      calloc(loaded + 1, sizeof(const mbus_profile *));
  for (size_t i = 0; before && i < loaded; i++)
    before[i] = catalog->profiles.items[i];
  const mbus_profile *profile = mbus_load_profile(catalog, path, error, size);
  for (size_t i = 0; before && profile && i < loaded; i++) {
    if (strcmp(before[i]->name, profile->name) != 0)
      continue;
    mbus_format(
        error, size, "%s: name: \"%s\" is also that of %s; give each its own",
        mbus_show(path).text, profile->name, mbus_show(before[i]->origin).text);
    profile = NULL;
  }
  free(before);
  return profile;
}

static void warn_of_mistakes(const mbus_profile *profile,
                             void (*warn)(const char *text)) {
  for (size_t i = 0; i < profile->mistakes.count; i++) {
    char text[2 * MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "%s: %s. That entry is left out",
                mbus_show(profile->origin).text, profile->mistakes.items[i]);
    warn(text);
  }
}

bool mbus_load_profile_dir(mbus_catalog *catalog, const char *folder,
                           void (*warn)(const char *text), char *error,
                           size_t size) {
  const char *place = folder ? folder : MBUS_PROFILE_DIR;
  struct dirent **entries;
  int count = scandir(place, &entries, is_profile, alphasort);
  if (count < 0) {
    bool is_unneeded = !folder && errno == ENOENT;
    mbus_format(error, size, "the profiles in %s cannot be read: %s",
                mbus_show(place).text, mbus_error_text_of(errno).text);
    return is_unneeded;
  }
  bool is_sound = true;
  for (size_t loaded = 0; count--; loaded++) {
    char path[PATH_MAX];
    mbus_format(path, sizeof path, "%s/%s", place, entries[count]->d_name);
    is_sound =
        is_sound && load_unless_twice(catalog, path, loaded, error, size);
    if (is_sound)
      warn_of_mistakes(catalog->profiles.items[0], warn);
    free(entries[count]);
  }
  free(entries);
  return is_sound;
}
