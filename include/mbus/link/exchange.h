/* One request and its answer, on a line that may echo, garble, delay or drop.
 * This is the one place where an answer is parsed. */
#ifndef MBUS_LINK_EXCHANGE_H
#define MBUS_LINK_EXCHANGE_H

#include "mbus/link/link.h"
#include "mbus/link/options.h"
#include "mbus/link/trust.h"

typedef enum { MBUS_EXPECT_ACK = 1, MBUS_EXPECT_DATA = 2 } mbus_expect;

typedef struct {
  mbus_frame request;
  unsigned baud;
  unsigned expect;   /* a set of mbus_expect */
  mbus_time timeout; /* from the request's last bit to the answer's first */

  mbus_addressee addressee;
  mbus_time turnaround; /* the pause after the addressee's own answer */
  mbus_time pause;      /* the pause in any case; may be 0 */
  mbus_wake_up wake_up;
  bool is_unrepeatable; /* even if the line is lost after it */

  /* With EXPECT_DATA: other meters' answers are passed over. */
  const mbus_target *sender;
  const mbus_identity *required_id; /* beside a primary address, or NULL */
  const mbus_keys *keys;
  /* For decrypting an answer without one; NULL for that of `sender`. */
  const mbus_identity *identity;
  const mbus_header *continues; /* an answer before, or NULL */
  const uint8_t *own_address;   /* in its earlier answers, or NULL */
  size_t likely_size; /* the answer is probably no shorter; may be 0 */
} mbus_query;

typedef struct {
  bool is_ack;
  mbus_telegram telegram;   /* unless is_ack */
  mbus_time sent;           /* when the request's last bit left */
  mbus_time delay;          /* from then to the answer's first bit */
  bool may_be_late;         /* it came while another answer was overdue */
  bool followed_own_answer; /* the request came soon after the meter's last
                               answer */
  /* Why a telegram was passed over, if one was, and who sent that telegram. */
  mbus_doubt passed_over;
  mbus_label wrong_sender;
} mbus_reply;

/* For those who keep 0 for a delay that is not known. */
static inline mbus_time mbus_reply_known_delay(const mbus_reply *reply) {
  return reply->delay + 1;
}

/* Opens the line if need be, and once more if it turns out to be closed. */
mbus_outcome mbus_exchange(mbus_link *link, const mbus_query *query,
                           mbus_reply *reply);

#endif
