/* Splits a hex capture into frames, as a stream and in constant memory. After a
 * damaged frame it goes on at the next one. */
#ifndef MBUS_PROTOCOL_CAPTURE_H
#define MBUS_PROTOCOL_CAPTURE_H

#include "mbus/protocol/frame.h"
#include "mbus/protocol/hex.h"

/* Starts with the first three members set, and the rest zero. */
typedef struct {
  void (*on_frame)(void *context, const mbus_frame *frame, size_t line);
  void (*on_damage)(void *context, const mbus_frame_check *check, size_t line);
  void *context;

  mbus_hex_reader hex;
  uint8_t bytes[MBUS_FRAME_MAX + 4];
  size_t lines[MBUS_FRAME_MAX + 4]; /* of each byte, from 1 */
  size_t count;
  size_t needed; /* before there is anything to decide */
  bool skipping; /* the rest of a damaged frame */
} mbus_capture;

/* `input` is a byte of the text, or MBUS_HEX_END. False if the text is not hex;
 * hex.error then says where. */
bool mbus_capture_push(mbus_capture *capture, int input);

#endif
