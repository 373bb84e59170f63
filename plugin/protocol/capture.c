#include "mbus/protocol/capture.h"

#include <string.h>

enum { HEADER_SIZE = 4 };

static void drop(mbus_capture *capture, size_t count) {
  capture->count -= count;
  capture->needed = 0;
  memmove(capture->bytes, capture->bytes + count, capture->count);
  memmove(capture->lines, capture->lines + count,
          capture->count * sizeof capture->lines[0]);
}

static bool starts_long_frame(const mbus_capture *capture, size_t at) {
  mbus_frame unused;
  return at + HEADER_SIZE <= capture->count &&
         capture->bytes[at] == MBUS_START_LONG &&
         mbus_frame_parse(capture->bytes + at, HEADER_SIZE, &unused).size;
}

static void report_damage(mbus_capture *capture, mbus_frame_check check) {
  size_t next = 1;
  while (next < capture->count && !starts_long_frame(capture, next))
    next++;
  /* A frame that lacks bytes has swallowed the start of the next. */
  bool swallowed = next < capture->count && next < check.size &&
                   check.status != MBUS_FRAME_BAD_CHECKSUM;
  if (swallowed)
    check = (mbus_frame_check){
        .status = MBUS_FRAME_INCOMPLETE, .size = check.size, .position = next};
  capture->on_damage(capture->context, &check, capture->lines[0]);
  capture->skipping = check.status != MBUS_FRAME_BAD_CHECKSUM;
  drop(capture, capture->skipping ? 1 : check.size);
}

static void split(mbus_capture *capture, bool at_end) {
  while (capture->count && (at_end || capture->count >= capture->needed)) {
    if (capture->skipping && capture->count < HEADER_SIZE && !at_end)
      return;
    if (mbus_byte_is_stray(capture->bytes[0]) ||
        (capture->skipping && !starts_long_frame(capture, 0))) {
      drop(capture, 1);
      continue;
    }
    capture->skipping = false;

    mbus_frame frame;
    mbus_frame_check check =
        mbus_frame_parse(capture->bytes, capture->count, &frame);
    if (check.status == MBUS_FRAME_OK) {
      capture->on_frame(capture->context, &frame, capture->lines[0]);
      drop(capture, check.size);
    } else if (!at_end && check.status == MBUS_FRAME_INCOMPLETE) {
      capture->needed =
          check.size > capture->count ? check.size : capture->count + 1;
    } else if (!at_end && check.status == MBUS_FRAME_BAD_STOP &&
               capture->count < check.size + HEADER_SIZE) {
      capture->needed = check.size + HEADER_SIZE;
    } else {
      report_damage(capture, check);
    }
  }
}

bool mbus_capture_push(mbus_capture *capture, int input) {
  uint8_t byte;
  mbus_hex_event event = mbus_hex_push(&capture->hex, input, &byte);
  if (event == MBUS_HEX_ERROR)
    return false;
  if (event == MBUS_HEX_BYTE) {
    capture->lines[capture->count] = capture->hex.line + 1;
    capture->bytes[capture->count++] = byte;
  }
  if (event == MBUS_HEX_BYTE || input == MBUS_HEX_END)
    split(capture, input == MBUS_HEX_END);
  return true;
}
