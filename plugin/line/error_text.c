/* With _GNU_SOURCE, glibc's strerror_r returns a pointer and musl's a status.
 * Without it, both are POSIX's. */
#undef _GNU_SOURCE
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#define _POSIX_C_SOURCE 200809L

#include "mbus/line/error_text.h"

#include "mbus/protocol/text.h"

#include <string.h>

mbus_error_text mbus_error_text_of(int error_number) {
  mbus_error_text error;
  if (strerror_r(error_number, error.text, sizeof error.text) != 0)
    mbus_format(error.text, sizeof error.text, "error %d", error_number);
  return error;
}
