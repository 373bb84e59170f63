#include "mbus/bus/trust.h"

enum { ROUNDS_MAX = 5, COLLISION_RUN = 3, RECHECK_RUN = 64 };

static bool is_replacement(const mbus_peer *peer, const mbus_header *header) {
  return header->has_identity && peer->header.has_identity &&
         !mbus_identity_equal(&header->identity, &peer->header.identity);
}

/* Whether this cannot be another meter's late answer. */
static bool names_its_sender(const mbus_peer *peer,
                             const mbus_telegram *telegram) {
  const mbus_target *target = &peer->options.target;
  const mbus_header *header = &telegram->header;
  uint32_t fabrication;
  if (is_replacement(peer, header) ||
      (target->enhanced && !mbus_telegram_fabrication(telegram, &fabrication)))
    return false;
  if (header->has_identity && peer->header.has_identity)
    return true;
  if (mbus_target_is_secondary(target))
    return header->has_identity &&
           !mbus_digits_have_wildcard(target->pattern.id);
  return telegram->frame->address == target->address;
}

/* How many more answers from the same sender it takes. */
static int confirmations(const mbus_peer *peer, const mbus_telegram *telegram) {
  bool replaced = is_replacement(peer, &telegram->header);
  if (peer->garbled_run >= COLLISION_RUN ||
      (peer->garbled_run && (replaced || !peer->seen)))
    return 2;
  bool suspect = telegram->state == MBUS_TELEGRAM_BROKEN ||
                 telegram->state == MBUS_TELEGRAM_APPLICATION_ERROR;
  return replaced || (suspect && telegram->state != peer->state);
}

/* True if the telegram may be from the middle of a chain. */
static bool needs_rewind(mbus_talk *talk, const mbus_telegram *telegram,
                         bool was_in_step) {
  mbus_peer *peer = talk->peer;
  peer->chained |= telegram->more_follows;
  if (talk->was_reset)
    return false;
  if (!was_in_step && !mbus_target_is_secondary(&peer->options.target)) {
    peer->ignores_reset = true;
    return true;
  }
  return peer->chained;
}

/* A meter that missed a request or a reset repeats its last answer. After a
 * failure that answer may be unknown, and another meter's late E5 may have
 * passed for the reset's. */
static bool may_be_stale(const mbus_talk *talk, const mbus_header *header,
                         bool was_in_step) {
  const mbus_peer *peer = talk->peer;
  return (peer->counts_accesses &&
          header->access_number == peer->header.access_number) ||
         (peer->seen && !was_in_step && talk->reply.doubtful);
}

static uint32_t digest_of(const mbus_frame *frame) {
  return mbus_hash(MBUS_HASH_START, frame->data, frame->size);
}

/* A select should make a meter forget the FCB. One that does not would repeat
 * one answer for ever, so an answer that is the same to the byte is tested with
 * the other FCB. */
static mbus_outcome test_for_repeat(mbus_talk *talk) {
  mbus_peer *peer = talk->peer;
  const mbus_peer_options *options = &peer->options;
  mbus_reply first = talk->reply;
  peer->same_run =
      digest_of(&first.frame) == peer->digest ? peer->same_run + 1 : 0;
  if (!mbus_target_is_secondary(&options->target) || talk->was_reset ||
      peer->select_keeps_fcb || options->request.size ||
      options->application_reset.size || peer->same_run % RECHECK_RUN != 1)
    return MBUS_ANSWERED;

  mbus_outcome outcome = mbus_talk_next(talk);
  mbus_telegram before = mbus_telegram_parse(&first.frame),
                after = mbus_telegram_parse(&talk->reply.frame);
  peer->select_keeps_fcb =
      outcome == MBUS_ANSWERED &&
      digest_of(&talk->reply.frame) != peer->digest &&
      mbus_telegram_shape(&before) == mbus_telegram_shape(&after);
  if (!peer->select_keeps_fcb)
    talk->reply = first;
  return outcome == MBUS_STOPPED ? outcome : MBUS_ANSWERED;
}

static void believe(mbus_peer *peer, const mbus_telegram *telegram) {
  if (is_replacement(peer, &telegram->header)) {
    peer->replacements++;
    peer->chained = telegram->more_follows;
  }
  peer->counts_accesses =
      peer->seen && telegram->header.has_identity &&
      telegram->header.access_number != peer->header.access_number;
  if (telegram->header.has_identity)
    peer->header = telegram->header;
  peer->seen = true;
  peer->digest = digest_of(telegram->frame);
  peer->state = telegram->state;
  peer->garbled_run = 0;
}

mbus_outcome mbus_fetch_trusted(mbus_talk *talk, mbus_fcb fcb) {
  mbus_peer *peer = talk->peer;
  mbus_identity previous = MBUS_ANYONE;
  int agreed = -1;
  for (int round = 0; round < ROUNDS_MAX; round++) {
    bool was_in_step = peer->in_step;
    mbus_outcome outcome = mbus_talk_first(talk, fcb);
    if (outcome != MBUS_ANSWERED)
      return outcome;

    mbus_telegram telegram = mbus_telegram_parse(&talk->reply.frame);
    agreed = mbus_identity_equal(&previous, &telegram.header.identity)
                 ? agreed + 1
                 : 0;
    previous = telegram.header.identity;
    if (talk->reply.doubtful && !names_its_sender(peer, &telegram)) {
      agreed = -1;
      outcome = mbus_link_settle(talk->link, peer->options.baud,
                                 talk->link->doubt_until);
      if (outcome >= MBUS_NOISE)
        return outcome;
    } else if (!needs_rewind(talk, &telegram, was_in_step) &&
               agreed >= confirmations(peer, &telegram) &&
               !(round == 0 &&
                 may_be_stale(talk, &telegram.header, was_in_step))) {
      outcome = fcb == MBUS_FCB_TOGGLE ? test_for_repeat(talk) : outcome;
      telegram = mbus_telegram_parse(&talk->reply.frame);
      believe(peer, &telegram);
      return outcome;
    }
    peer->in_step = false;
  }
  return MBUS_GARBLED;
}
