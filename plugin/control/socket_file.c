#include "mbus/control/socket_file.h"

#include "mbus/control/client.h"
#include "mbus/line/error_text.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BACKLOG = 16, GROUP_ENTRY_MAX = 1024 * 1024 };

/* Returns NULL, or why the path cannot be had. */
static const char *remove_stale(const char *path) {
  struct stat status;
  if (lstat(path, &status) != 0)
    return NULL;
  if (!S_ISSOCK(status.st_mode))
    return "another kind of file is there";
  int fd = mbus_socket_connect(path);
  if (fd >= 0)
    close(fd);
  else if (errno == ECONNREFUSED)
    unlink(path);
  return fd >= 0 ? "another collectd uses it" : NULL;
}

static bool find_group(const char *name, gid_t *id) {
  struct group entry, *found = NULL;
  uint32_t number;
  char *room = malloc(GROUP_ENTRY_MAX);
  if (room)
    getgrnam_r(name, &entry, room, GROUP_ENTRY_MAX, &found);
  free(room);
  if (!found && !mbus_parse_decimal(name, INT32_MAX, &number))
    return false;
  *id = found ? entry.gr_gid : number;
  return true;
}

static void warn_of_group(const char *group, const char *why, char *warning,
                          size_t size) {
  mbus_format(warning, size,
              "ControlGroup \"%s\": %s; only collectd's own user can use "
              "mbusctl on its buses",
              mbus_show(group).text, why);
}

bool mbus_socket_find_group(const char *group, gid_t *id, char *warning,
                            size_t size) {
  bool exists = find_group(group, id);
  if (!exists)
    warn_of_group(group, "there is no such group", warning, size);
  return exists;
}

static void let_group_in(const char *path, const char *group, char *warning,
                         size_t size) {
  gid_t id;
  if (mbus_socket_find_group(group, &id, warning, size) &&
      (lchown(path, (uid_t)-1, id) != 0 || chmod(path, 0660) != 0))
    warn_of_group(group, mbus_error_text_of(errno).text, warning, size);
}

/* On Linux the file takes the mode of the socket, and umask is not safe in
 * threads. */
static bool bind_and_listen(mbus_socket_file *file) {
  file->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  return file->fd >= 0 && fchmod(file->fd, 0600) == 0 &&
         bind(file->fd, (struct sockaddr *)&file->address,
              sizeof file->address) == 0 &&
         listen(file->fd, BACKLOG) == 0 &&
         lstat(file->address.sun_path, &file->made) == 0;
}

bool mbus_socket_file_open(mbus_socket_file *file, const char *path,
                           const char *group, char *warning, size_t size) {
  *file = (mbus_socket_file){.fd = -1, .address.sun_family = AF_UNIX};
  warning[0] = '\0';
  const char *obstacle = mbus_format(file->address.sun_path,
                                     sizeof file->address.sun_path, "%s", path)
                             ? remove_stale(path)
                             : "the path is too long";
  if (!obstacle && bind_and_listen(file)) {
    if (group)
      let_group_in(path, group, warning, size);
    return true;
  }
  mbus_error_text why = mbus_error_text_of(errno);
  mbus_format(
      warning, size,
      "no control socket at %s: %s. The meters are read, but mbusctl cannot "
      "reach them; set ControlSocket to another path, or to false",
      mbus_show(path).text, obstacle ? obstacle : why.text);
  if (file->fd >= 0)
    close(file->fd);
  return false;
}

void mbus_socket_file_close(mbus_socket_file *file) {
  struct stat status;
  if (lstat(file->address.sun_path, &status) == 0 &&
      status.st_dev == file->made.st_dev && status.st_ino == file->made.st_ino)
    unlink(file->address.sun_path);
  close(file->fd);
}
