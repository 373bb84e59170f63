#include "mbus/collectd/log.h"

#include <configfile.h>
#include <sys/mman.h>

enum { LINE_MAX_BYTES = 1024 }; /* what collectd takes */

bool mbus_is_test_run(void) {
  const char *threads = global_option_get("ReadThreads");
  return threads && strcmp(threads, "-1") == 0;
}

/* Passes on what was written to `copy`. True if `line` is in it. */
static bool pass_on(int copy, const char *line) {
  off_t size = lseek(copy, 0, SEEK_END);
  char *written = size > 0 ? malloc((size_t)size) : NULL;
  ssize_t count = written ? pread(copy, written, (size_t)size, 0) : 0;
  bool has_line =
      count > 0 && memmem(written, (size_t)count, line, strlen(line));
  if (count > 0)
    fwrite(written, 1, (size_t)count, stderr);
  free(written);
  return has_line;
}

/* collectd does not tell where its log goes, and that depends on the log
 * plugins, their levels and their place in the file. So this looks at what
 * stderr gets. True if the line went there. */
static bool log_and_watch_stderr(int level, const char *line) {
  int real = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
  int copy = memfd_create("stderr", MFD_CLOEXEC);
  bool is_watching =
      real >= 0 && copy >= 0 && dup2(copy, STDERR_FILENO) == STDERR_FILENO;
  plugin_log(level, "%s", line);

  flockfile(stderr);
  bool went_there = is_watching && dup2(real, STDERR_FILENO) == STDERR_FILENO &&
                    pass_on(copy, line);
  funlockfile(stderr);
  if (real >= 0)
    close(real);
  if (copy >= 0)
    close(copy);
  return went_there;
}

void mbus_log(int level, const char *format, ...) {
  char text[2 * LINE_MAX_BYTES], line[LINE_MAX_BYTES];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  mbus_format(line, sizeof line, MBUS_LOG_PREFIX "%s", text);

  if (level > LOG_WARNING || !mbus_is_test_run())
    plugin_log(level, "%s", line);
  else if (!log_and_watch_stderr(level, line))
    fprintf(stderr, "%s\n", line);
}

void mbus_log_warning(const char *text) { mbus_log(LOG_WARNING, "%s", text); }
