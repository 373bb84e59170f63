#include "mbus/read/result.h"

#include <stdarg.h>
#include <stdio.h>

void mbus_result_begin(mbus_result *result, mbus_moment moment) {
  result->count = result->extra_count = 0;
  result->has_wrapped = result->may_go_on = result->has_met_cap = false;
  result->moment = moment;
  result->flaw = MBUS_FLAW_NONE;
}

void mbus_result_flaw(mbus_result *result, mbus_flaw flaw, const char *format,
                      ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(result->flaw_text, sizeof result->flaw_text, format, arguments);
  va_end(arguments);
  result->flaw = flaw;
}
