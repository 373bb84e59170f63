/* Reads hex as people paste it, a byte of text at a time and in constant
 * memory: any case; spaces, commas, semicolons, colons, dashes, quotes,
 * brackets or nothing between bytes; "0x", "\x" or a trailing "h"; comments
 * from "#"; any line ending. A line
 * may be wrapped in the middle of a byte. Zero-initialise a reader. */
#ifndef MBUS_PROTOCOL_HEX_H
#define MBUS_PROTOCOL_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MBUS_HEX_END = -1 };

typedef enum { MBUS_HEX_NOTHING, MBUS_HEX_BYTE, MBUS_HEX_ERROR } mbus_hex_event;

typedef struct {
  size_t line;     /* of the last character, from 0 */
  size_t column;   /* of the last character, from 1 */
  char error[128]; /* after MBUS_HEX_ERROR, which is final */

  uint32_t previous; /* character */
  bool in_comment;
  bool prefixed; /* "0x" makes a single digit a whole byte */
  bool has_half;
  uint8_t half;
} mbus_hex_reader;

/* `input` is a byte of the text, or MBUS_HEX_END after the last. */
mbus_hex_event mbus_hex_push(mbus_hex_reader *reader, int input, uint8_t *byte);

/* Reads a whole text. Returns 0 if it is not hex, or has more than `room`
 * bytes. */
size_t mbus_hex_parse(const char *text, uint8_t *bytes, size_t room);

#endif
