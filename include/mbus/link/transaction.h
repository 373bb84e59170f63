/* One meter's time on the bus: its frames, each with its retries, and with
 * timeouts and pauses that follow how it has answered. */
#ifndef MBUS_LINK_TRANSACTION_H
#define MBUS_LINK_TRANSACTION_H

#include "mbus/link/slave.h"

typedef struct {
  mbus_link *link;
  mbus_slave *slave;
  /* What the bus can spend on a meter that may be dead: */
  unsigned retries;       /* until it has answered anything */
  mbus_time long_timeout; /* for one wait longer than it usually needs */
  bool asks_without_ack;  /* for data, even if the reset goes unanswered */
  /* The last read is so long ago that a repeat of another master's answer would
   * be stale, and the bus has time for a reset. */
  bool prefers_reset;

  /* While a readout is being fetched: when that began, and how far it has got.
   */
  bool is_timed;
  mbus_time began;
  size_t telegrams;

  bool has_answered;
  bool long_timeout_spent;
  bool last_fcb; /* of its last request for data, which the next one toggles */
  /* When the first request that is still unanswered was sent, or 0. */
  mbus_time unanswered_since[MBUS_ANSWER_KINDS];
  /* After the meter's last request for data that failed, in this read or just
   * before it; or 0. */
  mbus_time data_overdue_until;
  mbus_doubt doubt; /* the last reason for not trusting an answer */
  mbus_label wrong_sender;
  mbus_reply reply;
} mbus_transaction;

typedef struct {
  mbus_frame frame;
  unsigned expect;              /* a set of mbus_expect */
  const mbus_header *continues; /* see mbus_query */
  bool is_optional;     /* silence is no fault, and is not waited for long */
  bool expects_silence; /* so it says nothing of the pause before it */
  bool is_unrepeatable; /* see mbus_query */
} mbus_request;

/* With all the retries and the longest timeout. */
mbus_transaction mbus_transaction_begin(mbus_link *link, mbus_slave *slave);

/* From now on, requests end with OUT_OF_TIME once they have taken far longer
 * than the readout's telegrams should. Each further telegram adds to that time.
 */
void mbus_transaction_start_timing(mbus_transaction *transaction);
void mbus_transaction_note_telegrams(mbus_transaction *transaction,
                                     size_t count);
void mbus_transaction_stop_timing(mbus_transaction *transaction);

/* How often a frame may be repeated now. */
unsigned mbus_transaction_retries(const mbus_transaction *transaction);

/* Whether the meter's answers may have come out of order, so that the one that
 * was taken last is not the one that it would repeat. */
static inline bool
mbus_may_be_out_of_order(const mbus_transaction *transaction) {
  return transaction->data_overdue_until &&
         transaction->link->unasked.has_late_answers;
}

/* These leave the answer in `reply`. */
mbus_outcome mbus_ask_once(mbus_transaction *transaction,
                           const mbus_request *request, bool is_last_attempt);
mbus_outcome mbus_ask(mbus_transaction *transaction,
                      const mbus_request *request);

/* Keeps and traces the reason for not trusting the last answer. */
void mbus_transaction_note_doubt(mbus_transaction *transaction,
                                 mbus_doubt doubt);

/* The same, and the meter's next readout begins with a reset. */
void mbus_transaction_start_over(mbus_transaction *transaction,
                                 mbus_doubt doubt);

/* Discards what comes until no earlier request can be answered any more. */
mbus_outcome mbus_wait_out_overdue(mbus_transaction *transaction);

/* What went wrong and what to try. */
void mbus_transaction_explain(const mbus_transaction *transaction,
                              mbus_outcome outcome, char *out, size_t size);

/* What finding the meter silent once costs, without a long timeout. */
mbus_time mbus_silence_cost(const mbus_slave *slave);

#endif
