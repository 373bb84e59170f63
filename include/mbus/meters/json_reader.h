/* Reads a JSON document into structs. Each value knows its place, such as
 * "names[3].scale". A wrong value is noted as a mistake and then reads as
 * absent, so a caller reads on and checks once, at the end. */
#ifndef MBUS_METERS_JSON_READER_H
#define MBUS_METERS_JSON_READER_H

#include "mbus/meters/arena.h"
#include "mbus/protocol/text.h"

#include <jansson.h>

enum { MBUS_JSON_MISTAKES_MAX = 100 };

typedef struct {
  const char *place;
  const char *text; /* begins with the place */
} mbus_json_mistake;

typedef struct {
  mbus_arena *arena; /* takes all texts and lists */
  mbus_json_mistake mistakes[MBUS_JSON_MISTAKES_MAX];
  size_t count;
} mbus_json_reader;

typedef struct {
  mbus_json_reader *reader;
  json_t *json; /* NULL if it is absent */
  char place[128];
} mbus_json;

enum { MBUS_JSON_DEPTH_MAX = 16 };

/* The caller releases `json`, which is NULL after a mistake. */
mbus_json mbus_json_parse(mbus_json_reader *reader, const char *text,
                          size_t size);

/* Notes a mistake, unless the value is absent or already has a mistake in it:
 * the new one would probably only follow from that. */
void mbus_json_fail(const mbus_json *value, const char *format, ...)
    MBUS_PRINTF(2, 3);

/* False if that member has a mistake in it, or if it is absent from an object
 * with wrong keys, where it may be misspelt. */
bool mbus_json_is_sound(const mbus_json *object, const char *key);

/* Requires an object with only those keys, which have spaces between them. A
 * key that ends in "!" must be there. */
void mbus_json_keys(const mbus_json *object, const char *keys);
mbus_json mbus_json_member(const mbus_json *object, const char *key);

/* Of a list. Anything else counts as a list of one. */
size_t mbus_json_count(const mbus_json *list);
mbus_json mbus_json_item(const mbus_json *list, size_t index);

/* Allocates `size` bytes for each item; `*count` stays 0 without memory. */
void *mbus_json_items(const mbus_json *list, size_t size, size_t *count);

/* These give `absent` for a value that is not there, or wrong. A text is clean.
 */
const char *mbus_json_text(const mbus_json *value, const char *absent);
double mbus_json_number(const mbus_json *value, double absent);
uint32_t mbus_json_whole(const mbus_json *value, uint32_t most,
                         uint32_t absent);
bool mbus_json_flag(const mbus_json *value);

/* The index of a word in `words`, which have spaces between them. */
unsigned mbus_json_choice(const mbus_json *value, const char *words,
                          unsigned absent);

#endif
