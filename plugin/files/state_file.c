#include "mbus/files/state_file.h"

#include "mbus/files/text_file.h"
#include "mbus/line/error_text.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { SIZE_LIMIT = 1024 * 1024, SET_ASIDE_MAX = 1000 };

static bool read_meter(json_t *item, mbus_stored_meter *meter) {
  const char *name, *address;
  return json_unpack(item, "{ss ss}", "name", &name, "secondary_address",
                     &address) == 0 &&
         *name && mbus_text_is_clean(name) && !strchr(name, '/') &&
         mbus_format(meter->name.text, sizeof meter->name.text, "%s", name) &&
         mbus_identity_parse(address, &meter->identity);
}

/* NULL if it is sound. */
static const char *flaw_of(json_t *document) {
  json_t *version = json_object_get(document, "version"),
         *meters = json_object_get(document, "meters");
  mbus_stored_meter meter;
  if (json_integer_value(version) > MBUS_STATE_VERSION)
    return "is of a later version";
  bool is_sound = json_integer_value(version) == MBUS_STATE_VERSION &&
                  json_is_array(meters);
  for (size_t i = 0; i < json_array_size(meters) && is_sound; i++)
    is_sound = read_meter(json_array_get(meters, i), &meter);
  return is_sound ? NULL : "is damaged";
}

static void never_write(mbus_state_file *file, char *warning, size_t size) {
  mbus_format(file->problem, sizeof file->problem, "%s", warning);
  mbus_append(warning, size,
              "; the search runs, and what it finds is not remembered");
  free(file->path);
  file->path = NULL;
}

static void set_aside(mbus_state_file *file, const char *flaw, char *warning,
                      size_t size) {
  char other[PATH_MAX];
  unsigned number = 0;
  do
    mbus_format(other, sizeof other, "%s.unread%u", file->path, ++number);
  while (access(other, F_OK) == 0 && number < SET_ASIDE_MAX);
  mbus_format(warning, size, "%s %s", file->path, flaw);
  if (number < SET_ASIDE_MAX && rename(file->path, other) == 0) {
    mbus_append(warning, size, "; it is set aside as %s, and the search runs",
                strrchr(other, '/') + 1);
  } else {
    mbus_append(warning, size, ", and cannot be set aside");
    never_write(file, warning, size);
  }
}

/* Takes the lock if it can. A save replaces the state file, so the lock is on a
 * file of its own. */
static bool is_used_by_another(mbus_state_file *file) {
  char path[PATH_MAX];
  if (file->lock || !mbus_format(path, sizeof path, "%s.lock", file->path))
    return false;
  file->lock = fopen(path, "ae");
  if (!file->lock)
    file->lock = fopen(path, "re"); /* another user's */
  if (!file->lock || flock(fileno(file->lock), LOCK_EX | LOCK_NB) == 0 ||
      errno != EWOULDBLOCK)
    return false;
  fclose(file->lock);
  file->lock = NULL;
  return true;
}

static void leave_to_another(mbus_state_file *file, char *warning,
                             size_t size) {
  mbus_format(warning, size,
              "%s is in use by another collectd, so this one needs its own "
              "StateDir or bus name",
              file->path);
  never_write(file, warning, size);
}

static json_t *load(const char *path) {
  char error[MBUS_MESSAGE_MAX];
  mbus_text_file text;
  if (!mbus_text_file_read(path, SIZE_LIMIT, &text, error, sizeof error))
    return NULL;
  json_t *document = json_loadb(text.text, text.size, 0, NULL);
  free(text.text);
  return document;
}

bool mbus_state_file_open(mbus_state_file *file, const char *folder,
                          const char *bus_name,
                          void (*take)(void *context,
                                       const mbus_stored_meter *meter),
                          void *context, char *warning, size_t size) {
  if (asprintf(&file->path, "%s/mbus-%s.json", folder, bus_name) < 0) {
    file->path = NULL;
    mbus_format(warning, size, "out of memory");
    return false;
  }
  if (is_used_by_another(file)) {
    leave_to_another(file, warning, size);
    return false;
  }
  if (access(file->path, R_OK) != 0) {
    if (errno == ENOENT || errno == ENOTDIR)
      return true;
    mbus_error_text why = mbus_error_text_of(errno);
    mbus_format(warning, size, "cannot read %s: %s", file->path, why.text);
    never_write(file, warning, size);
    return false;
  }

  json_t *document = load(file->path),
         *meters = json_object_get(document, "meters");
  const char *flaw = flaw_of(document);
  mbus_stored_meter meter;
  for (size_t i = 0; !flaw && i < json_array_size(meters); i++)
    if (read_meter(json_array_get(meters, i), &meter))
      take(context, &meter);
  if (flaw)
    set_aside(file, flaw, warning, size);
  else
    file->content = json_dumps(document, JSON_INDENT(1));
  json_decref(document);
  return !flaw;
}

static char *written_form(const mbus_stored_meter *meters, size_t count) {
  json_t *list = json_array();
  for (size_t i = 0; i < count; i++)
    json_array_append_new(
        list,
        json_pack("{ss ss}", "name", meters[i].name.text, "secondary_address",
                  mbus_identity_label(&meters[i].identity).text));
  bool is_whole = json_array_size(list) == count;
  json_t *document =
      json_pack("{si so}", "version", MBUS_STATE_VERSION, "meters", list);
  char *text = is_whole ? json_dumps(document, JSON_INDENT(1)) : NULL;
  json_decref(document);
  return text;
}

/* These return 0 or an errno. */
static int write_new(const char *path, const char *text) {
  unlink(path);
  FILE *out = fopen(path, "wxe");
  if (!out)
    return errno;
  bool is_written = fprintf(out, "%s\n", text) >= 0 && fflush(out) == 0 &&
                    fsync(fileno(out)) == 0;
  int error_number = is_written ? 0 : errno;
  return fclose(out) == 0 || error_number ? error_number : errno;
}

static int replace(const char *path, const char *text) {
  char draft[PATH_MAX];
  if (!mbus_format(draft, sizeof draft, "%s.new", path))
    return ENAMETOOLONG;
  int error_number = write_new(draft, text);
  if (!error_number && rename(draft, path) != 0)
    error_number = errno;
  if (error_number) {
    unlink(draft);
    return error_number;
  }
  int folder = open(dirname(draft), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return 0;
}

bool mbus_state_file_save(mbus_state_file *file,
                          const mbus_stored_meter *meters, size_t count,
                          char *warning, size_t size) {
  if (!file->path)
    return true;
  if (is_used_by_another(file)) {
    leave_to_another(file, warning, size);
    return false;
  }
  bool is_told = file->problem[0];
  file->problem[0] = '\0';
  if (!file->content && count == 0)
    return true;
  char *text = written_form(meters, count);
  bool is_same = text && file->content && strcmp(text, file->content) == 0;
  int error_number = is_same ? 0 : text ? replace(file->path, text) : ENOMEM;
  if (!error_number) {
    free(file->content);
    file->content = text;
    return true;
  }
  free(text);
  mbus_format(file->problem, sizeof file->problem, "cannot write %s: %s",
              file->path, mbus_error_text_of(error_number).text);
  mbus_format(warning, size,
              "%s; discovered meters are read, but not remembered. Set "
              "StateDir to a folder that can be written, or to false",
              file->problem);
  return is_told;
}

bool mbus_state_file_awaits_save(const mbus_state_file *file) {
  return file->path && file->problem[0];
}

void mbus_state_file_free(mbus_state_file *file) {
  free(file->path);
  free(file->content);
  if (file->lock)
    fclose(file->lock);
  *file = (mbus_state_file){0};
}
