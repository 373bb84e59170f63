#include "mbus/link/trust.h"

/* One collision in 256 has a valid checksum. After so many garbled answers in a
 * row, a sound one has to come three times. */
enum { GARBLED_FOR_COLLISION = 3, ANSWERS_AFTER_COLLISION = 3 };

/* A clock or a register that has moved so often in a row is expected to move.
 */
enum { CHANGES_FOR_MOVING = 2 };

bool mbus_contradicts(const mbus_target *target,
                      const mbus_telegram *telegram) {
  uint8_t sender = telegram->frame.address;
  if (!mbus_target_is_secondary(target))
    return target->address != MBUS_ADDRESS_ONLY && sender != target->address &&
           sender != MBUS_ADDRESS_SELECTED;

  const mbus_header *header = &telegram->header;
  uint32_t fabrication;
  if (target->enhanced && mbus_telegram_fabrication(telegram, &fabrication) &&
      !mbus_digits_match(target->fabrication, fabrication))
    return true;
  if (header->is_fixed)
    return !mbus_digits_match(target->pattern.id, header->identity.id);
  return header->has_identity &&
         !mbus_identity_matches(&target->pattern, &header->identity);
}

static bool continues_readout(const mbus_telegram *telegram,
                              const mbus_arrival_facts *facts) {
  uint8_t sender = telegram->frame.address;
  if (telegram->header.has_identity)
    return mbus_identity_equal(&telegram->header.identity,
                               &facts->continues->identity);
  bool has_own_address =
      sender == facts->target->address && sender <= MBUS_ADDRESS_LAST;
  return has_own_address || !facts->is_answer_overdue;
}

mbus_doubt mbus_judge_arrival(const mbus_telegram *telegram,
                              const mbus_arrival_facts *facts) {
  if (mbus_contradicts(facts->target, telegram) ||
      (facts->required_id &&
       mbus_contradicts(&MBUS_SECONDARY(*facts->required_id), telegram)))
    return MBUS_OTHER_SENDER;
  if (mbus_target_is_secondary(facts->target) &&
      !telegram->header.has_identity) {
    if (facts->is_foreign_selected)
      return MBUS_OTHER_SELECTED;
    if (facts->own_address && *facts->own_address != telegram->frame.address)
      return MBUS_OTHER_ADDRESS;
  }
  if (facts->continues && !continues_readout(telegram, facts))
    return MBUS_NOT_OF_THIS_READOUT;
  return MBUS_TRUSTED;
}

bool mbus_is_replacement(const mbus_last_answer *last,
                         const mbus_header *header) {
  return header->has_identity && last->header.has_identity &&
         !mbus_identity_equal(&header->identity, &last->header.identity);
}

/* Whether this cannot be another meter's late answer. */
static bool names_its_sender(const mbus_telegram *telegram,
                             const mbus_first_facts *facts) {
  const mbus_target *target = facts->target;
  const mbus_header *header = &telegram->header;
  uint32_t fabrication;
  if (mbus_is_replacement(facts->last, header) ||
      (target->enhanced && !mbus_telegram_fabrication(telegram, &fabrication)))
    return false;
  if (header->has_identity && facts->last->header.has_identity)
    return true;
  if (mbus_target_is_secondary(target))
    return header->has_identity &&
           !mbus_digits_have_wildcard(target->pattern.id);
  return telegram->frame.address == target->address;
}

/* What may have come about by chance has to come again from the same sender. */
static mbus_doubt judge_chance(const mbus_telegram *telegram,
                               const mbus_first_facts *facts) {
  const mbus_last_answer *last = facts->last;
  bool is_replaced = mbus_is_replacement(last, &telegram->header);
  bool is_stranger = is_replaced || !last->exists;
  bool may_collide = facts->garbled >= GARBLED_FOR_COLLISION ||
                     (facts->garbled && is_stranger);
  if (may_collide && facts->sender_answers < ANSWERS_AFTER_COLLISION)
    return MBUS_MAY_BE_COLLISION;
  if (facts->sender_answers > 1)
    return MBUS_TRUSTED;
  if (is_replaced)
    return MBUS_NEW_IDENTITY;
  if (telegram->state == last->state)
    return MBUS_TRUSTED;
  /* A wrong key gives a sound telegram now and then. */
  if (last->state == MBUS_TELEGRAM_ENCRYPTED)
    return MBUS_MAY_BE_WRONG_KEY;
  bool is_flawed = telegram->state == MBUS_TELEGRAM_BROKEN ||
                   telegram->state == MBUS_TELEGRAM_APPLICATION_ERROR;
  return is_flawed ? MBUS_NEWLY_FLAWED : MBUS_TRUSTED;
}

/* The E5 may be a late one, or the answer to another master's select. */
static bool is_reset_confirmed(const mbus_request_facts *request) {
  return request->reset == MBUS_RESET_ACKNOWLEDGED &&
         !request->reset_ack_may_be_late && !request->others_asked;
}

bool mbus_looks_repeated(const mbus_last_answer *last,
                         const mbus_telegram *telegram) {
  return last->changes >= CHANGES_FOR_MOVING &&
         mbus_telegram_digest(telegram) == last->digest;
}

/* Whether the meter took the request for a new one. */
static mbus_doubt judge_fcb(const mbus_first_facts *facts) {
  const mbus_request_facts *request = &facts->request;
  bool was_reset = request->reset != MBUS_NOT_RESET;
  mbus_doubt if_unproven =
      was_reset ? MBUS_RESET_UNCONFIRMED : MBUS_MAY_BE_REPEAT;
  if (is_reset_confirmed(request))
    return MBUS_TRUSTED;
  if (request->before == MBUS_FCB_UNKNOWN)
    return if_unproven;
  if (request->others_asked)
    return was_reset ? if_unproven : MBUS_OTHERS_ASKED;
  if (request->skips_accesses && !was_reset)
    return MBUS_ACCESS_NUMBER_SKIPS;
  /* After a reset or a select, a clear FCB may ask for a repeat. */
  bool may_count_as_reset =
      was_reset || mbus_target_is_secondary(facts->target);
  bool is_toggled = request->fcb == (request->before != MBUS_LAST_FCB_SET) &&
                    (request->fcb || !may_count_as_reset);
  return is_toggled || request->has_other_records ? MBUS_TRUSTED : if_unproven;
}

/* In a chain, the other FCB would ask for the next telegram. So a chain relies
 * on its reset, and on the shapes of its telegrams. */
static mbus_doubt judge_chains_start(const mbus_telegram *telegram,
                                     const mbus_first_facts *facts) {
  if (facts->request.reset == MBUS_NOT_RESET)
    return MBUS_CHAIN_NOT_RESET;
  if (facts->request.others_asked)
    return MBUS_CHAIN_SHARED;
  if (!facts->is_first_round || !facts->last->exists || !judge_fcb(facts))
    return MBUS_TRUSTED;
  /* Some meters keep their FCB through a select, and through SND_NKE to 253. */
  bool may_keep_fcb = mbus_target_is_secondary(facts->target) &&
                      !facts->request.was_reset_at_own_address;
  return may_keep_fcb || facts->may_be_late ||
                 mbus_looks_repeated(facts->last, telegram)
             ? MBUS_CHAIN_NOT_RESET
             : MBUS_TRUSTED;
}

mbus_doubt mbus_judge_first(const mbus_telegram *telegram,
                            const mbus_first_facts *facts) {
  const mbus_last_answer *last = facts->last;
  if (facts->may_be_late && !names_its_sender(telegram, facts))
    return MBUS_MAY_BE_LATE;
  mbus_doubt doubt = judge_chance(telegram, facts);
  if (doubt)
    return doubt;
  if (facts->is_first_round && last->counts_accesses &&
      !is_reset_confirmed(&facts->request) &&
      telegram->header.access_number == last->header.access_number)
    return MBUS_SAME_ACCESS_NUMBER;
  if (telegram->more_follows ||
      (facts->sends_chain && facts->request.reset == MBUS_NOT_RESET))
    return judge_chains_start(telegram, facts);
  doubt = judge_fcb(facts);
  return doubt && facts->is_picked_by_fcb(facts->context, telegram)
             ? MBUS_TRUSTED
             : doubt;
}

bool mbus_other_fcb_settles(mbus_doubt doubt) {
  return doubt == MBUS_MAY_BE_REPEAT || doubt == MBUS_RESET_UNCONFIRMED ||
         doubt == MBUS_OTHERS_ASKED || doubt == MBUS_ACCESS_NUMBER_SKIPS;
}

/* A meter that rations its readouts gives no second answer, so the reset before
 * its first has to do, unless the answer shows that the reset was lost. */
mbus_doubt mbus_judge_second(const mbus_second_facts *facts) {
  if (facts->result == MBUS_SECOND_NOT_ASKED)
    return MBUS_OUT_OF_ORDER;
  if (facts->others_asked)
    return MBUS_OTHERS_ASKED;
  if (facts->result == MBUS_SECOND_GIVEN)
    return facts->has_same_shape ? MBUS_TRUSTED : MBUS_OTHER_PAGE;
  return facts->of_first == MBUS_RESET_UNCONFIRMED &&
                 facts->never_answers_twice && !facts->first_looks_repeated
             ? MBUS_TRUSTED
             : facts->of_first;
}

/* A late answer may overlay a frame or take its place, and a chain may skip or
 * restart. Each changes some telegram's shape, so a new shape then has to come
 * twice, and not where it may be an earlier telegram that is late. */
mbus_doubt mbus_judge_place(const mbus_telegram *telegram,
                            const mbus_place_facts *facts) {
  uint32_t shape = mbus_telegram_shape(telegram);
  if (shape == facts->usual_shape)
    return MBUS_TRUSTED;
  if (facts->may_be_late && facts->has_earlier_layout)
    return MBUS_MAY_BE_LATE_COPY;
  bool may_be_misplaced = facts->usual_shape
                              ? facts->may_be_late || facts->sends_chain
                              : facts->was_retried;
  if (!may_be_misplaced || shape == facts->last_shape)
    return MBUS_TRUSTED;
  return facts->is_out_of_turn ? MBUS_CHAIN_NOT_REWOUND : MBUS_CHAIN_CHANGED;
}

/* A meter that does not know the request may answer with a page that it has
 * given already. */
mbus_doubt mbus_judge_page(const mbus_telegram *telegram,
                           const mbus_page_facts *facts) {
  if (facts->has_earlier_layout || telegram->state != MBUS_TELEGRAM_WHOLE ||
      !telegram->record_count)
    return MBUS_EARLIER_PAGE;
  return facts->last_digest &&
                 mbus_telegram_digest(telegram) != facts->last_digest
             ? MBUS_TRUSTED
             : MBUS_MAY_BE_REPEAT;
}

/* A converter repeats a radio meter's last message until the next one comes,
 * which may be never. A meter that has been reset counts on from there. */
mbus_doubt mbus_judge_message(uint32_t counter, const mbus_last_message *last) {
  if (!last->exists || counter > last->counter)
    return MBUS_TRUSTED;
  return counter < last->counter || last->has_fallen ? MBUS_COUNTER_FELL
                                                     : MBUS_COUNTER_STANDS;
}
