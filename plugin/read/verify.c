#include "mbus/read/verify.h"

enum { ROUNDS_MAX = 5, COLLISION_RUN = 3 };

static bool is_replacement(const mbus_last_answer *last,
                           const mbus_header *header) {
  return header->has_identity && last->header.has_identity &&
         !mbus_identity_equal(&header->identity, &last->header.identity);
}

/* Whether this cannot be another meter's late answer. */
static bool names_its_sender(const mbus_target *target,
                             const mbus_last_answer *last,
                             const mbus_telegram *telegram) {
  const mbus_header *header = &telegram->header;
  uint32_t fabrication;
  if (is_replacement(last, header) ||
      (target->enhanced && !mbus_telegram_fabrication(telegram, &fabrication)))
    return false;
  if (header->has_identity && last->header.has_identity)
    return true;
  if (mbus_target_is_secondary(target))
    return header->has_identity &&
           !mbus_digits_have_wildcard(target->pattern.id);
  return telegram->frame.address == target->address;
}

/* How many more answers from the same sender it takes. */
static unsigned confirmations(const mbus_meter_link *meter,
                              const mbus_last_answer *last,
                              const mbus_telegram *telegram) {
  unsigned long garbled = meter->counters.bad_frames - last->bad_frames;
  bool is_replaced = is_replacement(last, &telegram->header);
  bool is_stranger = is_replaced || !last->exists;
  if (garbled >= COLLISION_RUN || (garbled && is_stranger))
    return 2;
  bool is_flawed = telegram->state == MBUS_TELEGRAM_BROKEN ||
                   telegram->state == MBUS_TELEGRAM_APPLICATION_ERROR;
  /* A wrong key gives a sound telegram now and then. */
  bool is_first_decrypted =
      last->state == MBUS_TELEGRAM_ENCRYPTED && telegram->state != last->state;
  return is_replaced || is_first_decrypted ||
         (is_flawed && telegram->state != last->state);
}

static bool repeats_access_number(const mbus_last_answer *last,
                                  const mbus_header *header) {
  return last->counts_accesses &&
         header->access_number == last->header.access_number;
}

typedef struct {
  mbus_transaction *transaction;
  const mbus_fcb_use *use;
  mbus_last_answer *last;
  int round;
} verification;

/* In a chain, the other FCB would ask for the next telegram. So a chain relies
 * on its reset, and on the shapes of its telegrams. */
static bool is_chains_start(const verification *work,
                            const mbus_first_answer *first) {
  bool may_have_missed_reset = first->freshness != MBUS_FRESH &&
                               work->last->exists &&
                               work->transaction->reply.may_be_late;
  return first->reset != MBUS_NOT_RESET &&
         !(work->round == 0 && may_have_missed_reset);
}

/* With OK, `is_fresh` tells whether the readout may go on from here. */
static mbus_outcome ensure_fresh(const verification *work,
                                 mbus_first_answer *first, bool *is_fresh) {
  mbus_transaction *transaction = work->transaction;
  const mbus_telegram *telegram = &transaction->reply.telegram;
  bool is_known_chain = transaction->meter->quirks.sends_chain;
  bool is_old =
      work->round == 0 && repeats_access_number(work->last, &telegram->header);
  if (is_old || telegram->more_follows ||
      (is_known_chain && first->reset == MBUS_NOT_RESET)) {
    *is_fresh = !is_old && is_chains_start(work, first);
    if (!*is_fresh)
      mbus_meter_link_note(transaction->meter, MBUS_ANSWER_DOUBTED);
    return MBUS_OK;
  }
  *is_fresh = first->freshness == MBUS_FRESH ||
              work->use->is_picked_by_fcb(work->use->context, telegram);
  if (*is_fresh)
    return MBUS_OK;
  mbus_outcome outcome = mbus_request_again(transaction, first);
  *is_fresh = outcome == MBUS_OK && first->freshness == MBUS_FRESH;
  return outcome;
}

static mbus_outcome run_round(verification *work, bool *is_believed) {
  mbus_transaction *transaction = work->transaction;
  mbus_meter_link *meter = transaction->meter;
  const mbus_telegram *telegram = &transaction->reply.telegram;
  mbus_last_answer *last = work->last;
  mbus_first_answer first;
  mbus_outcome outcome =
      mbus_request_first(transaction, work->use->fcb, &first);
  if (outcome != MBUS_OK)
    return outcome;

  bool has_same_sender =
      last->sender_answers &&
      mbus_identity_equal(&last->sender, &telegram->header.identity);
  last->sender_answers = has_same_sender ? last->sender_answers + 1 : 1;
  last->sender = telegram->header.identity;
  if (transaction->reply.may_be_late &&
      !names_its_sender(&meter->options.target, work->last, telegram)) {
    last->sender_answers = 0;
    mbus_meter_link_note(meter, MBUS_ANSWER_DOUBTED);
    return mbus_link_wait(transaction->link, meter->options.baud,
                          transaction->link->answer_overdue_until);
  }
  if (last->sender_answers <= confirmations(meter, last, telegram)) {
    mbus_meter_link_note(meter, MBUS_ANSWER_DOUBTED);
    return MBUS_OK;
  }
  return ensure_fresh(work, &first, is_believed);
}

void mbus_believe(mbus_last_answer *last, mbus_meter_link *meter,
                  const mbus_telegram *telegram) {
  const mbus_header *header = &telegram->header;
  if (is_replacement(last, header)) {
    last->replacements++;
    mbus_quirks_note(&meter->quirks, MBUS_METER_REPLACED);
  }
  last->counts_accesses = last->exists && header->has_identity &&
                          header->access_number != last->header.access_number;
  if (header->has_identity)
    last->header = *header;
  last->exists = true;
  last->state = telegram->state;
  last->bad_frames = meter->counters.bad_frames;
}

mbus_outcome mbus_fetch_verified(mbus_transaction *transaction,
                                 const mbus_fcb_use *use,
                                 mbus_last_answer *last) {
  const mbus_link_counters *counters = &transaction->meter->counters;
  unsigned long bad_frames = counters->bad_frames;
  verification work = {transaction, use, last, 0};
  mbus_outcome outcome = MBUS_OK;
  bool is_believed = false;
  for (; work.round < ROUNDS_MAX && outcome == MBUS_OK && !is_believed;
       work.round++)
    outcome = run_round(&work, &is_believed);

  /* A meter that rations its readouts gives its confirmations over several
   * reads. Two meters on one address garble some answers in between. */
  if (is_believed || counters->bad_frames != bad_frames)
    last->sender_answers = 0;
  if (is_believed)
    mbus_believe(last, transaction->meter, &transaction->reply.telegram);
  return outcome == MBUS_OK && !is_believed ? MBUS_GARBLED : outcome;
}
