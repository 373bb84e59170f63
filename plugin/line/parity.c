#include "mbus/line/parity.h"

size_t mbus_parity_decode(mbus_parity_mark *mark, const uint8_t *bytes,
                          size_t count, mbus_character *characters) {
  size_t made = 0;
  for (size_t i = 0; i < count; i++) {
    uint8_t byte = bytes[i];
    if (*mark == MBUS_MARK_NONE && byte == 0xFF) {
      *mark = MBUS_MARK_FF;
    } else if (*mark == MBUS_MARK_FF && byte == 0x00) {
      *mark = MBUS_MARK_FF_00;
    } else {
      bool is_sound =
          *mark == MBUS_MARK_NONE || (*mark == MBUS_MARK_FF && byte == 0xFF);
      characters[made++] = is_sound ? byte : byte | MBUS_PARITY_ERROR;
      *mark = MBUS_MARK_NONE;
    }
  }
  return made;
}
