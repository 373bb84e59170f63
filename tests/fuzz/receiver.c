#include "fuzz.h"

#include "mbus/protocol/receiver.h"

#include <string.h>

/* A frame is only ever made of bytes that came, in that order. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  mbus_receiver receiver = {0};
  for (size_t i = 0; i < size; i++) {
    mbus_frame frame;
    uint8_t again[MBUS_FRAME_MAX];
    if (mbus_receiver_push(&receiver, bytes[i], &frame)) {
      size_t count = mbus_frame_encode(&frame, again);
      HOLDS(count <= i + 1 && memcmp(again, bytes + i + 1 - count, count) == 0);
    }
    HOLDS(receiver.count < MBUS_FRAME_MAX);
  }
  return 0;
}
