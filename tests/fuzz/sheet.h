/* A fuzzer's input as a file, for the readers that take a path. */
#ifndef TESTS_FUZZ_SHEET_H
#define TESTS_FUZZ_SHEET_H

#include "fuzz.h"

#include "mbus/protocol/text.h"

#include <sys/mman.h>
#include <unistd.h>

/* The caller closes `fd`. */
typedef struct {
  int fd;
  char path[32];
} fuzz_sheet;

static inline fuzz_sheet fuzz_sheet_of(const uint8_t *bytes, size_t size) {
  fuzz_sheet sheet = {.fd = memfd_create("sheet", 0)};
  HOLDS(sheet.fd >= 0 && write(sheet.fd, bytes, size) == (ssize_t)size);
  mbus_format(sheet.path, sizeof sheet.path, "/proc/self/fd/%d", sheet.fd);
  return sheet;
}

#endif
