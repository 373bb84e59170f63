#include "mbus/protocol/receiver.h"

#include <string.h>

static void skip(mbus_receiver *receiver, size_t count) {
  if (count == 1 && mbus_byte_is_stray(receiver->bytes[0]))
    receiver->strays++;
  else
    receiver->junk += count;
  receiver->count -= count;
  receiver->marked -= count < receiver->marked ? count : receiver->marked;
  receiver->size = 0;
  memmove(receiver->bytes, receiver->bytes + count, receiver->count);
}

bool mbus_receiver_push(mbus_receiver *receiver, mbus_character character,
                        mbus_frame *frame) {
  receiver->bytes[receiver->count++] = (uint8_t)character;
  if (character & MBUS_PARITY_ERROR)
    receiver->marked = receiver->count;
  while (receiver->count > 0 && receiver->count >= receiver->size) {
    mbus_frame_check check =
        mbus_frame_parse(receiver->bytes, receiver->count, frame);
    if (check.status == MBUS_FRAME_INCOMPLETE) {
      receiver->size = check.size;
      return false;
    }
    if (check.status == MBUS_FRAME_OK && !receiver->marked &&
        !(frame->kind == MBUS_FRAME_ACK && receiver->junk)) {
      receiver->count = receiver->size = receiver->junk = 0;
      return true;
    }
    /* A long frame with a sound header goes whole, since its data may look like
     * another frame. Otherwise the real start may be the next byte. */
    skip(receiver, check.size > MBUS_SHORT_SIZE ? check.size : 1);
  }
  return false;
}
