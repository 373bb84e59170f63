#include "mbus/files/text_file.h"

#include "mbus/line/error_text.h"
#include "mbus/protocol/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  HIGH_SURROGATE = 0xD800,
  LOW_SURROGATE = 0xDC00,
  SURROGATE_MASK = 0xFC00,
  FIRST_PAIRED = 0x10000,
  LAST_CHARACTER = 0x10FFFF,
  /* The most UTF-8 that one byte of another encoding becomes. */
  GROWTH = 3,
  FIRST_ROOM = 4096,
};

static bool is_surrogate(uint32_t code) {
  return code >= HIGH_SURROGATE && code <= 0xDFFF;
}

static char *put_utf8(char *out, uint32_t code) {
  static const uint8_t leads[] = {0x00, 0xC0, 0xE0, 0xF0};
  int more = (code >= 0x80) + (code >= 0x800) + (code >= FIRST_PAIRED);
  *out++ = (char)(leads[more] | code >> (6 * more));
  while (more--)
    *out++ = (char)(0x80 | (code >> (6 * more) & 0x3F));
  return out;
}

static bool is_utf8(const char *text) {
  static const uint32_t lowest[] = {0, 0x80, 0x800, FIRST_PAIRED};
  for (const uint8_t *at = (const uint8_t *)text; *at;) {
    uint8_t lead = *at++;
    if (lead < 0x80)
      continue;
    if (lead < 0xC2 || lead > 0xF4)
      return false;
    int more = 1 + (lead >= 0xE0) + (lead >= 0xF0);
    uint32_t code = lead & (0x3FU >> more);
    for (int i = 0; i < more; i++) {
      if ((*at & 0xC0) != 0x80)
        return false;
      code = code << 6 | (*at++ & 0x3FU);
    }
    if (code < lowest[more] || code > LAST_CHARACTER || is_surrogate(code))
      return false;
  }
  return true;
}

static void replace_text(mbus_text_file *file, char *text, const char *end) {
  free(file->text);
  file->text = text;
  file->size = (size_t)(end - text);
}

bool mbus_text_file_force_utf8(mbus_text_file *file) {
  /* Windows-1252 is ISO 8859-1, except for 80h to 9Fh. */
  static const uint16_t from_80[] = {
      0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
      0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD,
      0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
      0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  if (is_utf8(file->text))
    return true;
  char *text = calloc(GROWTH * file->size + 1, 1), *out = text;
  if (!text)
    return false;
  for (size_t i = 0; i < file->size; i++) {
    uint8_t byte = (uint8_t)file->text[i];
    out = put_utf8(out,
                   byte >= 0x80 && byte < 0xA0 ? from_80[byte - 0x80] : byte);
  }
  replace_text(file, text, out);
  return true;
}

/* Without a byte-order mark, the first character tells, since it is ASCII. */
static bool is_utf16(const mbus_text_file *file, bool is_big_endian) {
  if (file->size < 2)
    return false;
  uint8_t low = (uint8_t)file->text[is_big_endian];
  uint8_t high = (uint8_t)file->text[!is_big_endian];
  return (high == 0xFE && low == 0xFF) || (low && !high);
}

static uint32_t unit_at(const char *at, bool is_big_endian) {
  return (uint32_t)(uint8_t)at[!is_big_endian] << 8 |
         (uint8_t)at[is_big_endian];
}

/* These return 0 or an errno. */
static int convert_utf16(mbus_text_file *file, bool is_big_endian) {
  if (file->size % 2)
    return EILSEQ;
  char *text = calloc(GROWTH * file->size + 1, 1), *out = text;
  if (!text)
    return ENOMEM;
  for (size_t i = 0; i < file->size; i += 2) {
    uint32_t code = unit_at(file->text + i, is_big_endian);
    uint32_t next =
        i + 2 < file->size ? unit_at(file->text + i + 2, is_big_endian) : 0;
    if ((code & SURROGATE_MASK) == HIGH_SURROGATE &&
        (next & SURROGATE_MASK) == LOW_SURROGATE) {
      code = FIRST_PAIRED + ((code - HIGH_SURROGATE) << 10) +
             (next - LOW_SURROGATE);
      i += 2;
    } else if (is_surrogate(code)) {
      free(text);
      return EILSEQ;
    }
    out = put_utf8(out, code);
  }
  replace_text(file, text, out);
  return 0;
}

static int read_all(int fd, size_t size_limit, mbus_text_file *file) {
  struct stat status;
  if (fstat(fd, &status) != 0)
    return errno;
  file->mode = status.st_mode;
  fcntl(fd, F_SETFL, 0);
  size_t room = 0;
  for (ssize_t count = 1; count > 0 && file->size <= size_limit;) {
    if (file->size == room) {
      room = 2 * room + FIRST_ROOM;
      /* One byte beyond the limit shows that the file is too large. */
      room = room > size_limit ? size_limit + 1 : room;
      char *text = realloc(file->text, room + 1);
      if (!text)
        return ENOMEM;
      file->text = text;
    }
    count = read(fd, file->text + file->size, room - file->size);
    if (count < 0)
      return errno;
    file->size += (size_t)count;
    file->text[file->size] = '\0';
  }
  if (file->size > size_limit)
    return EFBIG;
  bool is_big_endian = is_utf16(file, true);
  return is_big_endian || is_utf16(file, false)
             ? convert_utf16(file, is_big_endian)
             : 0;
}

bool mbus_text_file_read(const char *path, size_t size_limit,
                         mbus_text_file *file, char *error, size_t size) {
  static const char mark[] = "\xEF\xBB\xBF";
  *file = (mbus_text_file){0};
  /* Opening a FIFO must not wait for a writer. */
  int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
  int error_number = fd < 0 ? errno : read_all(fd, size_limit, file);
  if (fd >= 0)
    close(fd);
  if (error_number == EFBIG)
    mbus_format(error, size, "it is larger than the limit of %zu KiB",
                size_limit / 1024);
  else if (error_number == EILSEQ)
    mbus_format(error, size, "it is not text; save it as UTF-8");
  else if (error_number)
    mbus_format(error, size, "%s", mbus_error_text_of(error_number).text);
  if (error_number || !file->text) {
    free(file->text);
    file->text = NULL;
    return false;
  }
  if (strncmp(file->text, mark, strlen(mark)) == 0) {
    file->size -= strlen(mark);
    memmove(file->text, file->text + strlen(mark), file->size + 1);
  }
  return true;
}
