#include "mbus/link/reset.h"

/* A reset by secondary address has its own number of attempts, whatever Retries
 * says: silence may only mean that the meter acknowledges no SND_NKE, and a
 * reset that is lost leaves an old answer in the meter. */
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
  mbus_outcome outcome;
  for (;; attempt++) {
    bool is_last = attempt >= mbus_transaction_retries(transaction);
    outcome = mbus_ask_once(transaction, &request, is_last);
    if (is_last || !mbus_outcome_is_retryable(outcome) ||
        (outcome == MBUS_SILENT && never_acknowledges))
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

/* Any number of meters may acknowledge, so none is waited for. */
static mbus_outcome reset_all_at(mbus_transaction *transaction,
                                 uint8_t address) {
  unsigned baud = transaction->slave->options.baud;
  mbus_query query = {.request = mbus_request_reset(address),
                      .baud = baud,
                      .timeout = mbus_answer_window(baud) + MBUS_ADAPTER_DELAY,
                      .pause = mbus_pause_at_step(1, baud)};
  mbus_link *link = transaction->link;
  if (address == MBUS_ADDRESS_ALL)
    query.timeout = query.pause;
  mbus_outcome outcome = mbus_exchange(link, &query, &transaction->reply);
  if (address == MBUS_ADDRESS_ALL && !mbus_outcome_is_final(outcome))
    mbus_fcb_moves_note_reset_of_all(&link->fcb_moves, mbus_link_now(link));
  return outcome;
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
    mbus_outcome outcome = reset_all_at(transaction, MBUS_ADDRESS_ALL);
    if (mbus_outcome_is_final(outcome))
      return outcome;
  }
  return reset_secondary(transaction);
}

mbus_outcome mbus_reset_at_own_address(mbus_transaction *transaction) {
  const mbus_quirks *quirks = &transaction->slave->quirks;
  mbus_outcome outcome =
      reset_all_at(transaction, quirks->has_own_address ? quirks->own_address
                                                        : MBUS_ADDRESS_ALL);
  if (!quirks->has_own_address && !mbus_outcome_is_final(outcome))
    outcome = reset_all_at(transaction, 0);
  return mbus_outcome_is_final(outcome) ? outcome : mbus_select(transaction);
}
