#include "mbus/protocol/notation.h"

#include "mbus/protocol/text.h"

enum { HEADER_SIZE = 4 };

typedef enum { NO_START, SHORT_START, LONG_START } start_kind;

/* Leaves the run with the line's first start in `run`. */
static start_kind find_start(const char *line, mbus_notation notation,
                             mbus_byte_run *run) {
  for (size_t at = 0; mbus_next_run(line, &at, notation, run);)
    for (size_t i = 0; i < run->count; i++)
      if (mbus_begins_as_frame(run->bytes + i, run->count - i))
        return run->bytes[i] == MBUS_START_LONG ? LONG_START : SHORT_START;
  return NO_START;
}

/* Leaves the line's longest run in `run`. */
static bool find_longest(const char *line, mbus_notation notation,
                         mbus_byte_run *run) {
  size_t longest = 0, longest_at = 0;
  for (size_t at = 0; mbus_next_run(line, &at, notation, run);)
    if (run->count >= longest) {
      longest = run->count;
      longest_at = run->begins_at;
    }
  return longest && mbus_next_run(line, &longest_at, notation, run);
}

/* A list may have each number on a line of its own. */
static bool begins_decimal_header(const char *line, mbus_byte_run *run) {
  return mbus_line_wording(line) == MBUS_HASH_START &&
         find_longest(line, MBUS_DECIMAL, run) && run->count < HEADER_SIZE &&
         run->bytes[0] == MBUS_START_LONG;
}

static bool has_byte_with_leading_zero(const mbus_splitter *splitter) {
  for (size_t i = 0; i < splitter->count; i++)
    if (splitter->bytes[i] < 0x10)
      return true;
  return false;
}

/* Padded hex that is wrapped within a byte also ends in a single digit.
 * `held` bytes of the frame come before the run. */
static bool is_unpadded(const char *line, const mbus_byte_run *run,
                        size_t held) {
  size_t last = run->count - 1;
  bool ends_in_digit = !line[run->columns[last] + 1];
  bool may_be_wrapped = run->unpadded == 1 && ends_in_digit &&
                        (run->bytes[last] == 0 || held + last < HEADER_SIZE);
  return run->unpadded && !run->has_padding && !may_be_wrapped;
}

static mbus_notation of_new_frame(const char *line, size_t held,
                                  mbus_byte_run *run, bool *is_found) {
  start_kind hex = find_start(line, MBUS_HEX_UNPADDED, run);
  bool lacks_zeros = hex && is_unpadded(line, run, 0);
  start_kind decimal =
      hex == LONG_START ? NO_START : find_start(line, MBUS_DECIMAL, run);
  /* The BCD digits in a hex frame can look like a short frame in decimal. */
  bool is_decimal =
      decimal == LONG_START ||
      (!hex && !held && (decimal || begins_decimal_header(line, run)));
  *is_found = is_decimal || hex == LONG_START || (hex && !held);
  return is_decimal    ? MBUS_DECIMAL
         : lacks_zeros ? MBUS_HEX_UNPADDED
                       : MBUS_HEX_PAIRS;
}

mbus_notation mbus_notation_of(const char *line, mbus_notation before,
                               const mbus_splitter *splitter,
                               mbus_byte_run *run) {
  bool is_found;
  mbus_notation notation = of_new_frame(line, splitter->count, run, &is_found);
  if (is_found && (notation != MBUS_HEX_PAIRS || run->has_padding))
    return notation;
  if (!splitter->count)
    return MBUS_HEX_PAIRS;
  if (before != MBUS_HEX_PAIRS)
    return is_found && before == MBUS_DECIMAL ? notation : before;
  return !has_byte_with_leading_zero(splitter) &&
                 find_longest(line, MBUS_HEX_UNPADDED, run) &&
                 is_unpadded(line, run, splitter->count)
             ? MBUS_HEX_UNPADDED
             : MBUS_HEX_PAIRS;
}
