#include "mbus/meters/json_reader.h"

#include <stdarg.h>
#include <string.h>

/* Jansson's own limit is 2048, which is a deep stack for a plugin's thread. */
static bool is_too_deep(const char *text, size_t size, size_t *line) {
  int depth = 0;
  bool in_string = false;
  *line = 1;
  for (size_t i = 0; i < size && depth <= MBUS_JSON_DEPTH_MAX; i++) {
    *line += text[i] == '\n';
    if (in_string && text[i] == '\\')
      i++;
    else if (text[i] == '"')
      in_string = !in_string;
    else if (!in_string)
      depth += (text[i] == '[' || text[i] == '{') -
               (text[i] == ']' || text[i] == '}');
  }
  return depth > MBUS_JSON_DEPTH_MAX;
}

static void note(const mbus_json *value, const char *format, ...)
    MBUS_PRINTF(2, 3);

static void note(const mbus_json *value, const char *format, ...) {
  mbus_json_reader *reader = value->reader;
  char problem[MBUS_MESSAGE_MAX], text[MBUS_MESSAGE_MAX];
  if (reader->count == MBUS_JSON_MISTAKES_MAX)
    return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(problem, sizeof problem, format, arguments);
  va_end(arguments);
  mbus_format(text, sizeof text, "%s%s%s", value->place,
              value->place[0] ? ": " : "", problem);
  if (reader->count == MBUS_JSON_MISTAKES_MAX - 1)
    mbus_format(text, sizeof text, "there are more mistakes; mend these first");
  mbus_json_mistake mistake = {mbus_arena_text(reader->arena, value->place),
                               mbus_arena_text(reader->arena, text)};
  reader->mistakes[reader->count++] =
      mistake.place && mistake.text ? mistake
                                    : (mbus_json_mistake){"", "out of memory"};
}

mbus_json mbus_json_parse(mbus_json_reader *reader, const char *text,
                          size_t size) {
  mbus_json root = {.reader = reader};
  json_error_t error;
  size_t line;
  if (is_too_deep(text, size, &line))
    note(&root, "line %zu: nested more than %d deep, which is the limit", line,
         MBUS_JSON_DEPTH_MAX);
  else if (!(root.json =
                 json_loadb(text, size, JSON_REJECT_DUPLICATES, &error)))
    note(&root,
         "line %d, column %d: %s; the file must be JSON in UTF-8, without "
         "comments, and without a comma before ] or }",
         error.line, error.column, mbus_show(error.text).text);
  return root;
}

static bool has_mistake_at(const mbus_json *value) {
  for (size_t i = 0; i < value->reader->count; i++)
    if (strcmp(value->reader->mistakes[i].place, value->place) == 0)
      return true;
  return false;
}

static bool has_mistake_in(const mbus_json *value) {
  size_t length = strlen(value->place);
  for (size_t i = 0; i < value->reader->count; i++) {
    const char *place = value->reader->mistakes[i].place;
    if (strncmp(place, value->place, length) == 0 &&
        (!length || !place[length] || strchr(".[", place[length])))
      return true;
  }
  return false;
}

void mbus_json_fail(const mbus_json *value, const char *format, ...) {
  char text[MBUS_MESSAGE_MAX];
  if (!value->json || has_mistake_in(value))
    return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  note(value, "%s", text);
}

bool mbus_json_is_sound(const mbus_json *object, const char *key) {
  mbus_json member = mbus_json_member(object, key);
  return member.json ? !has_mistake_in(&member) : !has_mistake_at(object);
}

/* Copies the next word without its "!", and moves past it. */
static bool next_word(const char **words, char word[32], bool *is_marked) {
  size_t length = strcspn(*words, " !");
  mbus_format(word, 32, "%.*s", (int)length, *words);
  *is_marked = (*words)[length] == '!';
  *words += length + strspn(*words + length, " !");
  return length > 0;
}

/* If the text is none of the words, `list` gets them all. */
static bool find_word(const char *text, const char *words, unsigned *index,
                      char list[MBUS_MESSAGE_MAX]) {
  char word[32];
  bool is_marked;
  list[0] = '\0';
  for (*index = 0; next_word(&words, word, &is_marked); ++*index) {
    if (strcmp(word, text) == 0)
      return true;
    mbus_append(list, MBUS_MESSAGE_MAX, "%s%s", *index ? ", " : "", word);
  }
  return false;
}

/* Moves past the next required key that the object lacks. */
static bool next_missing(const mbus_json *object, const char **keys,
                         char word[32]) {
  bool is_required;
  while (next_word(keys, word, &is_required))
    if (is_required && !json_object_get(object->json, word))
      return true;
  return false;
}

/* An unknown key beside a missing one is mostly one misspelling, so the two
 * share a line. */
void mbus_json_keys(const mbus_json *object, const char *keys) {
  const char *key, *unchecked = keys;
  json_t *member;
  char word[32], list[MBUS_MESSAGE_MAX];
  unsigned index;
  if (!json_is_object(object->json)) {
    mbus_json_fail(object, "it takes an object in braces");
    return;
  }
  json_object_foreach (object->json, key, member) {
    if (find_word(key, keys, &index, list))
      continue;
    if (next_missing(object, &unchecked, word))
      note(object,
           "unknown key \"%s\", and \"%s\" is missing; the keys here are %s",
           mbus_show(key).text, word, list);
    else
      note(object, "unknown key \"%s\"; the keys here are %s",
           mbus_show(key).text, list);
  }
  while (next_missing(object, &unchecked, word))
    note(object, "\"%s\" is missing; add it", word);
}

mbus_json mbus_json_member(const mbus_json *object, const char *key) {
  mbus_json member = {object->reader, json_object_get(object->json, key), ""};
  mbus_format(member.place, sizeof member.place, "%s%s%s", object->place,
              object->place[0] ? "." : "", mbus_show(key).text);
  return member;
}

size_t mbus_json_count(const mbus_json *list) {
  if (!list->json)
    return 0;
  return json_is_array(list->json) ? json_array_size(list->json) : 1;
}

mbus_json mbus_json_item(const mbus_json *list, size_t index) {
  mbus_json item = *list;
  if (json_is_array(list->json)) {
    item.json = json_array_get(list->json, index);
    mbus_append(item.place, sizeof item.place, "[%zu]", index);
  }
  return item;
}

void *mbus_json_items(const mbus_json *list, size_t size, size_t *count) {
  size_t wanted = mbus_json_count(list);
  void *items =
      wanted ? mbus_arena_alloc(list->reader->arena, wanted, size) : NULL;
  if (wanted && !items)
    mbus_json_fail(list, "out of memory");
  *count = items ? wanted : 0;
  return items;
}

const char *mbus_json_text(const mbus_json *value, const char *absent) {
  const char *text = json_string_value(value->json), *copy = NULL;
  if (!text || !mbus_text_is_clean(text))
    mbus_json_fail(value,
                   "it takes a text in quotes, without control characters");
  else if (!(copy = mbus_arena_text(value->reader->arena, text)))
    mbus_json_fail(value, "out of memory");
  return copy ? copy : absent;
}

double mbus_json_number(const mbus_json *value, double absent) {
  if (json_is_number(value->json))
    return json_number_value(value->json);
  mbus_json_fail(value, "it takes a number, without quotes");
  return absent;
}

uint32_t mbus_json_whole(const mbus_json *value, uint32_t most,
                         uint32_t absent) {
  json_int_t number = json_integer_value(value->json);
  if (json_is_integer(value->json) && number >= 0 && number <= most)
    return (uint32_t)number;
  mbus_json_fail(value, "it takes a whole number from 0 to %u", most);
  return absent;
}

bool mbus_json_flag(const mbus_json *value) {
  if (!json_is_boolean(value->json))
    mbus_json_fail(value, "it takes true or false, without quotes");
  return json_is_true(value->json);
}

unsigned mbus_json_choice(const mbus_json *value, const char *words,
                          unsigned absent) {
  const char *text = mbus_json_text(value, NULL);
  char list[MBUS_MESSAGE_MAX];
  unsigned index;
  if (!text)
    return absent;
  if (find_word(text, words, &index, list))
    return index;
  mbus_json_fail(value, "\"%s\" is wrong; it takes one of %s",
                 mbus_show(text).text, list);
  return absent;
}
