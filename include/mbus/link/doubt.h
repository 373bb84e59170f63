/* The reasons for which an answer is not trusted, and what to tell people of
 * each. link/trust.h finds them, and docs/trust.md has them as a table. */
#ifndef MBUS_LINK_DOUBT_H
#define MBUS_LINK_DOUBT_H

#include <stdbool.h>

typedef enum {
  MBUS_TRUSTED,

  /* It may be from another meter. */
  MBUS_OTHER_SENDER,
  MBUS_OTHER_SELECTED,
  MBUS_OTHER_ADDRESS,
  MBUS_NOT_OF_THIS_READOUT,
  MBUS_MAY_BE_LATE,
  MBUS_MAY_BE_COLLISION,
  MBUS_NEW_IDENTITY,

  /* It may be damaged under a good checksum. */
  MBUS_NEWLY_FLAWED,
  MBUS_MAY_BE_WRONG_KEY,

  /* It may be old. */
  MBUS_SAME_ACCESS_NUMBER,
  MBUS_MAY_BE_REPEAT,
  MBUS_OTHERS_ASKED,
  MBUS_ACCESS_NUMBER_SKIPS,
  MBUS_RESET_UNCONFIRMED,
  MBUS_OUT_OF_ORDER,
  MBUS_COUNTER_STANDS,
  MBUS_COUNTER_FELL,

  /* It may be in the wrong place of its readout. */
  MBUS_CHAIN_NOT_RESET,
  MBUS_CHAIN_SHARED,
  MBUS_CHAIN_NOT_REWOUND,
  MBUS_MAY_BE_LATE_COPY,
  MBUS_CHAIN_CHANGED,
  MBUS_OTHER_PAGE,
  MBUS_EARLIER_PAGE,

  MBUS_DOUBT_COUNT
} mbus_doubt;

/* Another master may have selected another meter, so ours needs a new select.
 */
static inline bool mbus_is_foreign_selection(mbus_doubt doubt) {
  return doubt == MBUS_OTHER_SELECTED || doubt == MBUS_OTHER_ADDRESS;
}

typedef struct {
  const char *name; /* for the trace */
  const char *cause, *cure;
} mbus_doubt_texts;

const mbus_doubt_texts *mbus_doubt_texts_of(mbus_doubt doubt);

#endif
