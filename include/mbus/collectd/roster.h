/* A set of names, in which adding one takes constant time. Zero-initialise it.
 * The caller does any locking. */
#ifndef MBUS_COLLECTD_ROSTER_H
#define MBUS_COLLECTD_ROSTER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  char **slots;
  size_t capacity;
  size_t count;
} mbus_roster;

/* False if the name is already there, or without memory. */
bool mbus_roster_add(mbus_roster *roster, const char *name);
void mbus_roster_free(mbus_roster *roster);

#endif
