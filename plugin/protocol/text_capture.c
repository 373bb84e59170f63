#include "mbus/protocol/text_capture.h"

#include "mbus/protocol/notation.h"
#include "mbus/protocol/text.h"

#include <string.h>

enum { CUT_WORD_MAX = 32 };

static void feed(mbus_text_capture *capture, const uint8_t *bytes,
                 size_t count) {
  for (size_t i = 0; i < count; i++)
    mbus_splitter_push(&capture->splitter, bytes[i], capture->line + 1);
}

static void begin_anew(mbus_text_capture *capture,
                       mbus_surroundings surroundings) {
  mbus_splitter_flush(&capture->splitter);
  capture->splitter.surroundings = surroundings;
  capture->hex = (mbus_hex_reader){0};
  capture->prefix = (mbus_line_prefix){""};
}

static bool is_in_frame(const mbus_text_capture *capture) {
  return capture->splitter.count || capture->hex.has_half ||
         (capture->splitter.skipping && !capture->is_log);
}

/* hexdump writes "*" for rows that repeat the last. */
static void repeat_rows(mbus_text_capture *capture, uint32_t until) {
  mbus_dump_row *last = &capture->last_row;
  for (size_t fed = 0; last->count && fed <= MBUS_FRAME_MAX &&
                       last->offset + 2 * last->count <= until;
       fed += last->count) {
    feed(capture, last->bytes, last->count);
    last->offset += (uint32_t)last->count;
  }
}

static bool take_dump_row(mbus_text_capture *capture) {
  mbus_dump_row row;
  if (capture->is_in_dump && strcmp(capture->text, "*") == 0)
    return capture->repeats_row = true;
  if (!mbus_dump_row_parse(capture->text, &row))
    return false;
  if (capture->repeats_row)
    repeat_rows(capture, row.offset);
  capture->repeats_row = false;
  if (!capture->is_in_dump ||
      row.offset != capture->last_row.offset + capture->last_row.count) {
    if (!row.can_be_first || (is_in_frame(capture) && !capture->is_log))
      return false;
    begin_anew(capture, MBUS_FRAMES_AMONG_OTHERS);
  }
  capture->is_log = capture->is_in_dump = true;
  capture->last_row = row;
  feed(capture, row.bytes, row.count);
  return true;
}

/* Leaves the line's bytes in `run`, and `reader` after it. `end` follows the
 * line, unless it is 0. */
static bool read_plain_hex(mbus_text_capture *capture, mbus_hex_reader *reader,
                           int end) {
  mbus_byte_run *run = &capture->run;
  reader->line = capture->line;
  reader->column = 0;
  reader->previous = reader->previous == '\n' ? ' ' : reader->previous;
  run->count = 0;
  for (size_t i = 0; i < capture->length + (end != 0); i++) {
    uint8_t byte;
    mbus_hex_event event = mbus_hex_push(
        reader, i < capture->length ? (uint8_t)capture->text[i] : end, &byte);
    if (event == MBUS_HEX_ERROR)
      return false;
    if (event == MBUS_HEX_BYTE)
      run->bytes[run->count++] = byte;
  }
  return true;
}

/* A line of hex digits alone may still have a date or a count before its frame.
 */
static bool has_label(const mbus_text_capture *capture) {
  mbus_byte_run run;
  size_t at = 0;
  if (mbus_line_has_date(capture->text))
    return true;
  return mbus_next_run(capture->text, &at, MBUS_HEX_PAIRS, &run) &&
         (mbus_run_frame_start(&run) == 0
              ? run.count < capture->run.count &&
                    capture->run.bytes[0] != run.bytes[0] && run.count > 1
              : mbus_next_run(capture->text, &at, MBUS_HEX_PAIRS, &run) &&
                    run.count > 1 && mbus_run_frame_start(&run) == 0);
}

static bool take_plain_hex(mbus_text_capture *capture, int end) {
  mbus_hex_reader reader = capture->hex;
  if (!read_plain_hex(capture, &reader, end)) {
    bool is_slip =
        !capture->is_log &&
        (is_in_frame(capture) ||
         (capture->run.count && capture->run.bytes[0] == MBUS_START_LONG));
    if (is_slip && !capture->not_hex[0])
      memcpy(capture->not_hex, reader.error, sizeof capture->not_hex);
    return false;
  }
  const mbus_byte_run *run = &capture->run;
  bool is_plain = capture->is_log
                      ? is_in_frame(capture) &&
                            !mbus_line_has_date(capture->text) &&
                            mbus_run_frame_start(run) != 0
                      : is_in_frame(capture) ||
                            !(mbus_run_is_wireless(run) || has_label(capture));
  if (!is_plain && (run->count || reader.has_half))
    return false;
  capture->hex = reader;
  feed(capture, run->bytes, run->count);
  return true;
}

static void feed_run(mbus_text_capture *capture, size_t from) {
  const mbus_byte_run *run = &capture->run;
  feed(capture, run->bytes + from, run->count - from);
  capture->hex =
      (mbus_hex_reader){.has_half = run->half >= 0, .half = (uint8_t)run->half};
}

static void tell_wireless(mbus_text_capture *capture) {
  capture->splitter.has_found = true;
  if (capture->on_wireless)
    capture->on_wireless(capture->splitter.context, capture->line + 1);
}

/* Some logs give a frame in pieces as it arrives. */
static bool expects_piece(const mbus_text_capture *capture) {
  return capture->splitter.count &&
         mbus_line_wording(capture->text) == capture->wording;
}

static size_t prefix_length(const mbus_text_capture *capture) {
  return capture->splitter.count
             ? mbus_line_prefix_length(&capture->prefix, capture->text)
             : 0;
}

/* With the run, the open frame is whole and sound. */
static bool completes_frame(const mbus_text_capture *capture) {
  uint8_t bytes[sizeof capture->splitter.bytes + MBUS_FRAME_MAX];
  size_t held = capture->splitter.count, count = capture->run.count;
  mbus_frame unused;
  if (!held)
    return false;
  count = count < MBUS_FRAME_MAX ? count : MBUS_FRAME_MAX;
  memcpy(bytes, capture->splitter.bytes, held);
  memcpy(bytes + held, capture->run.bytes, count);
  return mbus_frame_parse(bytes, held + count, &unused).status == MBUS_FRAME_OK;
}

static void continue_frame(mbus_text_capture *capture, size_t longest_at) {
  if (capture->splitter.count &&
      mbus_next_run(capture->text, &longest_at, capture->notation,
                    &capture->run) &&
      (capture->run.count >= 3 || expects_piece(capture) ||
       (capture->notation != MBUS_HEX_PAIRS &&
        mbus_line_wording(capture->text) == MBUS_HASH_START)))
    feed_run(capture, 0);
}

/* Hex whose header is cut by the line's end is read as plain hex; decimal is
 * not. */
static size_t frame_start(const mbus_text_capture *capture) {
  bool is_decimal_start = capture->notation == MBUS_DECIMAL &&
                          !capture->splitter.count &&
                          capture->run.bytes[0] == MBUS_START_LONG &&
                          mbus_line_wording(capture->text) == MBUS_HASH_START;
  return is_decimal_start ? 0 : mbus_run_frame_start(&capture->run);
}

/* `rest` follows the run. An E5 alone may be data, or a word in a sentence. */
static bool begins_frame(const mbus_text_capture *capture, size_t start,
                         const char *rest) {
  const mbus_byte_run *run = &capture->run;
  if (start == MBUS_NO_FRAME)
    return false;
  bool is_doubtful =
      expects_piece(capture) ||
      (run->count == 1 && mbus_line_wording(rest) != MBUS_HASH_START);
  return !is_doubtful ||
         mbus_begins_as_frame(run->bytes + start, run->count - start);
}

/* Returns where the rest begins that the next part of the line must have. */
static size_t take_log_line(mbus_text_capture *capture, bool is_whole) {
  mbus_byte_run *run = &capture->run;
  size_t longest = 0, longest_at = 0,
         kept = capture->length / 2 + capture->length / 4;
  size_t used = is_whole ? capture->length : capture->length - CUT_WORD_MAX;
  bool has_start = false;
  capture->is_log = true;
  for (size_t at = prefix_length(capture);
       mbus_next_run(capture->text, &at, capture->notation, run);) {
    if (!is_whole && run->begins_at >= kept)
      return run->begins_at - 1;
    used = at > used ? at : used;
    size_t start = frame_start(capture);
    if (completes_frame(capture)) {
      feed_run(capture, 0);
      has_start = true;
    } else if (begins_frame(capture, start, capture->text + at)) {
      begin_anew(capture, mbus_run_has_wrong_start(run) ? MBUS_ONLY_FRAMES
                                                        : MBUS_FRAMES_FIRST);
      capture->wording = mbus_line_wording(capture->text);
      capture->prefix = mbus_line_prefix_of(capture->text, run, start);
      feed_run(capture, start);
      has_start = true;
    } else if (!capture->splitter.count && mbus_run_is_wireless(run)) {
      tell_wireless(capture);
    } else if (run->count >= longest) {
      longest = run->count;
      longest_at = run->begins_at;
    }
  }
  if (!has_start && longest)
    continue_frame(capture, longest_at);
  return used;
}

/* Of a line that is too long to hold. Its last number may be cut, and waits for
 * the next part. */
static size_t take_whole_numbers(mbus_text_capture *capture) {
  size_t cut = capture->length - 1;
  while (cut > capture->length - CUT_WORD_MAX &&
         !strchr(" ,;\t", capture->text[cut]))
    cut--;
  char separator = capture->text[cut];
  capture->text[cut] = '\0';
  size_t used = take_log_line(capture, false);
  capture->text[cut] = separator;
  return used;
}

/* Returns how much of the line is used. */
static size_t take_numbers(mbus_text_capture *capture, int end) {
  size_t prefix = prefix_length(capture);
  capture->notation =
      capture->hex.has_half
          ? MBUS_HEX_PAIRS
          : mbus_notation_of(capture->text + prefix, capture->notation,
                             &capture->splitter, &capture->run);
  if (capture->notation != MBUS_HEX_PAIRS)
    return end ? take_log_line(capture, true) : take_whole_numbers(capture);
  return !prefix && take_plain_hex(capture, end)
             ? capture->length
             : take_log_line(capture, end != 0);
}

/* `end` is 0 for a part of a line that is too long to hold. */
static void take_line(mbus_text_capture *capture, int end) {
  size_t used = capture->length;
  capture->text[used] = '\0';
  if (!take_dump_row(capture))
    used = take_numbers(capture, end);
  capture->length -= used;
  memmove(capture->text, capture->text + used, capture->length);
}

/* ESC [ 1 ; 32 m and the like. */
static bool is_in_colour_code(mbus_text_capture *capture, int input) {
  bool was_in_code = capture->is_in_colour_code;
  capture->is_in_colour_code = input == 0x1B || (was_in_code && input > 0 &&
                                                 strchr("[;0123456789", input));
  return capture->is_in_colour_code || (was_in_code && input >= ' ');
}

void mbus_text_capture_push(mbus_text_capture *capture, int input) {
  if (is_in_colour_code(capture, input))
    return;
  bool ends_crlf = input == '\n' && capture->follows_cr;
  capture->follows_cr = input == '\r';
  if (input == MBUS_HEX_END) {
    take_line(capture, MBUS_HEX_END);
    mbus_splitter_flush(&capture->splitter);
  } else if (input != '\r' && input != '\n') {
    capture->text[capture->length++] = (char)(input ? input : '?');
    if (capture->length == MBUS_LOG_LINE_MAX)
      take_line(capture, 0);
  } else if (!ends_crlf) {
    take_line(capture, '\n');
    capture->line++;
  }
}
