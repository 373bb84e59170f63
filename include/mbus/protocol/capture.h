/* Finds the frames in whatever a person has saved or pasted: text in UTF-8 or
 * UTF-16, or the bytes themselves. It streams, in constant memory. */
#ifndef MBUS_PROTOCOL_CAPTURE_H
#define MBUS_PROTOCOL_CAPTURE_H

#include "mbus/protocol/text_capture.h"

/* Starts with `text` as its header says, and the rest zero. */
typedef struct {
  mbus_text_capture text;

  enum {
    MBUS_UNDECIDED,
    MBUS_BINARY,
    MBUS_UTF8,
    MBUS_UTF16_LE,
    MBUS_UTF16_BE
  } encoding;
  uint8_t head[512]; /* which tells the encoding */
  size_t head_size;
  uint64_t size;
  uint32_t code;    /* of the character being assembled */
  unsigned pending; /* bytes that it still needs */
} mbus_capture;

/* `input` is a byte, or MBUS_HEX_END. False once so much has come without a
 * frame that the rest is not worth reading. */
bool mbus_capture_push(mbus_capture *capture, int input);

#endif
