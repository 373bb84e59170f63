/* What `history` writes and `history-load` reads: any number of pieces, each a
 * head and then its samples. A series' samples are in the order of time. */
#ifndef TESTS_HISTORY_SAMPLES_H
#define TESTS_HISTORY_SAMPLES_H

#include "mbus/poll/options.h"

typedef struct {
  char host[MBUS_INSTANCE_MAX], instance[MBUS_INSTANCE_MAX];
  char type[MBUS_INSTANCE_MAX], name[MBUS_NAME_MAX];
  size_t count;
} piece_head;

typedef struct {
  int64_t time; /* Unix milliseconds */
  double value;
} sample;

#endif
