#include "mbus/meters/arena.h"

#include <stdlib.h>
#include <string.h>

struct mbus_arena_block {
  struct mbus_arena_block *next;
  max_align_t content[];
};

void *mbus_arena_alloc(mbus_arena *arena, size_t count, size_t size) {
  struct mbus_arena_block *block = calloc(1, sizeof *block + count * size);
  if (!block)
    return NULL;
  block->next = arena->blocks;
  arena->blocks = block;
  return block->content;
}

char *mbus_arena_text(mbus_arena *arena, const char *text) {
  size_t size = strlen(text) + 1;
  char *copy = mbus_arena_alloc(arena, size, 1);
  return copy ? memcpy(copy, text, size) : NULL;
}

void mbus_arena_free(mbus_arena *arena) {
  while (arena->blocks) {
    struct mbus_arena_block *block = arena->blocks;
    arena->blocks = block->next;
    free(block);
  }
}
