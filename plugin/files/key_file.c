#include "mbus/files/key_file.h"

#include "mbus/files/text_file.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { SIZE_LIMIT = 4 * 1024 * 1024, KEYS_MAX = 20000 };

#define PADDING " \"'=\x1A"

typedef struct {
  mbus_listed_key entry;
  bool has_id, has_key;
} row;

static char *trim(char *text) {
  text += strspn(text, PADDING);
  size_t length = strlen(text);
  while (length && strchr(PADDING, text[length - 1]))
    length--;
  text[length] = '\0';
  return text;
}

/* A spreadsheet drops an id's leading zeros. */
static bool read_id(const char *field, mbus_identity *pattern) {
  char padded[16];
  size_t digits = strspn(field, "0123456789");
  bool is_short = digits && digits < 8 && !field[digits];
  if (is_short)
    mbus_format(padded, sizeof padded, "%.*s%s", (int)(8 - digits), "00000000",
                field);
  return mbus_identity_parse(is_short ? padded : field, pattern);
}

static row read_row(char *line) {
  row found = {0};
  line = trim(line);
  char *blank = strchr(line, ' '), *rest;
  if (blank && !strpbrk(line, ",;\t"))
    *blank = '\t';
  for (char *field = strtok_r(line, ",;\t", &rest); field;
       field = strtok_r(NULL, ",;\t", &rest)) {
    field = trim(field);
    if (!found.has_key && mbus_key_parse(field, &found.entry.key))
      found.has_key = true;
    else if (!found.has_id)
      found.has_id = read_id(field, &found.entry.pattern);
  }
  return found;
}

/* These return NULL, or what is wrong. */
static const char *add_key(mbus_key_list *list, const mbus_listed_key *entry) {
  for (size_t i = 0; i < list->count; i++) {
    const mbus_listed_key *other = &list->items[i];
    if (mbus_identity_equal(&other->pattern, &entry->pattern))
      return other->key.kind == entry->key.kind &&
                     memcmp(other->key.bytes, entry->key.bytes,
                            MBUS_KEY_SIZE) == 0
                 ? NULL
                 : "this id already has another key; keep one";
  }
  if (list->count == KEYS_MAX)
    return "there are more than the limit of 20000 keys";
  mbus_listed_key *items =
      realloc(list->items, (list->count + 1) * sizeof *items);
  if (!items)
    return "out of memory";
  list->items = items;
  items[list->count++] = *entry;
  return NULL;
}

static const char *take_line(mbus_key_list *list, char *line,
                             bool may_be_header) {
  line[strcspn(line, "#")] = '\0';
  if (!line[strspn(line, PADDING ",;\t")])
    return NULL;
  row found = read_row(line);
  if (found.has_id && found.has_key)
    return add_key(list, &found.entry);
  if (may_be_header && !found.has_id && !found.has_key)
    return NULL;
  return found.has_key
             ? "it lacks the meter's id of eight digits"
             : "it needs an id, a comma, and a key of " MBUS_KEY_CHOICES;
}

static bool take_lines(mbus_key_list *list, char *text, char *error,
                       size_t size) {
  size_t before = list->count;
  for (size_t number = 1; *text; number++) {
    char *line = text;
    size_t length = strcspn(text, "\r\n");
    text += length +
            (strncmp(text + length, "\r\n", 2) == 0 ? 2 : text[length] != '\0');
    line[length] = '\0';
    const char *mistake =
        take_line(list, line, list->count == before && number <= 10);
    if (mistake) {
      mbus_format(error, size, "line %zu: %s", number, mistake);
      return false;
    }
  }
  mbus_format(
      error, size,
      "it holds no key; each line takes an id, a comma and 32 hex digits");
  return list->count > 0;
}

bool mbus_load_key_file(mbus_key_list *list, const char *path, char *message,
                        size_t size) {
  char error[MBUS_MESSAGE_MAX];
  mbus_text_file file;
  mbus_key key;
  if (mbus_key_parse(path, &key)) {
    mbus_format(message, size,
                "KeyFile (--key-file) takes the path of a file; a key goes in "
                "Key (--key)");
    return false;
  }
  bool is_loaded =
      mbus_text_file_read(path, SIZE_LIMIT, &file, error, sizeof error) &&
      take_lines(list, file.text, error, sizeof error);
  free(file.text);
  message[0] = '\0';
  if (!is_loaded)
    mbus_format(message, size, "key file %s: %s", mbus_show(path).text, error);
  else if (S_ISREG(file.mode) && (file.mode & S_IROTH))
    mbus_format(message, size,
                "everyone can read the key file %s; run \"chmod o-r\" on it",
                mbus_show(path).text);
  return is_loaded;
}
