#include "mbus/line/adapters.h"

#include "mbus/protocol/text.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char *last_part(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

/* The last part of a symlink's target, or "". */
static const char *target_name(const char *link, char target[PATH_MAX]) {
  ssize_t length = readlink(link, target, PATH_MAX - 1);
  target[length > 0 ? length : 0] = '\0';
  return last_part(target);
}

/* The kernel makes ttyS devices for UARTs that are not there, with type 0. */
static bool is_placeholder(const char *folder) {
  char path[PATH_MAX], type[8] = "";
  mbus_format(path, sizeof path, "%s/type", folder);
  FILE *file = fopen(path, "re");
  if (!file)
    return false;
  bool placeholder = fgets(type, sizeof type, file) && strcmp(type, "0\n") == 0;
  fclose(file);
  return placeholder;
}

static const char *link_to(const glob_t *links, const char *name) {
  char target[PATH_MAX];
  for (size_t i = 0; i < links->gl_pathc; i++)
    if (strcmp(target_name(links->gl_pathv[i], target), name) == 0)
      return links->gl_pathv[i];
  return NULL;
}

void mbus_adapters_list(const char *root,
                        void (*visit)(void *context,
                                      const mbus_adapter *adapter),
                        void *context) {
  char path[PATH_MAX], target[PATH_MAX];
  glob_t ttys = {0}, links = {0};
  mbus_format(path, sizeof path, "%s/sys/class/tty/*", root);
  glob(path, 0, NULL, &ttys);
  /* by-id sorts before by-path, and is the better of the two. */
  mbus_format(path, sizeof path, "%s/dev/serial/by-*/*", root);
  glob(path, 0, NULL, &links);

  for (size_t i = 0; i < ttys.gl_pathc; i++) {
    const char *name = last_part(ttys.gl_pathv[i]);
    mbus_format(path, sizeof path, "%s/device/driver", ttys.gl_pathv[i]);
    const char *driver = target_name(path, target);
    if (!*driver || is_placeholder(ttys.gl_pathv[i]))
      continue;
    const char *link = link_to(&links, name);
    mbus_format(path, sizeof path, "/dev/%s", name);
    visit(context,
          &(mbus_adapter){path, link ? link + strlen(root) : NULL, driver});
  }
  globfree(&ttys);
  globfree(&links);
}
