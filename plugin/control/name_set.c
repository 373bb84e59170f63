#include "mbus/control/name_set.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static char **slot_of(const mbus_name_set *set, const char *name) {
  size_t at = mbus_text_hash(name) % set->capacity;
  while (set->slots[at] && strcmp(set->slots[at], name) != 0)
    at = (at + 1) % set->capacity;
  return &set->slots[at];
}

static bool grow(mbus_name_set *set) {
  mbus_name_set grown = {.capacity = 2 * set->capacity + 64,
                         .count = set->count};
  grown.slots = calloc(grown.capacity, sizeof *grown.slots);
  if (!grown.slots)
    return false;
  for (size_t i = 0; i < set->capacity; i++)
    if (set->slots[i])
      *slot_of(&grown, set->slots[i]) = set->slots[i];
  free(set->slots);
  *set = grown;
  return true;
}

const char *mbus_name_set_keep(mbus_name_set *set, const char *name) {
  if (2 * set->count >= set->capacity && !grow(set))
    return NULL;
  char **slot = slot_of(set, name);
  if (!*slot) {
    *slot = strdup(name);
    set->count += *slot != NULL;
  }
  return *slot;
}

bool mbus_name_set_add(mbus_name_set *set, const char *name) {
  size_t before = set->count;
  return mbus_name_set_keep(set, name) && set->count > before;
}

void mbus_name_set_remove(mbus_name_set *set, const char *name) {
  char **slot = set->count ? slot_of(set, name) : NULL;
  if (!slot || !*slot)
    return;
  free(*slot);
  *slot = NULL;
  set->count--;
  /* The names after it may have been placed past it. */
  for (size_t at = (size_t)(slot - set->slots + 1) % set->capacity;
       set->slots[at]; at = (at + 1) % set->capacity) {
    char *moved = set->slots[at];
    set->slots[at] = NULL;
    *slot_of(set, moved) = moved;
  }
}

void mbus_name_set_free(mbus_name_set *set) {
  for (size_t i = 0; i < set->capacity; i++)
    free(set->slots[i]);
  free(set->slots);
  *set = (mbus_name_set){0};
}
