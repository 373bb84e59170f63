#include "mbus/protocol/cursor.h"

size_t mbus_cursor_left(const mbus_cursor *cursor) {
  return cursor->size - cursor->at;
}

const uint8_t *mbus_cursor_take(mbus_cursor *cursor, size_t count) {
  if (count > mbus_cursor_left(cursor)) {
    cursor->at = cursor->size;
    cursor->overrun = true;
    return NULL;
  }
  cursor->at += count;
  return cursor->bytes + cursor->at - count;
}

uint8_t mbus_cursor_byte(mbus_cursor *cursor) {
  return (uint8_t)mbus_cursor_number(cursor, 1);
}

uint64_t mbus_cursor_number(mbus_cursor *cursor, size_t count) {
  const uint8_t *bytes = mbus_cursor_take(cursor, count);
  uint64_t number = 0;
  for (size_t i = 0; bytes && i < count; i++)
    number = number << 8 | bytes[cursor->high_first ? i : count - 1 - i];
  return number;
}
