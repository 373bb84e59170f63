#include "mbus/protocol/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The length of the printable UTF-8 character at `text`, or 0. */
static size_t clean_length(const char *text) {
  const unsigned char *bytes = (const unsigned char *)text;
  if (bytes[0] < 0x80)
    return bytes[0] >= 0x20 && bytes[0] != 0x7F ? 1 : 0;
  if (bytes[0] < 0xC2 || bytes[0] > 0xF4)
    return 0;

  size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
  uint32_t code = bytes[0] & (0x7FU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((bytes[i] & 0xC0) != 0x80)
      return 0;
    code = code << 6 | (bytes[i] & 0x3FU);
  }
  /* Below these, a character is an overlong form or a C1 control. */
  static const uint32_t lowest[] = {0, 0, 0xA0, 0x800, 0x10000};
  bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < lowest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

static void drop_half_character(char *text, size_t length) {
  size_t start = length;
  while (start > 0 && ((unsigned char)text[start - 1] & 0xC0) == 0x80)
    start--;
  if (start > 0 && (unsigned char)text[start - 1] >= 0xC0 &&
      clean_length(text + start - 1) == 0)
    text[start - 1] = '\0';
}

static bool fitted(char *out, size_t size, int wanted) {
  if (wanted >= 0 && (size_t)wanted < size)
    return true;
  drop_half_character(out, strlen(out));
  return false;
}

bool mbus_format(char *out, size_t size, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int wanted = vsnprintf(out, size, format, arguments);
  va_end(arguments);
  return fitted(out, size, wanted);
}

bool mbus_append(char *out, size_t size, const char *format, ...) {
  size_t used = strlen(out);
  va_list arguments;
  va_start(arguments, format);
  int wanted = vsnprintf(out + used, size - used, format, arguments);
  va_end(arguments);
  return fitted(out + used, size - used, wanted);
}

void mbus_append_hex(char *out, size_t size, const uint8_t *bytes, size_t count,
                     const char *separator) {
  for (size_t i = 0; i < count; i++)
    mbus_append(out, size, "%s%02X", i ? separator : "", bytes[i]);
}

bool mbus_text_is_clean(const char *text) {
  while (*text) {
    size_t length = clean_length(text);
    if (length == 0)
      return false;
    text += length;
  }
  return true;
}

mbus_shown mbus_show(const char *text) {
  mbus_shown shown = {""};
  while (*text && strlen(shown.text) < sizeof shown.text - 8) {
    size_t length = clean_length(text);
    if (length)
      mbus_append(shown.text, sizeof shown.text, "%.*s", (int)length, text);
    else
      mbus_append(shown.text, sizeof shown.text, "\\x%02X",
                  (unsigned char)*text);
    text += length ? length : 1;
  }
  if (*text)
    mbus_append(shown.text, sizeof shown.text, "...");
  return shown;
}

void mbus_text_from_meter(char *out, size_t size, const uint8_t *bytes,
                          size_t count, bool last_first) {
  while (count > 0 && bytes[count - 1] == 0)
    count--;
  for (; count > 0 && bytes[0] == 0; count--)
    bytes++;

  out[0] = '\0';
  for (size_t i = 0; i < count; i++) {
    uint8_t byte = bytes[last_first ? count - 1 - i : i];
    if (byte < 0x20 || (byte >= 0x7F && byte < 0xA0))
      mbus_append(out, size, "\\x%02X", byte);
    else if (byte < 0x80)
      mbus_append(out, size, "%c", byte);
    else
      mbus_append(out, size, "%c%c", 0xC0 | byte >> 6, 0x80 | (byte & 0x3F));
  }
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

size_t mbus_text_distance(const char *a, const char *b) {
  size_t row[256];
  size_t length = strnlen(b, MBUS_COUNT(row) - 1);
  for (size_t j = 0; j <= length; j++)
    row[j] = j;
  for (; *a; a++) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= length; j++) {
      size_t changed = diagonal + (*a != b[j - 1]);
      diagonal = row[j];
      row[j] = least(changed, least(row[j], row[j - 1]) + 1);
    }
  }
  return row[length];
}

uint32_t mbus_hash(uint32_t so_far, const uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++)
    so_far = (so_far ^ bytes[i]) * 16777619U;
  return so_far;
}

uint32_t mbus_text_hash(const char *text) {
  return mbus_hash(MBUS_HASH_START, (const uint8_t *)text, strlen(text));
}

int mbus_hex_digit(int character) {
  if (character >= '0' && character <= '9')
    return character - '0';
  if (character >= 'a' && character <= 'f')
    return character - 'a' + 10;
  if (character >= 'A' && character <= 'F')
    return character - 'A' + 10;
  return -1;
}

bool mbus_parse_hex(const char *text, unsigned digits, uint32_t *value) {
  *value = 0;
  for (unsigned i = 0; i < digits; i++) {
    int digit = mbus_hex_digit(text[i]);
    if (digit < 0)
      return false;
    *value = *value << 4 | (uint32_t)digit;
  }
  return true;
}

bool mbus_parse_decimal(const char *text, uint32_t most, uint32_t *value) {
  uint64_t sum = 0;
  if (!*text)
    return false;
  for (; *text; text++) {
    if (*text < '0' || *text > '9')
      return false;
    sum = sum * 10 + (uint64_t)(*text - '0');
    if (sum > most)
      return false;
  }
  *value = (uint32_t)sum;
  return true;
}
