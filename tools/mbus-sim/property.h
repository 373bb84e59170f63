/* "key=value" settings of a simulated meter or wire, from one table. */
#ifndef MBUS_SIM_PROPERTY_H
#define MBUS_SIM_PROPERTY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Names an int64_t in a struct. Tables end with a zero row. */
typedef struct {
  const char *key;
  size_t offset;
  int base; /* 10 or 16; 0 for one of the words in `help`, between "|" */
  int64_t least, most;
  const char *help;
} sim_property;

/* "key=value", or "key" for "key=1". On false, `error` says why. */
bool sim_property_set(const sim_property *table, void *object,
                      const char *setting, char *error, size_t size);

void sim_property_help(const sim_property *table, FILE *out);

#endif
