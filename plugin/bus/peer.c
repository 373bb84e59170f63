#include "mbus/bus/peer.h"

/* ista and Sontex meters need this long after an application reset. */
#define RESET_PAUSE (500 * MBUS_MS)
#define DELAY_LIMIT (5 * MBUS_SECOND)

mbus_talk mbus_talk_begin(mbus_link *link, mbus_peer *peer) {
  return (mbus_talk){.link = link,
                     .peer = peer,
                     .retries = peer->options.retries,
                     .patience = mbus_full_patience(peer->options.baud),
                     .thorough = true};
}

static bool is_secondary(const mbus_peer *peer) {
  return mbus_target_is_secondary(&peer->options.target);
}

static mbus_time usual_timeout(const mbus_peer *peer, int kind) {
  if (peer->options.timeout)
    return peer->options.timeout;
  return mbus_later(mbus_answer_window(peer->options.baud),
                    peer->delays[kind] * 3 / 2) +
         MBUS_ADAPTER_DELAY;
}

mbus_time mbus_peer_probe_cost(const mbus_peer *peer) {
  return mbus_wire_time(is_secondary(peer) ? 24 : 7, peer->options.baud) +
         usual_timeout(peer, MBUS_OF_ACK);
}

/* An unknown meter gets the patience first, before a repeat can collide with
 * its answer; a known one last, in case it has become slow. */
static mbus_time timeout_now(const mbus_talk *talk, int kind) {
  const mbus_peer *peer = talk->peer;
  mbus_time usual = usual_timeout(peer, kind);
  bool unknown = peer->delays[kind] == 0;
  if (peer->options.timeout || talk->patience_spent ||
      !(unknown || talk->last_attempt))
    return usual;
  bool is_there = unknown && kind == MBUS_OF_DATA && peer->delays[MBUS_OF_ACK];
  return mbus_later(usual, is_there ? mbus_full_patience(peer->options.baud)
                                    : talk->patience);
}

bool mbus_contradicts(const mbus_target *target,
                      const mbus_telegram *telegram) {
  uint8_t sender = telegram->frame->address;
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

static bool accept_first(void *context, const mbus_frame *frame) {
  mbus_talk *talk = context;
  mbus_telegram telegram = mbus_telegram_parse(frame);
  if (!mbus_contradicts(&talk->peer->options.target, &telegram))
    return true;
  mbus_format(talk->stranger.text, sizeof talk->stranger.text, "address %u",
              frame->address);
  if (telegram.header.has_identity)
    mbus_append(talk->stranger.text, sizeof talk->stranger.text, ", id %s",
                mbus_identity_label(&telegram.header.identity).text);
  return false;
}

static bool accept_next(void *context, const mbus_frame *frame) {
  const mbus_talk *talk = context;
  const mbus_peer *peer = talk->peer;
  mbus_telegram telegram = mbus_telegram_parse(frame);
  if (mbus_contradicts(&peer->options.target, &telegram))
    return false;
  if (telegram.header.has_identity)
    return mbus_identity_equal(&telegram.header.identity,
                               &peer->header.identity);
  bool by_address = frame->address == peer->options.target.address &&
                    frame->address <= MBUS_ADDRESS_LAST;
  return by_address || mbus_link_now(talk->link) >= talk->link->doubt_until;
}

/* An answer after a timeout may be the late one to the earlier request. So the
 * meter may be that slow, and a second answer may be on its way, which the next
 * request must not take for its own. */
static mbus_outcome learn(mbus_talk *talk, int kind) {
  mbus_peer *peer = talk->peer;
  const mbus_reply *reply = &talk->reply;
  mbus_time missed = talk->missed[kind];
  mbus_time delay = mbus_sooner(
      DELAY_LIMIT, 1 + reply->delay + (missed ? reply->sent - missed : 0));
  /* One lost request must not make the next timeouts long. */
  mbus_time sample =
      missed ? mbus_later(1 + reply->delay,
                          mbus_sooner(delay, 2 * usual_timeout(peer, kind)))
             : delay;
  peer->delays[kind] =
      mbus_later(sample, (7 * peer->delays[kind] + sample) / 8);
  talk->missed[kind] = 0;
  size_t size = MBUS_FRAME_MAX - MBUS_DATA_MAX + (size_t)reply->frame.size;
  if (reply->frame.kind == MBUS_FRAME_LONG &&
      (!peer->shortest_answer || size < peer->shortest_answer))
    peer->shortest_answer = size;
  if (!missed)
    return MBUS_ANSWERED;
  mbus_outcome outcome = mbus_link_settle(
      talk->link, peer->options.baud, reply->sent + delay + MBUS_ADAPTER_DELAY);
  return outcome == MBUS_STOPPED ? outcome : MBUS_ANSWERED;
}

static mbus_outcome ask(mbus_talk *talk, mbus_frame request, unsigned expect,
                        bool (*accept)(void *, const mbus_frame *)) {
  mbus_peer *peer = talk->peer;
  int kind = expect == MBUS_EXPECT_ACK ? MBUS_OF_ACK : MBUS_OF_DATA;
  mbus_query query = {
      request, peer->options.baud,
      expect,  timeout_now(talk, kind),
      peer,    accept,
      talk,    kind == MBUS_OF_DATA ? peer->shortest_answer : 0};
  mbus_outcome outcome = mbus_link_exchange(talk->link, &query, &talk->reply);
  if (outcome == MBUS_ANSWERED)
    return learn(talk, kind);

  if (outcome == MBUS_SILENT) {
    peer->timeouts++;
    talk->patience_spent |= query.timeout > usual_timeout(peer, kind);
    if (!talk->missed[kind])
      talk->missed[kind] = talk->reply.sent;
  } else if (outcome <= MBUS_NOISE) {
    peer->bad_frames++;
    peer->garbled_run++;
  }
  if (outcome != MBUS_GARBLED)
    return outcome;
  /* The damaged bytes may have been someone else's, with the answer to come. */
  mbus_outcome rest = mbus_link_settle(
      talk->link, query.baud, talk->reply.sent + usual_timeout(peer, kind));
  return rest >= MBUS_NOISE ? rest : outcome;
}

static mbus_outcome command(mbus_talk *talk, mbus_frame request) {
  return ask(talk, request, MBUS_EXPECT_ACK, NULL);
}

static mbus_outcome reset_primary(mbus_talk *talk) {
  mbus_peer *peer = talk->peer;
  mbus_outcome outcome =
      command(talk, mbus_request_reset(peer->options.target.address));
  talk->was_reset = outcome == MBUS_ANSWERED || peer->ignores_reset;
  if (outcome == MBUS_ANSWERED)
    peer->ignores_reset = false;
  if (outcome == MBUS_SILENT &&
      (peer->ignores_reset || (talk->last_attempt && talk->thorough)))
    return MBUS_ANSWERED;
  return outcome;
}

/* A select does not rewind every meter's chain. SND_NKE does, but it only
 * reaches a selected meter, and deselects it. */
static mbus_outcome reset_secondary(mbus_talk *talk, bool rewind) {
  mbus_peer *peer = talk->peer;
  mbus_frame select = mbus_request_select(&peer->options.target);
  mbus_outcome outcome = command(talk, select);
  talk->was_reset = rewind;
  if (outcome != MBUS_ANSWERED || !rewind)
    return outcome;

  mbus_query deselect = {.request = mbus_request_reset(MBUS_ADDRESS_SELECTED),
                         .baud = peer->options.baud,
                         .expect = MBUS_EXPECT_ACK,
                         .timeout = usual_timeout(peer, MBUS_OF_ACK),
                         .speaker = peer};
  /* Not every meter acknowledges this, so silence earns one repeat only. */
  outcome = mbus_link_exchange(talk->link, &deselect, &talk->reply);
  if (outcome == MBUS_SILENT)
    outcome = mbus_link_exchange(talk->link, &deselect, &talk->reply);
  return outcome >= MBUS_NOISE ? outcome : command(talk, select);
}

static mbus_outcome reset_application(mbus_talk *talk) {
  const mbus_peer_options *options = &talk->peer->options;
  mbus_outcome outcome =
      command(talk, mbus_request_send(options->target.address, false,
                                      &options->application_reset));
  if (outcome != MBUS_ANSWERED)
    return outcome;
  outcome = mbus_link_settle(talk->link, options->baud,
                             mbus_link_now(talk->link) + RESET_PAUSE);
  return outcome >= MBUS_NOISE ? outcome : MBUS_ANSWERED;
}

typedef struct {
  enum { FIRST, NEXT, SEND } kind;
  mbus_fcb fcb;
  const mbus_command *command;
} step;

static mbus_outcome wake(mbus_talk *talk, const step *what) {
  mbus_peer *peer = talk->peer;
  bool toggles_on = peer->select_keeps_fcb && peer->in_step;
  bool rewind = what->kind == FIRST &&
                (peer->chained || peer->needs_resets || !peer->seen ||
                 (peer->select_keeps_fcb && !peer->in_step));
  mbus_outcome outcome =
      is_secondary(peer) ? reset_secondary(talk, rewind) : reset_primary(talk);
  peer->fcb |= rewind || !toggles_on;
  if (outcome == MBUS_ANSWERED && what->kind == FIRST &&
      peer->options.application_reset.size)
    return reset_application(talk);
  return outcome;
}

static mbus_outcome perform(mbus_talk *talk, const step *what) {
  mbus_peer *peer = talk->peer;
  uint8_t address = peer->options.target.address;
  if (what->kind == SEND)
    return command(talk, mbus_request_send(address, peer->fcb, what->command));
  if (what->kind == NEXT)
    return ask(talk, mbus_request_data(address, peer->fcb), MBUS_EXPECT_DATA,
               accept_next);

  if (what->fcb != MBUS_FCB_TOGGLE)
    peer->fcb = what->fcb == MBUS_FCB_SET;
  if (peer->options.request.size) {
    mbus_outcome outcome =
        ask(talk, mbus_request_send(address, peer->fcb, &peer->options.request),
            MBUS_EXPECT_ACK | MBUS_EXPECT_DATA, accept_first);
    /* Some vendors' requests only choose what REQ_UD2 then gives. */
    if (outcome != MBUS_ANSWERED || talk->reply.frame.kind != MBUS_FRAME_ACK)
      return outcome;
    peer->fcb = !peer->fcb;
    peer->needs_resets = true;
  }
  return ask(talk, mbus_request_data(address, peer->fcb), MBUS_EXPECT_DATA,
             accept_first);
}

static mbus_outcome with_retries(mbus_talk *talk, const step *what,
                                 bool asleep) {
  mbus_peer *peer = talk->peer;
  for (unsigned attempt = 0;; attempt++) {
    talk->last_attempt = attempt == talk->retries;
    mbus_outcome outcome = asleep ? wake(talk, what) : MBUS_ANSWERED;
    if (outcome == MBUS_ANSWERED) {
      asleep = false;
      outcome = perform(talk, what);
    }
    peer->in_step = outcome == MBUS_ANSWERED;
    if (outcome == MBUS_ANSWERED)
      peer->fcb = !peer->fcb;
    if (outcome == MBUS_ANSWERED || outcome >= MBUS_NOISE || talk->last_attempt)
      return outcome;

    peer->retries++;
    /* The selection may be lost; and after a power cut, some meters ignore a
     * request without the FCB until they are reset. */
    bool deaf =
        outcome == MBUS_SILENT && !peer->fcb && attempt + 1 == talk->retries;
    asleep |= what->kind != NEXT && (is_secondary(peer) || deaf);
  }
}

mbus_outcome mbus_talk_first(mbus_talk *talk, mbus_fcb fcb) {
  const mbus_peer *peer = talk->peer;
  talk->was_reset = false;
  return with_retries(talk, &(step){FIRST, fcb, NULL},
                      is_secondary(peer) || !peer->in_step || peer->chained ||
                          peer->needs_resets ||
                          peer->options.application_reset.size);
}

mbus_outcome mbus_talk_next(mbus_talk *talk) {
  return with_retries(talk, &(step){NEXT, MBUS_FCB_TOGGLE, NULL}, false);
}

mbus_outcome mbus_talk_send(mbus_talk *talk, const mbus_command *command) {
  return with_retries(talk, &(step){SEND, MBUS_FCB_TOGGLE, command},
                      is_secondary(talk->peer) || !talk->peer->in_step);
}

void mbus_talk_explain(const mbus_talk *talk, mbus_outcome outcome, char *out,
                       size_t size) {
  unsigned baud = talk->peer->options.baud;
  if (outcome == MBUS_SILENT && talk->stranger.text[0])
    mbus_format(out, size,
                "no answer at %u baud, but one from another meter (%s); try "
                "\"mbusctl scan\"",
                baud, talk->stranger.text);
  else if (outcome == MBUS_SILENT)
    mbus_format(out, size, "no answer at %u baud; try \"mbusctl scan\"", baud);
  else if (outcome == MBUS_GARBLED)
    mbus_format(out, size,
                "garbled answers at %u baud: a collision of several meters, or "
                "a bad line; \"mbusctl scan\" shows the secondary address of "
                "each meter, to use instead",
                baud);
  else
    mbus_link_explain(talk->link, outcome, out, size);
}
