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
  catalog->refused.count = 0;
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

void mbus_profile_paths_free(mbus_profile_paths *paths) {
  mbus_arena_free(&paths->arena);
}

bool mbus_list_profile_dir(const char *folder, mbus_profile_paths *paths,
                           char *error, size_t size) {
  const char *place = folder ? folder : MBUS_PROFILE_DIR;
  struct dirent **entries;
  int count = scandir(place, &entries, is_profile, alphasort);
  *paths = (mbus_profile_paths){0};
  if (count < 0) {
    bool is_unneeded = !folder && errno == ENOENT;
    mbus_format(error, size, "the profiles in %s cannot be read: %s",
                mbus_show(place).text, mbus_error_text_of(errno).text);
    return is_unneeded;
  }
  paths->items = (const char **)mbus_arena_alloc(&paths->arena, (size_t)count,
                                                 sizeof *paths->items);
  for (int i = 0; i < count; i++) {
    char path[PATH_MAX];
    mbus_format(path, sizeof path, "%s/%s", place, entries[i]->d_name);
    const char *copy = mbus_arena_text(&paths->arena, path);
    if (copy && paths->items)
      paths->items[paths->count++] = copy;
    free(entries[i]);
  }
  free(entries);
  if (paths->count < (size_t)count)
    mbus_format(error, size, "out of memory");
  return paths->count == (size_t)count;
}

bool mbus_profile_claim_name(json_t *files, const mbus_profile *profile,
                             char *error, size_t size) {
  const char *other = json_string_value(json_object_get(files, profile->name));
  if (other)
    mbus_format(error, size,
                "%s: name: \"%s\" is also that of %s; give each its own",
                mbus_show(profile->origin).text, profile->name, other);
  else
    json_object_set_new(files, profile->name,
                        json_string(mbus_show(profile->origin).text));
  return !other;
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

/* The last file to be added wins, so the files are loaded backwards. That also
 * leaves the first file's mistake in `error`. */
bool mbus_load_profile_dir(mbus_catalog *catalog, const char *folder,
                           void (*warn)(const char *text), char *error,
                           size_t size) {
  mbus_profile_paths paths;
  size_t mistakes = !mbus_list_profile_dir(folder, &paths, error, size);
  json_t *files = json_object();
  for (size_t i = paths.count; i-- > 0;) {
    const mbus_profile *profile =
        mbus_load_profile(catalog, paths.items[i], error, size);
    if (profile && mbus_profile_claim_name(files, profile, error, size))
      warn_of_mistakes(profile, warn);
    else
      mistakes += catalog->refused.count ? catalog->refused.count : 1;
  }
  if (mistakes > 1)
    mbus_append(error, size,
                ". There %s %zu more %s; run \"mbusctl profiles check\" on %s",
                mistakes == 2 ? "is" : "are", mistakes - 1,
                mistakes == 2 ? "mistake" : "mistakes",
                mbus_show(folder ? folder : MBUS_PROFILE_DIR).text);
  json_decref(files);
  mbus_profile_paths_free(&paths);
  return mistakes == 0;
}
