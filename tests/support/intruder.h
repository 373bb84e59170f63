/* A frame that comes once on the rig's line, ahead of the answer to a request,
 * as a late answer does. Requests are written as "10 5B 05 60 16". */
#ifndef TESTS_SUPPORT_INTRUDER_H
#define TESTS_SUPPORT_INTRUDER_H

#include "rig.h"

/* `telegram` is CI and data, and `sender` its A field. */
void intruder_answers(const char *request, uint8_t sender,
                      const char *telegram);

void intruder_acknowledges(const char *request);

/* The first meter's previous answer comes at the `nth` such request, counted
 * from 1. No answer is late for ever, so none comes after `until`. */
void intruder_repeats(const char *request, unsigned nth, mbus_time until);

bool intruder_has_come(void);

#endif
