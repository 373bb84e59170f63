#include "mbus/files/text_file.h"

#include "mbus/line/error_text.h"
#include "mbus/protocol/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Without a byte-order mark, the first character tells, since it is ASCII. */
static const char *utf16_kind(const mbus_text_file *file) {
  const unsigned char *bytes = (const unsigned char *)file->text;
  if (file->size < 2)
    return NULL;
  if ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] && !bytes[1]))
    return "UTF-16LE";
  return (bytes[0] == 0xFE && bytes[1] == 0xFF) || (!bytes[0] && bytes[1])
             ? "UTF-16BE"
             : NULL;
}

/* These return 0 or an errno. */
static int convert(mbus_text_file *file, const char *encoding) {
  size_t left = file->size, room = 2 * file->size;
  char *in = file->text, *text = calloc(room + 1, 1), *out = text;
  iconv_t converter = iconv_open("UTF-8", encoding);
  bool is_open = (intptr_t)converter != -1;
  int error_number =
      text && is_open && iconv(converter, &in, &left, &out, &room) != (size_t)-1
          ? 0
          : EILSEQ;
  if (is_open)
    iconv_close(converter);
  free(file->text);
  file->text = text;
  file->size = (size_t)(out - text);
  return error_number;
}

static int read_all(int fd, size_t size_limit, mbus_text_file *file) {
  struct stat status;
  if (fstat(fd, &status) != 0)
    return errno;
  file->mode = status.st_mode;
  file->text = calloc(size_limit + 2, 1);
  if (!file->text)
    return ENOMEM;
  fcntl(fd, F_SETFL, 0);
  for (ssize_t count = 1; count > 0 && file->size <= size_limit;) {
    count = read(fd, file->text + file->size, size_limit + 1 - file->size);
    if (count < 0)
      return errno;
    file->size += (size_t)count;
  }
  if (file->size > size_limit)
    return EFBIG;
  return utf16_kind(file) ? convert(file, utf16_kind(file)) : 0;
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
