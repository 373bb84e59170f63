#include "mbus/link/reset.h"

/* A reset by secondary address has its own number of attempts, whatever Retries
 * says: silence may only mean that the meter acknowledges no SND_NKE, and a
 * reset that is lost leaves an old answer in the meter. A reset that may go
 * unanswered is sent twice, so that one lost frame does no harm. */
enum { RESET_ATTEMPTS = 4, UNANSWERED_RESETS = 2 };

mbus_outcome mbus_select(mbus_transaction *transaction) {
  const mbus_slave *slave = transaction->slave;
  if (!mbus_slave_is_secondary(slave))
    return MBUS_OK;
  return mbus_ask(transaction,
                  &(mbus_request){mbus_request_select(&slave->options.target),
                                  .expect = MBUS_EXPECT_ACK});
}

static mbus_outcome reset_primary(mbus_transaction *transaction,
                                  unsigned attempt, mbus_reset *reset) {
  mbus_slave *slave = transaction->slave;
  bool never_acknowledges = slave->quirks.acknowledges_reset == MBUS_DOES_NOT;
  mbus_request request = {mbus_request_reset(slave->options.target.address),
                          .expect = MBUS_EXPECT_ACK};
  bool relies_on_reset =
      slave->quirks.sends_chain || slave->quirks.answers_twice == MBUS_DOES_NOT;
  unsigned unanswered = relies_on_reset ? UNANSWERED_RESETS : 1;
  mbus_outcome outcome;
  for (;; attempt++) {
    bool is_last = attempt >= mbus_transaction_retries(transaction);
    outcome = mbus_ask_once(transaction, &request, is_last);
    bool is_as_usual = outcome == MBUS_SILENT && never_acknowledges;
    if (is_as_usual && --unanswered)
      continue;
    if (is_last || is_as_usual || !mbus_outcome_is_retryable(outcome))
      break;
    slave->counters.retries++;
  }

  if (outcome == MBUS_OK) {
    mbus_quirks_note(&slave->quirks, MBUS_RESET_ANSWERED);
    *reset = MBUS_RESET_ACKNOWLEDGED;
    return MBUS_OK;
  }
  *reset = never_acknowledges ? MBUS_RESET_SENT : MBUS_NOT_RESET;
  if (!never_acknowledges)
    transaction->retries = 0; /* they are used up */
  bool goes_on = never_acknowledges || transaction->asks_without_ack;
  return outcome == MBUS_SILENT && goes_on ? MBUS_OK : outcome;
}

static mbus_query reset_query(uint8_t address, unsigned baud) {
  return (mbus_query){.request = mbus_request_reset(address),
                      .baud = baud,
                      .timeout = mbus_answer_window(baud) + MBUS_ADAPTER_DELAY,
                      .pause = mbus_pause_at_step(1, baud)};
}

static mbus_outcome reset_all_once(mbus_link *link, unsigned baud) {
  mbus_query query = reset_query(MBUS_ADDRESS_ALL, baud);
  mbus_reply reply;
  query.timeout = query.pause;
  mbus_outcome outcome = mbus_exchange(link, &query, &reply);
  if (mbus_outcome_is_final(outcome))
    return outcome;
  mbus_fcb_moves_note_reset_of_all(&link->fcb_moves, mbus_link_now(link));
  return MBUS_OK;
}

mbus_outcome mbus_reset_all(mbus_link *link, unsigned baud) {
  mbus_outcome outcome = reset_all_once(link, baud);
  return outcome == MBUS_OK ? reset_all_once(link, baud) : outcome;
}

/* Any number of meters may acknowledge, each in its own time. Whatever is heard
 * shows that the frame was not lost; otherwise it is sent again. Two late E5
 * that fall into a telegram can keep its checksum, so they are waited for. */
static mbus_outcome reset_all_at(mbus_transaction *transaction, uint8_t address,
                                 unsigned attempts) {
  mbus_query query = reset_query(address, transaction->slave->options.baud);
  mbus_reply *reply = &transaction->reply;
  query.expect = MBUS_EXPECT_ACK;
  query.addressee = transaction->slave;
  mbus_outcome outcome;
  mbus_time acks_due = 0;
  /* Meters leave the factory on address 0, so a slow one may share it. */
  mbus_time slowest = mbus_later(
      query.timeout,
      address == 0 ? transaction->link->overdue.slowest_ack + MBUS_ADAPTER_DELAY
                   : 0);
  do {
    outcome = mbus_exchange(transaction->link, &query, reply);
    bool is_missed = outcome == MBUS_SILENT &&
                     transaction->slave->quirks.acknowledges_reset == MBUS_DOES;
    acks_due = mbus_later(
        acks_due, reply->sent + (is_missed ? MBUS_LATE_LIMIT : slowest));
  } while (--attempts && (outcome == MBUS_SILENT ||
                          (outcome == MBUS_OK && reply->may_be_late)));
  /* A slow meter on the same address has yet to acknowledge. */
  mbus_overdue_note_unanswered(&transaction->link->overdue, transaction->slave,
                               false, reply->sent);
  return mbus_outcome_is_final(outcome)
             ? outcome
             : mbus_link_wait(transaction->link, query.baud, acks_due);
}

/* SND_NKE to 253 reaches only a selected meter, and deselects it. So after a
 * lost acknowledgement, a repeat needs another select. */
static mbus_outcome reset_secondary(mbus_transaction *transaction) {
  mbus_quirks *quirks = &transaction->slave->quirks;
  mbus_habit habit = quirks->acknowledges_reset;
  mbus_request request = {mbus_request_reset(MBUS_ADDRESS_SELECTED),
                          .expect = MBUS_EXPECT_ACK,
                          .is_optional = habit != MBUS_DOES,
                          .expects_silence = habit == MBUS_DOES_NOT};
  unsigned attempts =
      habit == MBUS_DOES_NOT ? UNANSWERED_RESETS : RESET_ATTEMPTS;
  mbus_outcome outcome = mbus_select(transaction), acknowledged = MBUS_SILENT;
  while (outcome == MBUS_OK && acknowledged != MBUS_OK && attempts--) {
    acknowledged = mbus_ask_once(transaction, &request, false);
    outcome = mbus_outcome_is_final(acknowledged) ? acknowledged
                                                  : mbus_select(transaction);
  }
  if (outcome != MBUS_OK)
    return outcome;
  /* Not every meter acknowledges this, but one that has must do so again. */
  mbus_quirks_note(quirks, acknowledged == MBUS_OK ? MBUS_RESET_ANSWERED
                                                   : MBUS_RESET_IGNORED);
  return habit == MBUS_DOES ? acknowledged : MBUS_OK;
}

mbus_outcome mbus_reset_link(mbus_transaction *transaction,
                             unsigned attempts_used, mbus_reset *reset) {
  if (!mbus_slave_is_secondary(transaction->slave))
    return reset_primary(transaction, attempts_used, reset);
  *reset = MBUS_RESET_SENT;
  /* At the start, any meter may hold an old answer that a reset at 253 does not
   * clear, and its primary address is not known. */
  if (!transaction->link->fcb_moves.all_reset_at) {
    mbus_outcome outcome =
        reset_all_once(transaction->link, transaction->slave->options.baud);
    if (mbus_outcome_is_final(outcome))
      return outcome;
  }
  return reset_secondary(transaction);
}

mbus_outcome mbus_reset_at_own_address(mbus_transaction *transaction) {
  const mbus_quirks *quirks = &transaction->slave->quirks;
  mbus_outcome outcome = MBUS_OK;
  if (!quirks->has_own_address)
    outcome =
        reset_all_once(transaction->link, transaction->slave->options.baud);
  if (outcome == MBUS_OK)
    outcome = reset_all_at(transaction,
                           quirks->has_own_address ? quirks->own_address : 0,
                           quirks->has_own_address ? UNANSWERED_RESETS : 1);
  return outcome == MBUS_OK ? mbus_select(transaction) : outcome;
}
