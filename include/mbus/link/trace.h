/* Shows the bytes of a line, a frame to a row. A trace starts as zero, and is
 * off while it has no `write`. */
#ifndef MBUS_LINK_TRACE_H
#define MBUS_LINK_TRACE_H

#include "mbus/protocol/receiver.h"
#include "mbus/protocol/text.h"

typedef struct {
  void (*write)(void *context, const char *text);
  void *context;

  const char *direction;
  mbus_character characters[MBUS_FRAME_MAX];
  size_t count;
} mbus_trace;

/* `direction` is a literal, such as "sent". */
void mbus_trace_add(mbus_trace *trace, const char *direction,
                    mbus_character character);
void mbus_trace_end_row(mbus_trace *trace);

/* A row of words. */
void mbus_trace_say(mbus_trace *trace, const char *format, ...)
    MBUS_PRINTF(2, 3);

#endif
