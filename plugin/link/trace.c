#include "mbus/link/trace.h"

#include <stdarg.h>
#include <stdio.h>

void mbus_trace_add(mbus_trace *trace, const char *direction,
                    mbus_character character) {
  if (!trace->write)
    return;
  if (trace->count == MBUS_COUNT(trace->characters))
    mbus_trace_end_row(trace);
  trace->direction = direction;
  trace->characters[trace->count++] = character;
}

void mbus_trace_end_row(mbus_trace *trace) {
  if (trace->count == 0)
    return;
  char text[16 + 3 * MBUS_FRAME_MAX];
  mbus_format(text, sizeof text, "%s", trace->direction);
  for (size_t i = 0; i < trace->count; i++)
    if (trace->characters[i] & MBUS_PARITY_ERROR)
      mbus_append(text, sizeof text, " ??");
    else
      mbus_append(text, sizeof text, " %02X", trace->characters[i]);
  trace->count = 0;
  trace->write(trace->context, text);
}

void mbus_trace_say(mbus_trace *trace, const char *format, ...) {
  char text[MBUS_MESSAGE_MAX];
  va_list arguments;
  if (!trace->write)
    return;
  mbus_trace_end_row(trace);
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  trace->write(trace->context, text);
}
