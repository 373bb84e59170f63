/* Finds the frames in the lines of a text. Plain hex is read strictly, so that
 * every wrong byte is told. From the first line that is something else, the
 * text is a log, in which frames are found by their structure. */
#ifndef MBUS_PROTOCOL_TEXT_CAPTURE_H
#define MBUS_PROTOCOL_TEXT_CAPTURE_H

#include "mbus/protocol/dump_row.h"
#include "mbus/protocol/hex.h"
#include "mbus/protocol/line_prefix.h"
#include "mbus/protocol/log_line.h"
#include "mbus/protocol/splitter.h"

/* Starts with `splitter` as its header says, `on_wireless`, and the rest zero.
 */
typedef struct {
  mbus_splitter splitter;
  void (*on_wireless)(void *context, size_t line); /* may be NULL */

  char text[MBUS_LOG_LINE_MAX + 1]; /* of the present line */
  size_t length;
  size_t line; /* from 0 */
  bool follows_cr, is_in_colour_code;
  mbus_hex_reader hex;
  char not_hex[sizeof((mbus_hex_reader *)0)->error]; /* why it is a log, or
                                                        empty */
  bool is_log, is_in_dump, repeats_row;
  uint32_t wording;        /* of the line in which the last frame began */
  mbus_line_prefix prefix; /* of that line */
  mbus_notation notation;
  mbus_dump_row last_row;
  mbus_byte_run run;
} mbus_text_capture;

/* `input` is a byte of UTF-8 or Latin-1, or MBUS_HEX_END. */
void mbus_text_capture_push(mbus_text_capture *capture, int input);

#endif
