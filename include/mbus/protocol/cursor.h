/* The one way to read a telegram's bytes. Reading past the end gives zeros or
 * NULL and sets `overrun`, so a caller may check once, after several reads. */
#ifndef MBUS_PROTOCOL_CURSOR_H
#define MBUS_PROTOCOL_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const uint8_t *bytes;
  size_t size;
  size_t at;
  bool high_first; /* byte order of numbers */
  bool overrun;
} mbus_cursor;

size_t mbus_cursor_left(const mbus_cursor *cursor);
const uint8_t *mbus_cursor_take(mbus_cursor *cursor, size_t count);
uint8_t mbus_cursor_byte(mbus_cursor *cursor);

/* An unsigned number of up to eight bytes. */
uint64_t mbus_cursor_number(mbus_cursor *cursor, size_t count);

#endif
