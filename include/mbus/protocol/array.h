/* Arrays with a count, and sorted arrays on the heap. */
#ifndef MBUS_PROTOCOL_ARRAY_H
#define MBUS_PROTOCOL_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

#define MBUS_LIST(type)                                                        \
  struct {                                                                     \
    type *items;                                                               \
    size_t count;                                                              \
  }
#define MBUS_EACH(item, list)                                                  \
  for (size_t item##_index = 0;                                                \
       item##_index < (list).count && ((item) = &(list).items[item##_index]);  \
       item##_index++)

typedef struct {
  size_t index; /* of the first item that is not below the key, or the count */
  bool is_found;
} mbus_array_place;

/* As bsearch, but also tells where a missing key belongs. */
mbus_array_place
mbus_array_search(const void *key, const void *items, size_t count, size_t size,
                  int (*compare)(const void *key, const void *item));

/* Puts a copy of `item` at `index`, and returns the array, which may have
 * moved. Without memory it returns NULL, and the array stays as it was. */
void *mbus_array_insert(void *items, size_t *count, size_t size, size_t index,
                        const void *item);

void mbus_array_remove(void *items, size_t *count, size_t size, size_t index);

#endif
