/* Finds frames in the bytes of a line. Zero-initialise one per exchange. */
#ifndef MBUS_PROTOCOL_RECEIVER_H
#define MBUS_PROTOCOL_RECEIVER_H

#include "mbus/protocol/frame.h"

typedef struct {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count;  /* of the frame in progress */
  size_t size;   /* that frame's announced size, or 0 */
  size_t strays; /* skipped bytes that converters are known to add */
  size_t junk;   /* other bytes since the last good frame */
} mbus_receiver;

/* Takes one byte. True when it completes a good frame. An E5h after junk is
 * junk too: it may be a data byte of a frame whose start was lost. */
bool mbus_receiver_push(mbus_receiver *receiver, uint8_t byte,
                        mbus_frame *frame);

#endif
