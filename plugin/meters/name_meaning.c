#include "mbus/meters/name_meaning.h"

#include "mbus/protocol/text.h"

#include <string.h>

enum { CODES = 0x80, HASH_DIGITS = 8 };

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdef"

typedef enum { QUALIFIER, UNIT_TAG, CHANGES_QUANTITY } word_kind;

/* The longest of the words tried with which `text` begins. */
typedef struct {
  const char *text;
  size_t length;
  word_kind kind;
} word_search;

static bool try_length(word_search *search, size_t length, word_kind kind) {
  char next = search->text[length];
  if (length <= search->length || (next && next != '_'))
    return false;
  search->length = length;
  search->kind = kind;
  return true;
}

static bool try_word(word_search *search, const char *word, word_kind kind) {
  return strncmp(search->text, word, strlen(word)) == 0 &&
         try_length(search, strlen(word), kind);
}

static bool try_numbered(word_search *search, const char *word,
                         const char *digits, size_t least) {
  size_t length = strlen(word);
  if (strncmp(search->text, word, length) != 0)
    return false;
  size_t count = strspn(search->text + length, digits);
  return count >= least && try_length(search, length + count, QUALIFIER);
}

static mbus_unit find_quantity(word_search *search) {
  mbus_unit unit = MBUS_UNKNOWN;
  mbus_quantity quantity;
  try_word(search, "unknown", QUALIFIER);
  if (try_numbered(search, "mfr", HEX_DIGITS, 0))
    return MBUS_PLAIN;
  for (unsigned table = 0; table <= MBUS_TABLE_FIXED; table++)
    for (unsigned code = 0; code < CODES; code++)
      if (mbus_quantity_find((mbus_table)table, (uint8_t)code, &quantity) &&
          try_word(search, quantity.name, QUALIFIER))
        unit = quantity.unit;
  return unit;
}

static void try_vifes(word_search *search, const mbus_profiles *profiles) {
  const mbus_vife_rule *rule;
  mbus_vife vife;
  for (unsigned code = 0; code < 2 * CODES; code++)
    if (mbus_vife_find(code >= CODES, (uint8_t)(code % CODES), &vife))
      try_word(search, vife.word,
               vife.effect == MBUS_VIFE_MODIFIER ? QUALIFIER
                                                 : CHANGES_QUANTITY);
  for (size_t i = 0; i < profiles->count; i++)
    MBUS_EACH (rule, profiles->items[i]->vifes)
      try_word(search, rule->word, QUALIFIER);
}

static word_search find_word(const mbus_profiles *profiles, const char *text) {
  static const char *const numbered[] = {"tariff", "subunit", "storage", ""};
  word_search search = {.text = text};
  try_vifes(&search, profiles);
  try_word(&search, "unknown", CHANGES_QUANTITY);
  try_word(&search, "of_day", CHANGES_QUANTITY);
  try_numbered(&search, "mfr", HEX_DIGITS, 0);
  for (size_t i = 0; i < MBUS_COUNT(numbered); i++)
    try_numbered(&search, numbered[i], DIGITS, 1);
  for (unsigned i = MBUS_INSTANTANEOUS + 1; i <= MBUS_ON_ERROR; i++)
    try_word(&search, mbus_function_name((mbus_function)i), QUALIFIER);
  for (unsigned unit = 0; unit < MBUS_UNKNOWN; unit++)
    try_word(&search, mbus_measure_of((mbus_unit)unit)->tag, UNIT_TAG);
  return search;
}

/* The namer cuts such a name anywhere, and ends it in a hash. */
static bool may_be_cut(const char *name) {
  return strlen(name) >= MBUS_NAME_MAX - HASH_DIGITS;
}

const mbus_measure *mbus_measure_of_name(const mbus_profiles *profiles,
                                         const char *name) {
  word_search word = {.text = name};
  if (try_word(&word, "custom", QUALIFIER))
    return mbus_measure_of(MBUS_PLAIN);
  if (may_be_cut(name))
    return mbus_measure_of(MBUS_UNKNOWN);

  const mbus_measure *measure = mbus_measure_of(find_quantity(&word));
  bool has_tag = false, is_changed = false;
  while (word.length && word.text[word.length]) {
    word = find_word(profiles, word.text + word.length + 1);
    has_tag |= word.kind == UNIT_TAG;
    is_changed |= word.kind == CHANGES_QUANTITY;
  }
  if (!word.length)
    return NULL;
  if (is_changed)
    return mbus_measure_of(MBUS_UNKNOWN);
  bool needs_tag = measure->tag[0] && strcmp(measure->type, "gauge") == 0;
  return has_tag == needs_tag ? measure : NULL;
}
