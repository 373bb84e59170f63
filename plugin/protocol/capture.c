#include "mbus/protocol/capture.h"

#include <string.h>

enum {
  BYTE_ORDER_MARK = 0xFEFF,
  NO_BREAK_SPACE = 0xA0,
  BINARY_WITHOUT_FRAME_MAX = 1024 * 1024,
  TEXT_WITHOUT_FRAME_MAX = 64 * 1024 * 1024,
};

/* Logs have colours, and 1Ah ends a DOS text file. */
static bool is_control(uint8_t byte) {
  return byte < ' ' && !(byte && strchr("\t\n\f\r\x1A\x1B", byte));
}

static size_t count_controls(const mbus_capture *capture) {
  size_t count = 0;
  for (size_t i = 0; i < capture->head_size; i++)
    count += is_control(capture->head[i]);
  return count;
}

/* Without a byte-order mark, nearly all of its characters are ASCII. */
static bool is_utf16(const mbus_capture *capture, size_t low) {
  const uint8_t *head = capture->head;
  size_t characters = capture->head_size / 2, ascii = 0;
  for (size_t i = 0; i < characters; i++)
    ascii += !is_control(head[2 * i + low]) && head[2 * i + 1 - low] == 0;
  bool has_mark = characters > 1 && head[low] == 0xFF && head[1 - low] == 0xFE;
  return characters > 1 &&
         (has_mark ? 2 * ascii >= characters : 10 * ascii >= 9 * characters);
}

static void decide(mbus_capture *capture) {
  bool is_binary =
      memchr(capture->head, MBUS_STOP, capture->head_size) ||
      10 * count_controls(capture) > capture->head_size ||
      (capture->head_size == 1 && capture->head[0] == MBUS_START_ACK);
  capture->encoding = is_utf16(capture, 0)   ? MBUS_UTF16_LE
                      : is_utf16(capture, 1) ? MBUS_UTF16_BE
                      : is_binary            ? MBUS_BINARY
                                             : MBUS_UTF8;
  if (capture->encoding == MBUS_BINARY)
    capture->text.splitter.surroundings = MBUS_FRAMES_AMONG_OTHERS;
}

/* Only ASCII can be part of a frame, so the text gets nothing else. */
static void take_character(mbus_capture *capture, uint32_t code) {
  if (code != BYTE_ORDER_MARK)
    mbus_text_capture_push(&capture->text, code == NO_BREAK_SPACE ? ' '
                                           : code < 0x80          ? (int)code
                                                                  : '?');
}

/* A byte that begins no character of UTF-8 is taken as Latin-1. */
static void take_utf8(mbus_capture *capture, uint8_t byte) {
  if (capture->pending && (byte & 0xC0) == 0x80) {
    capture->code = capture->code << 6 | (byte & 0x3F);
    if (--capture->pending == 0)
      take_character(capture, capture->code < 0x80 ? '?' : capture->code);
    return;
  }
  if (capture->pending)
    take_character(capture, '?');
  capture->pending = byte < 0xC2 || byte >= 0xF0 ? 0 : byte < 0xE0 ? 1 : 2;
  capture->code = byte & (0x3FU >> capture->pending);
  if (!capture->pending)
    take_character(capture, byte);
}

static void take_utf16(mbus_capture *capture, uint32_t byte) {
  capture->pending = !capture->pending;
  if (capture->pending)
    capture->code = byte;
  else
    take_character(capture, capture->encoding == MBUS_UTF16_LE
                                ? byte << 8 | capture->code
                                : capture->code << 8 | byte);
}

static void take(mbus_capture *capture, uint8_t byte) {
  if (capture->encoding == MBUS_BINARY)
    mbus_splitter_push(&capture->text.splitter, byte, 1);
  else if (capture->encoding == MBUS_UTF8)
    take_utf8(capture, byte);
  else
    take_utf16(capture, byte);
}

/* Someone who pastes a line should not have to wait for more. */
static bool is_head_enough(const mbus_capture *capture, int input) {
  return input == MBUS_HEX_END || capture->head_size == sizeof capture->head ||
         (input == '\n' && capture->head_size >= 8 &&
          count_controls(capture) == 0);
}

bool mbus_capture_push(mbus_capture *capture, int input) {
  if (capture->encoding == MBUS_UNDECIDED) {
    if (input != MBUS_HEX_END)
      capture->head[capture->head_size++] = (uint8_t)input;
    if (!is_head_enough(capture, input))
      return true;
    decide(capture);
    for (size_t i = 0; i < capture->head_size; i++)
      take(capture, capture->head[i]);
  } else if (input != MBUS_HEX_END) {
    take(capture, (uint8_t)input);
  }
  if (input == MBUS_HEX_END)
    mbus_text_capture_push(&capture->text, input);
  return capture->text.splitter.has_found ||
         ++capture->size < (capture->encoding == MBUS_BINARY
                                ? BINARY_WITHOUT_FRAME_MAX
                                : TEXT_WITHOUT_FRAME_MAX);
}
