#include "mbus/protocol/array.h"

#include <stdlib.h>
#include <string.h>

mbus_array_place
mbus_array_search(const void *key, const void *items, size_t count, size_t size,
                  int (*compare)(const void *key, const void *item)) {
  mbus_array_place place = {count, false};
  for (size_t low = 0; low < place.index;) {
    size_t middle = low + (place.index - low) / 2;
    int order = compare(key, (const char *)items + middle * size);
    if (order > 0)
      low = middle + 1;
    else
      place = (mbus_array_place){middle, order == 0};
  }
  return place;
}

void *mbus_array_insert(void *items, size_t *count, size_t size, size_t index,
                        const void *item) {
  char *grown = reallocarray(items, *count + 1, size);
  if (!grown)
    return NULL;
  char *gap = grown + index * size;
  memmove(gap + size, gap, ((*count)++ - index) * size);
  memcpy(gap, item, size);
  return grown;
}

void mbus_array_remove(void *items, size_t *count, size_t size, size_t index) {
  char *gap = (char *)items + index * size;
  memmove(gap, gap + size, (--*count - index) * size);
}
