#include "mbus/protocol/dump_row.h"

#include "mbus/protocol/text.h"

#include <string.h>

#define HEX_DIGITS "0123456789abcdefABCDEF"
#define BLANKS " \t"

/* Two blanks come before the text, but also after eight single bytes. */
static bool is_text_column(const mbus_dump_row *row, size_t gap, size_t width) {
  return row->count && gap >= 2 && !(gap == 2 && width == 2 && row->count == 8);
}

/* False if there are more than a row has. */
static bool read_groups(const char *text, mbus_dump_row *row) {
  size_t width = strspn(text + strspn(text, BLANKS), HEX_DIGITS);
  for (size_t digits = width; digits == width;) {
    size_t gap = strspn(text, BLANKS);
    text += gap;
    digits = strspn(text, HEX_DIGITS);
    bool is_group = digits && digits % 2 == 0 && digits <= width &&
                    (!text[digits] || strchr(BLANKS, text[digits]));
    if (!is_group || is_text_column(row, gap, width))
      break;
    if (row->count + digits / 2 > sizeof row->bytes)
      return false;
    for (size_t i = 0; i < digits; i += 2, text += 2)
      row->bytes[row->count++] =
          (uint8_t)(mbus_hex_digit(text[0]) * 16 + mbus_hex_digit(text[1]));
  }
  return true;
}

bool mbus_dump_row_parse(const char *line, mbus_dump_row *row) {
  line += strspn(line, BLANKS ">"); /* quoted in a mail */
  line += strncmp(line, "0x", 2) == 0 ? 2 : 0;
  size_t digits = strspn(line, HEX_DIGITS);
  *row = (mbus_dump_row){0};
  if (digits < 4 || digits > 8 ||
      !mbus_parse_hex(line, (unsigned)digits, &row->offset))
    return false;
  bool has_colon = line[digits] == ':';
  const char *groups = line + digits + has_colon;
  size_t gap = strspn(groups, BLANKS);
  if ((*groups && !gap) || !read_groups(groups, row))
    return false;
  bool is_set_apart = has_colon || strspn(groups + gap, HEX_DIGITS) != digits;
  row->can_be_first =
      row->count && is_set_apart &&
      (row->offset == 0 || (row->offset % 16 == 0 && (has_colon || gap >= 2)));
  return true;
}
