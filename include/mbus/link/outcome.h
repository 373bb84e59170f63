/* How work on the bus ends. */
#ifndef MBUS_LINK_OUTCOME_H
#define MBUS_LINK_OUTCOME_H

#include <stdbool.h>

typedef enum {
  MBUS_OK,
  MBUS_SILENT,
  MBUS_GARBLED,
  MBUS_NOT_TRUSTED, /* no answer was; the transaction says why */
  MBUS_OUT_OF_TIME, /* the read has taken far longer than it should */
  MBUS_NOISE,       /* endless, or another master's */
  MBUS_LINE_DOWN,   /* line->error says why */
  MBUS_STOPPED,
} mbus_outcome;

/* The line works, but the meter's answer did not come through. */
static inline bool mbus_outcome_is_retryable(mbus_outcome outcome) {
  return outcome == MBUS_SILENT || outcome == MBUS_GARBLED ||
         outcome == MBUS_NOT_TRUSTED;
}

/* Asking again does not help, or not in this read. */
static inline bool mbus_outcome_is_final(mbus_outcome outcome) {
  return outcome != MBUS_OK && !mbus_outcome_is_retryable(outcome);
}

#endif
