/* One request and its answer, on a line that may echo, garble, delay or drop.
 * This is the one place where an answer is parsed. */
#ifndef MBUS_LINK_EXCHANGE_H
#define MBUS_LINK_EXCHANGE_H

#include "mbus/link/link.h"
#include "mbus/link/options.h"

typedef enum { MBUS_EXPECT_ACK = 1, MBUS_EXPECT_DATA = 2 } mbus_expect;

typedef struct {
  mbus_frame request;
  unsigned baud;
  unsigned expect;   /* a set of mbus_expect */
  mbus_time timeout; /* from the request's last bit to the answer's first */

  const void *speaker;  /* stands for the meter, to tell who spoke last */
  mbus_time turnaround; /* the pause if that was this one */
  mbus_time pause;      /* the pause in any case; may be 0 */
  mbus_wake_up wake_up;
  bool is_unrepeatable; /* even if the line is lost after it */

  /* With EXPECT_DATA: other meters' answers are passed over. */
  const mbus_target *sender;
  const mbus_keys *keys;
  /* For decrypting an answer without one; NULL for that of `sender`. */
  const mbus_identity *identity;
  const mbus_header *continues; /* an answer before, or NULL */
  size_t likely_size; /* the answer is probably no shorter; may be 0 */
} mbus_query;

typedef struct {
  bool is_ack;
  mbus_telegram telegram; /* unless is_ack */
  mbus_time sent;         /* when the request's last bit left */
  mbus_time delay;        /* from then to the answer's first bit */
  bool may_be_late;       /* it came while another answer was overdue */
  bool was_hurried; /* the request came soon after the meter's last answer */
  mbus_label wrong_sender; /* who answered in the meter's place, if anyone */
} mbus_reply;

/* Opens the line if need be, and once more if it turns out to be closed. */
mbus_outcome mbus_exchange(mbus_link *link, const mbus_query *query,
                           mbus_reply *reply);

/* Whether a telegram cannot be from the meter at that address. */
bool mbus_contradicts(const mbus_target *target, const mbus_telegram *telegram);

#endif
