/* A set of names, in which adding one takes constant time. Zero-initialise it.
 * The caller does any locking. */
#ifndef MBUS_CONTROL_NAME_SET_H
#define MBUS_CONTROL_NAME_SET_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  char **slots;
  size_t capacity;
  size_t count;
} mbus_name_set;

/* False if the name is already there, or without memory. */
bool mbus_name_set_add(mbus_name_set *set, const char *name);

/* The set's own copy, which is added if need be. NULL without memory. */
const char *mbus_name_set_keep(mbus_name_set *set, const char *name);

void mbus_name_set_remove(mbus_name_set *set, const char *name);
void mbus_name_set_free(mbus_name_set *set);

#endif
