#include "collectd_run.h"

#include "call.h"

#include "mbus/control/check_call.h"

#include <errno.h>
#include <libgen.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static bool has_plugin(const char *folder) {
  char path[PATH_MAX];
  return mbus_format(path, sizeof path, "%s/mbus.so", folder) &&
         access(path, F_OK) == 0;
}

/* In build/ the plugin lies beside mbusctl. */
bool ctl_find_plugin_dir(char folder[PATH_MAX]) {
  char program[PATH_MAX] = "", installed[PATH_MAX];
  if (readlink("/proc/self/exe", program, sizeof program - 1) < 0) {
    ctl_fail("cannot read /proc/self/exe: %s", strerror(errno));
    return false;
  }
  const char *own = dirname(program);
  mbus_format(installed, sizeof installed, "%s/%s", own,
              ctl_plugin_dir_relative);
  const char *const places[] = {own, installed, ctl_plugin_dir};
  for (size_t i = 0; i < MBUS_COUNT(places); i++)
    if (has_plugin(places[i]))
      return mbus_format(folder, PATH_MAX, "%s", places[i]);
  ctl_fail("the plugin mbus.so is neither in %s nor beside mbusctl; run \"make "
           "install\", or install the package",
           mbus_show(ctl_plugin_dir).text);
  return false;
}

static FILE *open_memory_file(void) {
  int fd = memfd_create("mbusctl", MFD_CLOEXEC);
  FILE *file = fd < 0 ? NULL : fdopen(fd, "w+");
  if (!file)
    ctl_fail("cannot make a file in memory: %s", strerror(errno));
  if (!file && fd >= 0)
    close(fd);
  return file;
}

/* collectd expands an Include as a shell does, so a quoted variable carries any
 * path unchanged. */
static void write_configuration(FILE *out, const char *plugin_dir) {
  fputs("PluginDir \"", out);
  for (const char *at = plugin_dir; *at; at++)
    fprintf(out, "%s%c", strchr("\"\\", *at) ? "\\" : "", *at);
  fprintf(out,
          "\"\n"
          "LoadPlugin mbus\n"
          "<Plugin mbus>\n"
          "%s true\n"
          "</Plugin>\n"
          "Include \"\\\"${%s}\\\"\"\n"
          "%s true\n",
          MBUS_CHECK_BEGIN, MBUS_CHECK_FILE, MBUS_CHECK_END);
  fflush(out);
}

/* A user's PATH often lacks the folders of daemons. Returns an errno. */
static int start(const posix_spawn_file_actions_t *actions, pid_t *pid) {
  static const char *const programs[] = {"collectd", "/usr/sbin/collectd",
                                         "/usr/local/sbin/collectd",
                                         "/opt/collectd/sbin/collectd"};
  char *const arguments[] = {"collectd",        "-f", "-B", "-C",
                             "/proc/self/fd/0", NULL};
  int error = ENOENT;
  for (size_t i = 0; i < MBUS_COUNT(programs) && error; i++)
    error = posix_spawnp(pid, programs[i], actions, NULL, arguments, environ);
  return error;
}

static bool run(FILE *configuration, FILE *output) {
  posix_spawn_file_actions_t actions;
  pid_t pid;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(configuration),
                                   STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(output), STDERR_FILENO);
  int error = start(&actions, &pid);
  posix_spawn_file_actions_destroy(&actions);
  if (error) {
    ctl_fail("cannot run collectd, which reads the file: %s; install it, or "
             "add its folder to PATH",
             strerror(error));
    return false;
  }
  waitpid(pid, NULL, 0);
  return fseek(output, 0, SEEK_SET) == 0;
}

FILE *ctl_run_check(const char *plugin_dir, const char *path) {
  FILE *input = open_memory_file();
  if (!input)
    return NULL;
  write_configuration(input, plugin_dir);
  setenv(MBUS_CHECK_FILE, path, true);
  FILE *output = open_memory_file();
  if (output && !run(input, output)) {
    fclose(output);
    output = NULL;
  }
  fclose(input);
  return output;
}
