#include "mbus/line/port_users.h"

#include "mbus/protocol/text.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { TEXT_MAX = 512 };

#define THROUGH_COLLECTD                                                       \
  "mbusctl reaches it through that collectd's ControlSocket: try \"mbusctl "   \
  "status\""

static bool read_line(const char *path, char line[TEXT_MAX]) {
  FILE *file = fopen(path, "re");
  if (!file)
    return false;
  bool got = fgets(line, TEXT_MAX, file) != NULL;
  fclose(file);
  line[got ? strcspn(line, "\n") : 0] = '\0';
  return got;
}

static bool read_process(long pid, const char *what, char line[TEXT_MAX]) {
  char path[64];
  mbus_format(path, sizeof path, "/proc/%ld/%s", pid, what);
  return read_line(path, line);
}

/* A row of /proc/locks ends in "<pid> <major>:<minor>:<inode> 0 EOF". */
static long lock_owner(const struct stat *device) {
  char key[64], line[TEXT_MAX];
  mbus_format(key, sizeof key, " %02x:%02x:%llu ", major(device->st_dev),
              minor(device->st_dev), (unsigned long long)device->st_ino);
  FILE *locks = fopen("/proc/locks", "re");
  long pid = 0;
  while (locks && !pid && fgets(line, sizeof line, locks)) {
    char *end = strstr(line, key);
    if (!end || !strstr(line, "FLOCK"))
      continue;
    *end = '\0';
    const char *start = strrchr(line, ' ');
    pid = start ? strtol(start, NULL, 10) : 0;
  }
  if (locks)
    fclose(locks);
  return pid;
}

void mbus_explain_lock(const struct stat *device, char *out, size_t size) {
  char name[TEXT_MAX];
  long pid = lock_owner(device);
  if (pid == getpid())
    mbus_format(out, size,
                "the port is in use by another bus of this configuration; give "
                "each bus its own device");
  else if (pid <= 0 || !read_process(pid, "comm", name))
    mbus_format(out, size,
                "the port is in use by another program; if that is "
                "collectd, " THROUGH_COLLECTD);
  else
    mbus_format(out, size, "the port is in use by %s (process %ld); %s",
                mbus_show(name).text, pid,
                strcmp(name, "collectd") == 0 ? THROUGH_COLLECTD
                                              : "stop it first");
}

/* Virtual consoles, and /dev/tty, /dev/console and /dev/ptmx. */
static bool is_console_device(const struct stat *device) {
  return (major(device->st_rdev) == 4 && minor(device->st_rdev) < 64) ||
         major(device->st_rdev) == 5;
}

/* By the device's number, since its node may have any name. */
static bool is_kernel_console(const struct stat *device) {
  char active[TEXT_MAX], path[TEXT_MAX], number[TEXT_MAX], own[32], *rest;
  mbus_format(own, sizeof own, "%u:%u", major(device->st_rdev),
              minor(device->st_rdev));
  if (!read_line("/sys/class/tty/console/active", active))
    return false;
  for (const char *name = strtok_r(active, " ", &rest); name;
       name = strtok_r(NULL, " ", &rest)) {
    mbus_format(path, sizeof path, "/sys/class/tty/%s/dev", name);
    if (read_line(path, number) && strcmp(number, own) == 0)
      return true;
  }
  return false;
}

/* /proc/<pid>/stat is "<pid> (<name>) <state> <parent> <group> <session>
 * <tty>". */
static bool is_getty_on(long pid, const struct stat *device) {
  char line[TEXT_MAX];
  char *field =
      read_process(pid, "stat", line) ? strstr(line, "getty) ") : NULL;
  for (int i = 0; i < 5 && field; i++)
    field = strchr(field + 1, ' ');
  return field && (dev_t)strtoul(field, NULL, 10) == device->st_rdev;
}

bool mbus_has_console(const struct stat *device) {
  bool found = is_console_device(device) || is_kernel_console(device);
  DIR *processes = opendir("/proc");
  if (!processes)
    return found;
  for (const struct dirent *entry; !found && (entry = readdir(processes));) {
    long pid = strtol(entry->d_name, NULL, 10);
    found = pid > 0 && is_getty_on(pid, device);
  }
  closedir(processes);
  return found;
}
