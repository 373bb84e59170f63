#include "mbus/read/verify.h"

/* Room for the three answers after a collision, and for two other doubts. */
enum { ROUNDS_MAX = 5 };

typedef struct {
  mbus_transaction *transaction;
  const mbus_fcb_use *use;
  mbus_verified *verified;
  int round;
} verification;

static void count_sender(mbus_verified *verified, const mbus_identity *sender) {
  bool is_same = verified->sender_answers &&
                 mbus_identity_equal(&verified->sender, sender);
  verified->sender_answers = is_same ? verified->sender_answers + 1 : 1;
  verified->sender = *sender;
}

static mbus_first_facts facts_of(const verification *work,
                                 const mbus_request_facts *request) {
  const mbus_slave *slave = work->transaction->slave;
  return (mbus_first_facts){.target = &slave->options.target,
                            .last = &work->verified->last,
                            .request = *request,
                            .is_first_round = work->round == 0,
                            .may_be_late = work->transaction->reply.may_be_late,
                            .sends_chain = slave->quirks.sends_chain,
                            .garbled = slave->counters.bad_frames -
                                       work->verified->bad_frames,
                            .sender_answers = work->verified->sender_answers,
                            .is_picked_by_fcb = work->use->is_picked_by_fcb,
                            .context = work->use->context};
}

/* Where the FCB turns the page, the next request brings the first page back. */
static mbus_outcome ask_with_other_fcb(const verification *work,
                                       mbus_doubt *doubt) {
  mbus_transaction *transaction = work->transaction;
  mbus_second_facts facts = {
      .of_first = *doubt,
      .first_looks_repeated = mbus_looks_repeated(
          &work->verified->last, &transaction->reply.telegram)};
  mbus_transaction_note_doubt(transaction, *doubt);
  mbus_outcome outcome = mbus_request_again(transaction, &facts);
  if (outcome != MBUS_OK) {
    mbus_slave_forget_fcb(transaction->slave);
    return outcome;
  }
  *doubt = mbus_judge_second(&facts);
  /* If the records stand after the next reset too, the meter stands still. */
  if (*doubt == MBUS_RESET_UNCONFIRMED)
    work->verified->last.changes = 0;
  if (*doubt == MBUS_OTHER_PAGE)
    mbus_transaction_note_doubt(transaction, *doubt);
  else if (*doubt)
    mbus_transaction_start_over(transaction, *doubt);
  return MBUS_OK;
}

/* Sets `doubt` if it returns OK. */
static mbus_outcome run_round(const verification *work, mbus_doubt *doubt) {
  mbus_transaction *transaction = work->transaction;
  const mbus_telegram *telegram = &transaction->reply.telegram;
  mbus_request_facts request;
  mbus_outcome outcome =
      mbus_request_first(transaction, work->use->fcb, &request);
  if (outcome != MBUS_OK)
    return outcome;

  count_sender(work->verified, &telegram->header.identity);
  mbus_first_facts facts = facts_of(work, &request);
  *doubt = mbus_judge_first(telegram, &facts);
  if (mbus_other_fcb_settles(*doubt))
    return ask_with_other_fcb(work, doubt);
  if (*doubt)
    mbus_transaction_start_over(transaction, *doubt);
  if (*doubt == MBUS_CHAIN_NOT_RESET) {
    mbus_quirks_note(&transaction->slave->quirks, MBUS_CHAIN_MAY_HAVE_REPEATED);
    work->verified->last.changes = 0;
  }
  if (*doubt != MBUS_MAY_BE_LATE)
    return MBUS_OK;
  work->verified->sender_answers = 0;
  return mbus_wait_out_overdue(transaction);
}

void mbus_verified_note(mbus_verified *verified, mbus_slave *slave,
                        const mbus_telegram *telegram) {
  mbus_last_answer *last = &verified->last;
  const mbus_header *header = &telegram->header;
  if (mbus_is_replacement(last, header)) {
    verified->replacements++;
    mbus_quirks_note(&slave->quirks, MBUS_METER_REPLACED);
  }
  last->counts_accesses = last->exists && header->has_identity &&
                          header->access_number != last->header.access_number;
  if (header->has_identity)
    last->header = *header;
  uint32_t digest = mbus_telegram_digest(telegram);
  last->changes =
      last->exists && digest != last->digest ? last->changes + 1 : 0;
  last->digest = digest;
  last->exists = true;
  last->state = telegram->state;
  verified->bad_frames = slave->counters.bad_frames;
}

mbus_outcome mbus_fetch_verified(mbus_transaction *transaction,
                                 const mbus_fcb_use *use,
                                 mbus_verified *verified) {
  const mbus_link_counters *counters = &transaction->slave->counters;
  unsigned long bad_frames = counters->bad_frames;
  verification work = {transaction, use, verified, 0};
  mbus_outcome outcome;
  mbus_doubt doubt = MBUS_TRUSTED;
  do
    outcome = run_round(&work, &doubt);
  while (outcome == MBUS_OK && doubt && ++work.round < ROUNDS_MAX);
  /* A meter that rations its readouts refuses the round after a doubt. */
  bool is_refused = outcome == MBUS_SILENT && doubt == MBUS_RESET_UNCONFIRMED &&
                    work.round > 0;
  if ((outcome == MBUS_OK && doubt) || is_refused)
    outcome = MBUS_NOT_TRUSTED;

  /* A meter that rations its readouts gives its confirmations over several
   * reads. Two meters on one address garble some answers in between. */
  if (outcome == MBUS_OK || counters->bad_frames != bad_frames)
    verified->sender_answers = 0;
  if (outcome == MBUS_OK)
    mbus_verified_note(verified, transaction->slave,
                       &transaction->reply.telegram);
  return outcome;
}
