#include "mbus/protocol/line_prefix.h"

#include <string.h>

static bool is_digit(char character) {
  return character >= '0' && character <= '9';
}

/* The byte before the frame is written just as the frame's first byte is. */
static bool follows_other_bytes(const char *line, const mbus_byte_run *run,
                                size_t start) {
  if (start == 0 || start + 1 >= run->count)
    return false;
  const uint16_t *column = run->columns + start;
  return column[0] == column[-1] ||
         (column[0] - column[-1] == column[1] - column[0] &&
          line[column[0] - 1] == line[column[1] - 1]);
}

mbus_line_prefix mbus_line_prefix_of(const char *line, const mbus_byte_run *run,
                                     size_t start) {
  mbus_line_prefix prefix = {""};
  size_t length = run->columns[start];
  /* Without a digit, a prefix cannot be taken for bytes. */
  if (length < sizeof prefix.text && strcspn(line, "0123456789") < length &&
      !follows_other_bytes(line, run, start))
    memcpy(prefix.text, line, length);
  return prefix;
}

size_t mbus_line_prefix_length(const mbus_line_prefix *prefix,
                               const char *line) {
  const char *text = prefix->text;
  size_t indent = strspn(text, " "), length = 0;
  for (size_t i = 0; text[i]; i++) {
    bool may_be_digit = is_digit(text[i]) || i < indent;
    if (line[length] != text[i] && !(may_be_digit && is_digit(line[length])))
      return 0;
    length++;
    /* [9] is followed by [10]. */
    if (is_digit(text[i]) && text[i + 1] && strchr("])>|\t", text[i + 1]))
      length += strspn(line + length, "0123456789");
  }
  return length;
}
