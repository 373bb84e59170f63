#include "mbus/collectd/roster.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

static char **slot_of(const mbus_roster *roster, const char *name) {
  size_t at = mbus_text_hash(name) % roster->capacity;
  while (roster->slots[at] && strcmp(roster->slots[at], name) != 0)
    at = (at + 1) % roster->capacity;
  return &roster->slots[at];
}

static bool grow(mbus_roster *roster) {
  mbus_roster grown = {.capacity = 2 * roster->capacity + 64,
                       .count = roster->count};
  grown.slots = calloc(grown.capacity, sizeof *grown.slots);
  if (!grown.slots)
    return false;
  for (size_t i = 0; i < roster->capacity; i++)
    if (roster->slots[i])
      *slot_of(&grown, roster->slots[i]) = roster->slots[i];
  free(roster->slots);
  *roster = grown;
  return true;
}

bool mbus_roster_add(mbus_roster *roster, const char *name) {
  if (2 * roster->count >= roster->capacity && !grow(roster))
    return false;
  char **slot = slot_of(roster, name);
  if (*slot)
    return false;
  *slot = strdup(name);
  roster->count += *slot != NULL;
  return *slot != NULL;
}

void mbus_roster_free(mbus_roster *roster) {
  for (size_t i = 0; i < roster->capacity; i++)
    free(roster->slots[i]);
  free(roster->slots);
  *roster = (mbus_roster){0};
}
