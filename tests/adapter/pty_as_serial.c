/* Makes a pty look like a USB adapter, when linked into a test or preloaded.
 * PTY_AS_SERIAL holds some of these words, and is unset for a plain pty:
 *
 *   library    only the real libserialport can set it up, so no fallback can
 *              stand in for it
 *   renamed    it has no entry in /sys, so libserialport refuses it
 *   no-parity  it drops the parity bit
 *   raw-marks  the far end writes PARMRK's marks itself */
#undef _FILE_OFFSET_BITS
#undef _FORTIFY_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))
#define NEXT(name) (__extension__(__typeof__(&(name))) dlsym(RTLD_NEXT, #name))

static _Thread_local struct termios last_set;
static _Thread_local int librarys_fd = -1;

static bool is(const char *word) {
  const char *words = getenv("PTY_AS_SERIAL");
  return words && strstr(words, word);
}

static bool is_on(void) { return is(""); }

static bool is_faked(const char *path) {
  return is("library") && strncmp(path, "/sys/class/tty/pts/", 19) == 0;
}

static void hide_pty(dev_t *device) {
  if (is_on() && major(*device) >= 136 && major(*device) <= 143)
    *device = makedev(188, minor(*device));
}

EXPORTED int stat64(const char *restrict path, struct stat64 *restrict status) {
  int result = NEXT(stat64)(path, status);
  if (result == 0)
    hide_pty(&status->st_rdev);
  return result;
}

EXPORTED int fstat64(int fd, struct stat64 *status) {
  int result = NEXT(fstat64)(fd, status);
  if (result == 0)
    hide_pty(&status->st_rdev);
  return result;
}

EXPORTED int lstat64(const char *restrict path,
                     struct stat64 *restrict status) {
  if (!is_faked(path))
    return NEXT(lstat64)(path, status);
  *status = (struct stat64){.st_mode = S_IFLNK};
  return 0;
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

static bool is_in_libserialport(const void *code) {
  Dl_info place;
  return dladdr(code, &place) && strstr(place.dli_fname, "libserialport");
}

EXPORTED int tcsetattr(int fd, int when, const struct termios *wanted) {
  struct termios settings = last_set = *wanted;
  if (is_in_libserialport(__builtin_return_address(0)))
    librarys_fd = fd;
  if (is("library") && fd != librarys_fd) {
    errno = EPERM;
    return -1;
  }
  if (is_on())
    settings.c_cflag &= ~(tcflag_t)PARENB;
  if (is("raw-marks"))
    settings.c_iflag &= ~(tcflag_t)PARMRK;
  return NEXT(tcsetattr)(fd, when, &settings);
}

EXPORTED int tcgetattr(int fd, struct termios *settings) {
  int result = NEXT(tcgetattr)(fd, settings);
  if (result == 0 && is_on() && !is("no-parity"))
    settings->c_cflag |= last_set.c_cflag & PARENB;
  if (result == 0 && is("raw-marks"))
    settings->c_iflag |= last_set.c_iflag & PARMRK;
  return result;
}
