/* Lets the real libserialport take a pty for a serial port, when linked into a
 * test or preloaded. PTY_AS_SERIAL turns it on: "parity" for a port that keeps
 * its parity bit, anything else for one that has none. */
#undef _FILE_OFFSET_BITS
#undef _FORTIFY_SOURCE

#include <dlfcn.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(name) (__extension__(__typeof__(&(name))) dlsym(RTLD_NEXT, #name))

static _Thread_local bool parity_was_set;

static bool is_on(void) { return getenv("PTY_AS_SERIAL") != NULL; }

static bool is_faked(const char *path) {
  return is_on() && strncmp(path, "/sys/class/tty/pts/", 19) == 0;
}

EXPORTED int lstat(const char *restrict path, struct stat *restrict status) {
  if (!is_faked(path))
    return NEXT(lstat)(path, status);
  *status = (struct stat){.st_mode = S_IFLNK};
  return 0;
}

/* What lstat was called before glibc 2.33. */
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
int __lxstat(int version, const char *path, struct stat *status);
EXPORTED int __lxstat(int version, const char *path, struct stat *status) {
  (void)version;
  return lstat(path, status);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

EXPORTED ssize_t readlink(const char *restrict path, char *restrict out,
                          size_t size) {
  if (!is_faked(path))
    return NEXT(readlink)(path, out, size);
  out[0] = 'x';
  return 1;
}

EXPORTED int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  if (is_on() && request == TIOCMGET)
    *(int *)argument = 0;
  if (is_on() &&
      (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC))
    return 0;
  return NEXT(ioctl)(fd, request, argument);
}

EXPORTED int tcsetattr(int fd, int when, const struct termios *wanted) {
  struct termios settings = *wanted;
  if (is_on()) {
    parity_was_set = settings.c_cflag & PARENB;
    settings.c_cflag &= ~(tcflag_t)PARENB;
  }
  return NEXT(tcsetattr)(fd, when, &settings);
}

EXPORTED int tcgetattr(int fd, struct termios *settings) {
  const char *mode = getenv("PTY_AS_SERIAL");
  int result = NEXT(tcgetattr)(fd, settings);
  if (result == 0 && parity_was_set && mode && strcmp(mode, "parity") == 0)
    settings->c_cflag |= PARENB;
  return result;
}
