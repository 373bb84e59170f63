/* A file for one test. */
#ifndef TESTS_FILES_SHEET_H
#define TESTS_FILES_SHEET_H

#include "support/test.h"

#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* A literal and its size, which may include NUL bytes. */
#define BYTES(literal) literal, sizeof(literal) - 1

/* The path is valid until the next call. The file ends with the process. */
static inline const char *sheet_of(const char *bytes, size_t size) {
  static char path[32];
  int fd = memfd_create("sheet", 0);
  ck_assert(fd >= 0 && fchmod(fd, 0600) == 0);
  ck_assert(write(fd, bytes, size) == (ssize_t)size);
  mbus_format(path, sizeof path, "/proc/self/fd/%d", fd);
  return path;
}

#endif
