#include "mbus/protocol/log_line.h"

#include "mbus/protocol/frame.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

static bool is_digit(char character) {
  return character >= '0' && character <= '9';
}
static bool is_hex(char character) {
  return mbus_hex_digit((uint8_t)character) >= 0;
}

static bool is_in_word(char character) {
  return is_digit(character) ||
         ((character | 0x20) >= 'a' && (character | 0x20) <= 'z');
}

/* In a form, 9 stands for any digit. */
static size_t length_of_form(const char *text, const char *form) {
  size_t length = 0;
  for (; form[length]; length++)
    if (form[length] == '9' ? !is_digit(text[length])
                            : text[length] != form[length])
      return 0;
  return is_digit(text[length]) ? 0 : length;
}

static size_t time_length(const char *line, size_t at) {
  const char *text = line + at;
  size_t length = length_of_form(text, "99:99:99");
  bool is_among_hex =
      (at >= 2 && text[-1] == ':' && is_hex(text[-2])) ||
      (length && text[length] == ':' && is_hex(text[length + 1]));
  if (!length || is_among_hex)
    return 0;
  size_t decimals = text[length] == '.' || text[length] == ','
                        ? strspn(text + length + 1, DIGITS)
                        : 0;
  return decimals >= 3 && decimals <= 9 && !is_hex(text[length + 1 + decimals])
             ? length + 1 + decimals
             : length;
}

/* Of a date or a time that begins there, or 0. */
static size_t date_length(const char *line, size_t at) {
  static const char *const forms[] = {"9999-99-99", "9999/99/99", "99.99.9999",
                                      "99/99/9999", "9999999999.999999"};
  if (!is_digit(line[at]))
    return 0;
  for (size_t i = 0; i < MBUS_COUNT(forms); i++) {
    size_t length = length_of_form(line + at, forms[i]);
    if (length)
      return length + (line[at + length] == 'T');
  }
  return time_length(line, at);
}

uint32_t mbus_line_wording(const char *line) {
  uint32_t hash = MBUS_HASH_START;
  for (; *line; line++)
    if (is_in_word(*line) && !is_hex(*line) && *line != 'x')
      hash = mbus_hash(hash, (const uint8_t *)line, 1);
  return hash;
}

bool mbus_line_has_date(const char *line) {
  for (size_t at = 0; line[at]; at++)
    if ((at == 0 || !is_in_word(line[at - 1])) && date_length(line, at))
      return true;
  return false;
}

static size_t read_escape(const char *text, uint8_t *byte) {
  static const char letters[] = "nrt", bytes[] = "\n\r\t";
  uint32_t value;
  if (text[0] == 'x' && mbus_parse_hex(text + 1, 2, &value)) {
    *byte = (uint8_t)value;
    return 3;
  }
  const char *letter = strchr(letters, text[0]);
  *byte = (uint8_t)(letter ? bytes[letter - letters] : text[0]);
  return 1;
}

static void add_byte(mbus_byte_run *run, unsigned byte, size_t column) {
  run->columns[run->count] = (uint16_t)column;
  run->bytes[run->count++] = (uint8_t)byte;
}

/* `text` begins with its quote. */
static size_t read_literal(const char *text, mbus_byte_run *run) {
  size_t at = 1;
  while (text[at] && text[at] != text[0]) {
    uint8_t byte = (uint8_t)text[at++];
    if (byte == '\\' && text[at])
      at += read_escape(text + at, &byte);
    add_byte(run, byte, run->begins_at);
  }
  return at + (text[at] != '\0');
}

/* As in "(76)" or "76 bytes". */
static bool is_count(const char *line, size_t at, size_t length) {
  const char *after = line + at + length;
  if (strspn(line + at, DIGITS) != length)
    return false;
  bool is_bracketed = at > 0 && strchr("([", line[at - 1]) &&
                      (*after == ')' || *after == ']') && length < 10;
  return is_bracketed || (length <= 4 && (strncmp(after, " byte", 5) == 0 ||
                                          strncmp(after, " ms", 3) == 0));
}

static bool is_unix_time(const char *word, size_t length) {
  return length >= 10 && length <= 13 && strspn(word, DIGITS) == length &&
         word[0] == '1' && word[1] >= '5';
}

/* As in: bus "e5": */
static bool is_quoted_name(const char *line, size_t at, size_t length) {
  return at > 0 && line[at - 1] == '"' &&
         strncmp(line + at + length, "\":", 2) == 0;
}

static bool read_decimal(const char *line, size_t at, size_t length,
                         mbus_byte_run *run) {
  if (strspn(line + at, DIGITS) != length || is_count(line, at, length))
    return false;
  if (is_quoted_name(line, at, length))
    return true; /* an index, as in {"0":104,"1":3} */
  bool is_negative =
      at > 0 && line[at - 1] == '-' && (at == 1 || !is_in_word(line[at - 2]));
  unsigned long value = strtoul(line + at, NULL, 10);
  if (length > 3 || value > (is_negative ? -INT8_MIN : UINT8_MAX))
    return false;
  add_byte(run, (unsigned)(is_negative ? 256 - value : value), at);
  return true;
}

/* A single digit, or a negative byte that was printed as an int. */
static bool read_unpadded(const char *line, size_t at, size_t length,
                          mbus_byte_run *run) {
  uint32_t value;
  if ((length != 1 && length != 8) ||
      !mbus_parse_hex(line + at, (unsigned)length, &value) ||
      (length == 8 && value < (uint32_t)INT8_MIN) ||
      is_count(line, at, length) || is_quoted_name(line, at, length))
    return false;
  add_byte(run, value, at);
  run->unpadded++;
  return true;
}

static bool read_hex(const char *line, size_t at, size_t length,
                     mbus_byte_run *run) {
  const char *word = line + at, *end = word + length;
  bool is_escaped = at > 0 && word[-1] == '\\' && (word[0] | 0x20) == 'x';
  size_t prefix = is_escaped                                  ? 1
                  : word[0] == '0' && (word[1] | 0x20) == 'x' ? 2
                                                              : 0;
  size_t digits = 0;
  while (is_hex(word[prefix + digits]))
    digits++;
  word += prefix;
  bool is_all_hex = word + digits == end ||
                    (word + digits + 1 == end && (word[digits] | 0x20) == 'h');
  bool is_cut = digits % 2 && digits > 8;
  if (!digits || !is_all_hex || (digits % 2 && !is_cut && !prefix) ||
      is_count(line, at, length) || is_quoted_name(line, at, length))
    return false;

  if (run->count == 0 && at <= 1 && is_unix_time(word, length))
    return false;

  size_t column = at - is_escaped;
  if (digits == 1)
    add_byte(run, (unsigned)mbus_hex_digit(word[0]), column);
  for (size_t i = 0; i + 1 < digits; i += 2)
    add_byte(
        run,
        (unsigned)(mbus_hex_digit(word[i]) * 16 + mbus_hex_digit(word[i + 1])),
        column);
  run->has_padding |= digits > 2 || (digits == 2 && word[0] == '0');
  run->half = is_cut && !*end ? mbus_hex_digit(word[digits - 1]) : -1;
  return true;
}

static bool read_word(const char *line, size_t at, size_t length,
                      mbus_notation notation, mbus_byte_run *run) {
  if (notation == MBUS_DECIMAL)
    return read_decimal(line, at, length, run);
  return (notation == MBUS_HEX_UNPADDED &&
          read_unpadded(line, at, length, run)) ||
         read_hex(line, at, length, run);
}

static size_t length_of_start(const char *text, const char *start) {
  return strncmp(text, start, strlen(start)) == 0 ? strlen(start) : 0;
}

/* Of a name in the plugin's log, which may look like bytes; or 0. */
static size_t name_length(const char *text) {
  size_t start =
      length_of_start(text, "bus \"") + length_of_start(text, "meter \"");
  const char *end = start ? strstr(text + start, "\": ") : NULL;
  return end ? (size_t)(end + 1 - text) : 0;
}

static bool ends_run(const char *text) {
  return strchr("()[]<>{}=?/#", text[0]) || (text[0] == ':' && text[1] == ' ');
}

/* One of hex digits alone, as hexlify gives it, is hex. */
static bool begins_literal(const char *line, size_t at) {
  const char *text = line + at;
  if (text[0] != 'b' || (text[1] != '\'' && text[1] != '"'))
    return false;
  if (at > 0 && text[-1] == text[1]) /* a quoted b */
    return false;
  return text[2 + strspn(text + 2, DIGITS "abcdefABCDEF ")] != text[1];
}

/* Takes a word, a date, a literal or one other character. True if it ends a
 * run. */
static bool take_token(const char *line, size_t *at, mbus_notation notation,
                       mbus_byte_run *run) {
  const char *text = line + *at;
  size_t cast = length_of_start(text, "(byte)");
  if (cast) {
    *at += cast;
    return false;
  }
  size_t length = date_length(line, *at) + name_length(text);
  if (begins_literal(line, *at)) {
    *at += run->count ? 0 : 1 + read_literal(text + 1, run);
    return true;
  }
  if (length || !is_in_word(text[0])) {
    *at += length ? length : 1;
    return length || ends_run(text);
  }
  while (is_in_word(text[length]))
    length++;
  bool is_end = !read_word(line, *at, length, notation, run);
  *at += is_end && run->count ? 0 : length;
  return is_end;
}

bool mbus_next_run(const char *line, size_t *at, mbus_notation notation,
                   mbus_byte_run *run) {
  run->count = run->unpadded = 0;
  run->has_padding = false;
  run->half = -1;
  while (line[*at]) {
    if (!run->count)
      run->begins_at = *at;
    if (take_token(line, at, notation, run) && run->count)
      break;
  }
  return run->count > 0;
}

bool mbus_begins_as_frame(const uint8_t *bytes, size_t count) {
  mbus_frame unused;
  if (bytes[0] == MBUS_START_LONG)
    return mbus_frame_has_long_header(bytes, count);
  return bytes[0] == MBUS_START_SHORT &&
         mbus_frame_parse(bytes, count, &unused).status == MBUS_FRAME_OK;
}

static bool is_damaged_frame(const uint8_t *bytes, size_t count) {
  if (bytes[0] == MBUS_START_SHORT)
    return count == MBUS_SHORT_SIZE && bytes[4] == MBUS_STOP;
  return bytes[0] == MBUS_START_LONG && count >= 3 &&
         (bytes[1] == bytes[2] || (count > 3 && bytes[3] == MBUS_START_LONG));
}

bool mbus_run_has_wrong_start(const mbus_byte_run *run) {
  const uint8_t *bytes = run->bytes;
  return run->count > 3 && bytes[0] != MBUS_START_LONG &&
         bytes[1] == bytes[2] && bytes[3] == MBUS_START_LONG &&
         run->count == bytes[1] + 6U && !mbus_byte_is_stray(bytes[0]);
}

size_t mbus_run_frame_start(const mbus_byte_run *run) {
  size_t at = 0;
  if (mbus_run_has_wrong_start(run))
    return 0;
  while (at < run->count && (mbus_byte_is_stray(run->bytes[at]) ||
                             run->bytes[at] == MBUS_START_ACK))
    at++;
  if (at == run->count)
    return memchr(run->bytes, MBUS_START_ACK, run->count) ? 0 : MBUS_NO_FRAME;
  if (mbus_begins_as_frame(run->bytes + at, run->count - at) ||
      is_damaged_frame(run->bytes + at, run->count - at))
    return 0;
  while (at < run->count &&
         !mbus_begins_as_frame(run->bytes + at, run->count - at))
    at++;
  return at < run->count ? at : MBUS_NO_FRAME;
}

/* It begins with its length, and C is SND_NR or SND_IR. Its line may be
 * wrapped. */
bool mbus_run_is_wireless(const mbus_byte_run *run) {
  const uint8_t *bytes = run->bytes;
  return run->count > 10 && bytes[0] >= 10 &&
         (run->count >= 16 || run->count > bytes[0]) &&
         (bytes[1] == 0x44 || bytes[1] == 0x46) &&
         mbus_run_frame_start(run) == MBUS_NO_FRAME;
}
