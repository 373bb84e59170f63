/* The reasons for which an answer is not trusted, and what to tell people of
 * each. link/trust.h finds them, and docs/trust.md has them as a table. */
#ifndef MBUS_LINK_DOUBT_H
#define MBUS_LINK_DOUBT_H

typedef enum {
  MBUS_TRUSTED,

  /* It may be from another meter. */
  MBUS_OTHER_SENDER,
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
  MBUS_RESET_UNCONFIRMED,
  MBUS_OUT_OF_ORDER,
  MBUS_COUNTER_STANDS,
  MBUS_COUNTER_FELL,

  /* It may be in the wrong place of its readout. */
  MBUS_CHAIN_NOT_RESET,
  MBUS_MAY_BE_LATE_COPY,
  MBUS_CHAIN_CHANGED,
  MBUS_OTHER_PAGE,
  MBUS_EARLIER_PAGE,

  MBUS_DOUBT_COUNT
} mbus_doubt;

typedef struct {
  const char *name; /* for the trace */
  const char *cause, *cure;
} mbus_doubt_texts;

const mbus_doubt_texts *mbus_doubt_texts_of(mbus_doubt doubt);

#endif
