/* What stands before a frame in its first line, such as a time or a line
 * number. The frame's other lines may repeat it with other digits. */
#ifndef MBUS_PROTOCOL_LINE_PREFIX_H
#define MBUS_PROTOCOL_LINE_PREFIX_H

#include "mbus/protocol/log_line.h"

typedef struct {
  char text[128]; /* empty if there is none */
} mbus_line_prefix;

/* The frame begins at byte `start` of the run. */
mbus_line_prefix mbus_line_prefix_of(const char *line, const mbus_byte_run *run,
                                     size_t start);

/* 0 if the line does not begin with the prefix. */
size_t mbus_line_prefix_length(const mbus_line_prefix *prefix,
                               const char *line);

#endif
