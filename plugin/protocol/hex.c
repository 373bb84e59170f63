#include "mbus/protocol/hex.h"

#include "mbus/protocol/text.h"

#include <string.h>

static mbus_hex_event fail(mbus_hex_reader *reader, const char *cause) {
  mbus_format(reader->error, sizeof reader->error, "line %zu, column %zu: %s",
              reader->line + 1, reader->column, cause);
  return MBUS_HEX_ERROR;
}

static mbus_hex_event refuse(mbus_hex_reader *reader, uint32_t character) {
  char cause[64];
  if (character > ' ' && character < 0x7F)
    mbus_format(cause, sizeof cause, "\"%c\" is not a hex digit",
                (int)character);
  else
    mbus_format(cause, sizeof cause, "this is not hex text");
  return fail(reader, cause);
}

static mbus_hex_event end_byte(mbus_hex_reader *reader, uint8_t *byte) {
  bool prefixed = reader->prefixed;
  reader->prefixed = false;
  if (!reader->has_half)
    return MBUS_HEX_NOTHING;
  if (!prefixed)
    return fail(reader, "a byte needs two hex digits, and here is an odd one");
  reader->has_half = false;
  *byte = reader->half;
  return MBUS_HEX_BYTE;
}

static mbus_hex_event take_digit(mbus_hex_reader *reader, int digit,
                                 uint8_t *byte) {
  reader->has_half = !reader->has_half;
  if (reader->has_half) {
    reader->half = (uint8_t)digit;
    return MBUS_HEX_NOTHING;
  }
  reader->prefixed = false;
  *byte = (uint8_t)(reader->half << 4 | digit);
  return MBUS_HEX_BYTE;
}

static bool is_separator(uint32_t character) {
  /* 1Ah ends a DOS text file. */
  return character > 0 && character < 0x80 &&
         strchr(" \t,;:-\"'[]{}\\\x1A", (int)character);
}

static mbus_hex_event take_character(mbus_hex_reader *reader,
                                     uint32_t character, uint8_t *byte) {
  uint32_t previous = reader->previous;
  reader->previous = character;
  if (previous == '\n' || (previous == '\r' && character != '\n')) {
    reader->line++;
    reader->column = 0;
  }
  reader->column++;

  if (character == '\n' || character == '\r') {
    reader->in_comment = false;
    return reader->prefixed ? end_byte(reader, byte) : MBUS_HEX_NOTHING;
  }
  if (reader->in_comment && character != 0)
    return MBUS_HEX_NOTHING;

  int digit = mbus_hex_digit((int)character);
  if (digit >= 0)
    return take_digit(reader, digit, byte);
  if ((character | 0x20) == 'x' &&
      (previous == '\\' || (previous == '0' && reader->has_half))) {
    reader->has_half = false;
    reader->prefixed = true;
    return MBUS_HEX_NOTHING;
  }
  bool suffix = (character | 0x20) == 'h' && mbus_hex_digit((int)previous) >= 0;
  reader->in_comment = character == '#';
  if (suffix || reader->in_comment || is_separator(character))
    return end_byte(reader, byte);
  return refuse(reader, character);
}

mbus_hex_event mbus_hex_push(mbus_hex_reader *reader, int input,
                             uint8_t *byte) {
  if (reader->error[0])
    return MBUS_HEX_ERROR;
  return input == MBUS_HEX_END ? end_byte(reader, byte)
                               : take_character(reader, (uint32_t)input, byte);
}

size_t mbus_hex_parse(const char *text, uint8_t *bytes, size_t room) {
  mbus_hex_reader reader = {0};
  for (size_t count = 0;; text++) {
    uint8_t byte;
    mbus_hex_event event =
        mbus_hex_push(&reader, *text ? (uint8_t)*text : MBUS_HEX_END, &byte);
    if (event == MBUS_HEX_ERROR || (event == MBUS_HEX_BYTE && count == room))
      return 0;
    if (event == MBUS_HEX_BYTE)
      bytes[count++] = byte;
    if (!*text)
      return count;
  }
}
