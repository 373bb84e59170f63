/* Memory that is freed all at once. Zero-initialise an arena. */
#ifndef MBUS_METERS_ARENA_H
#define MBUS_METERS_ARENA_H

#include <stddef.h>

typedef struct {
  struct mbus_arena_block *blocks;
} mbus_arena;

/* Zeroed. These two give NULL without memory. */
void *mbus_arena_alloc(mbus_arena *arena, size_t count, size_t size);
char *mbus_arena_text(mbus_arena *arena, const char *text);

void mbus_arena_free(mbus_arena *arena);

#endif
