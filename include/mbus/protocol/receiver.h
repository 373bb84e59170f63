/* Finds frames in the bytes of a line. Zero-initialise one per exchange. */
#ifndef MBUS_PROTOCOL_RECEIVER_H
#define MBUS_PROTOCOL_RECEIVER_H

#include "mbus/protocol/frame.h"

/* A received byte, with this bit if its parity or its framing was wrong. */
typedef uint16_t mbus_character;
enum { MBUS_PARITY_ERROR = 0x100 };

typedef struct {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count;  /* of the frame in progress */
  size_t size;   /* that frame's announced size, or 0 */
  size_t strays; /* skipped bytes that converters are known to add */
  size_t junk;   /* other bytes since the last good frame */
  size_t text; /* skipped bytes in runs of text, as a gateway's heartbeat is */
  size_t printable; /* the length of the present run */
  size_t marked; /* bytes of that frame, up to its last with a parity error */
} mbus_receiver;

/* Takes one character. True when it completes a good frame. An E5h after junk
 * is junk too: it may be a data byte of a frame whose start was lost. */
bool mbus_receiver_push(mbus_receiver *receiver, mbus_character character,
                        mbus_frame *frame);

void mbus_receiver_forget_junk(mbus_receiver *receiver);

#endif
