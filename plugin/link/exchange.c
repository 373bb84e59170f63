#include "mbus/link/exchange.h"

#include "mbus/protocol/request.h"

/* An exchange is given up as noise after the bytes of three frames, or after
 * their time and that of eight pauses within them. */
enum { NOISE_BYTES = 3 * MBUS_FRAME_MAX, NOISE_PAUSES = 8 };

/* The wait for one answer. */
typedef struct {
  mbus_link *link;
  const mbus_query *query;
  mbus_reply *reply;
  size_t request_size;
  mbus_receiver receiver;
  mbus_time first_byte_deadline;
  mbus_time frame_began;
} reception;

static bool take_data(const reception *in, const mbus_frame *frame) {
  mbus_reply *reply = in->reply;
  const mbus_telegram *telegram = &reply->telegram;
  const mbus_target *sender = in->query->sender;
  reply->telegram = mbus_telegram_parse(frame);
  const mbus_identity configured =
      mbus_target_is_secondary(sender) ? sender->pattern : MBUS_ANYONE;
  mbus_decrypt(&reply->telegram, in->query->keys,
               in->query->identity ? in->query->identity : &configured);
  reply->telegram.received_at = in->link->last_heard;
  mbus_link *link = in->link;
  mbus_doubt doubt = mbus_judge_arrival(
      telegram,
      &(mbus_arrival_facts){sender, in->query->continues,
                            mbus_link_now(link) < link->overdue.answer_until,
                            link->selected.is_foreign, in->query->own_address,
                            in->query->required_id});
  if (!doubt)
    return true;

  mbus_link_trace_doubt(link, doubt);
  reply->passed_over = doubt;
  mbus_label *who = &reply->wrong_sender;
  mbus_format(who->text, sizeof who->text, "address %u", frame->address);
  if (telegram->header.has_identity)
    mbus_append(who->text, sizeof who->text, ", id %s",
                mbus_identity_label(&telegram->header.identity).text);
  return false;
}

/* True if it is the answer. */
static bool take_frame(reception *in, const mbus_frame *frame) {
  const mbus_query *query = in->query;
  in->reply->is_ack = frame->kind == MBUS_FRAME_ACK;
  if (in->reply->is_ack && (query->expect & MBUS_EXPECT_ACK))
    return true;
  if (mbus_frame_is_data(frame) && (query->expect & MBUS_EXPECT_DATA) &&
      take_data(in, frame))
    return true;

  mbus_link_note_frame(in->link, frame);
  /* After a late answer to someone else, ours may be waiting behind it. */
  if (!mbus_frame_is_request(frame))
    in->first_byte_deadline = mbus_later(
        in->first_byte_deadline,
        in->link->last_heard +
            mbus_sooner(query->timeout, mbus_answer_window(query->baud)));
  return false;
}

static bool take_character(reception *in, mbus_character character) {
  mbus_link *link = in->link;
  mbus_frame frame;
  size_t junk_before = in->receiver.junk;
  if (in->receiver.count == 0)
    in->frame_began = link->last_heard - mbus_wire_time(1, in->query->baud);
  if (!mbus_receiver_push(&in->receiver, character, &frame))
    return false;
  mbus_trace_end_row(&link->trace);
  if (junk_before > MBUS_HARMLESS_JUNK)
    mbus_unasked_note_damage(&link->unasked);
  bool is_answer = take_frame(in, &frame);
  if (is_answer)
    mbus_unasked_expect_junk(&link->unasked, in->reply->is_ack,
                             link->last_heard, in->query->baud);
  return is_answer;
}

static bool take(reception *in, const mbus_character *characters,
                 size_t count) {
  bool is_answered = false;
  for (size_t i = 0; i < count; i++) {
    mbus_trace_add(&in->link->trace, "received", characters[i]);
    if (is_answered)
      mbus_link_discard(in->link, characters[i]);
    else
      is_answered = take_character(in, characters[i]);
  }
  return is_answered;
}

/* What looks like a start at the end of a damaged frame is none. */
static bool is_in_frame(const reception *in) {
  return in->receiver.size > MBUS_SHORT_SIZE ||
         (in->receiver.count && in->receiver.junk <= in->request_size);
}

static mbus_time next_deadline(const reception *in) {
  mbus_time last = in->link->last_heard;
  if (is_in_frame(in))
    return last + mbus_later(MBUS_PAUSE_IN_FRAME, in->query->timeout);
  if (in->receiver.junk == 0)
    return in->first_byte_deadline;
  /* A little junk may be a damaged echo, with the answer still to come. */
  mbus_time quiet = last + mbus_quiet_time(in->query->baud);
  mbus_time window = in->reply->sent + mbus_answer_window(in->query->baud) +
                     MBUS_ADAPTER_DELAY;
  return in->receiver.junk > in->request_size
             ? quiet
             : mbus_later(quiet, mbus_sooner(window, in->first_byte_deadline));
}

/* Waking up is most of the plugin's CPU time, and the rest of a frame cannot
 * come faster than the wire carries it. */
static mbus_io sleep_through_frame(const reception *in) {
  const mbus_receiver *receiver = &in->receiver;
  mbus_line *line = in->link->line;
  unsigned baud = in->query->baud;
  bool is_answers_start =
      receiver->bytes[0] == MBUS_START_LONG &&
      in->link->last_heard > in->reply->sent + mbus_wire_time(1, baud);
  size_t size = !receiver->size && is_answers_start ? in->query->likely_size
                                                    : receiver->size;
  if (receiver->count == 0 || size <= receiver->count + 1)
    return MBUS_IO_OK;
  return line->sleep(line, in->link->last_heard +
                               mbus_wire_time(size - receiver->count, baud));
}

/* A byte that trails the last telegram must not spoil this request's E5. */
static void forget_early_junk(reception *in) {
  if (in->link->last_heard < in->reply->sent &&
      in->receiver.junk <= MBUS_HARMLESS_JUNK)
    mbus_receiver_forget_junk(&in->receiver);
}

static mbus_outcome receive_answer(reception *in) {
  const mbus_receiver *receiver = &in->receiver;
  mbus_time limit = in->first_byte_deadline +
                    mbus_wire_time(NOISE_BYTES, in->query->baud) +
                    NOISE_PAUSES * MBUS_PAUSE_IN_FRAME;
  for (;;) {
    mbus_character characters[MBUS_RECEIVE_MAX];
    size_t count;
    mbus_outcome outcome =
        mbus_link_receive(in->link, characters, &count, next_deadline(in));
    if (outcome != MBUS_OK || take(in, characters, count))
      return outcome;
    if (count == 0)
      return receiver->junk || receiver->count ? MBUS_GARBLED : MBUS_SILENT;
    if (receiver->junk + receiver->strays + receiver->text > NOISE_BYTES ||
        in->link->last_heard > limit)
      return MBUS_NOISE;
    forget_early_junk(in);
    if (sleep_through_frame(in) == MBUS_IO_STOPPED)
      return MBUS_STOPPED;
  }
}

static void note_selection(mbus_selected *selected, const mbus_frame *request,
                           mbus_outcome outcome, const mbus_reply *reply) {
  if (request->address != MBUS_ADDRESS_SELECTED)
    return;
  if (mbus_request_is_select(request))
    mbus_selected_note_select(selected, reply->may_be_late);
  else if (outcome != MBUS_OK)
    mbus_selected_note_failure(selected);
  else if (!reply->is_ack)
    mbus_selected_note_answer(selected, reply->telegram.header.identity.id);
}

static void note_outcome(mbus_link *link, const mbus_query *query,
                         mbus_outcome outcome, mbus_reply *reply) {
  mbus_time now = mbus_link_now(link);
  reply->may_be_late =
      mbus_overdue_note_request(&link->overdue, query->addressee, reply->sent);
  if (outcome != MBUS_OK && query->request.address != MBUS_ADDRESS_ALL)
    mbus_overdue_note_unanswered(&link->overdue, query->addressee,
                                 query->expect & MBUS_EXPECT_DATA, now);
  if (outcome == MBUS_OK && !reply->may_be_late)
    mbus_other_master_forget_echoes(&link->other_master);
  if (outcome == MBUS_OK && mbus_request_is_select(&query->request))
    mbus_overdue_note_select_ack(&link->overdue, reply->delay);
  if (outcome == MBUS_OK && !reply->is_ack)
    mbus_unasked_note_own(&link->unasked, &reply->telegram);
  if (outcome == MBUS_GARBLED)
    mbus_unasked_note_damage(&link->unasked);
  note_selection(&link->selected, &query->request, outcome, reply);
  mbus_pacing_note_exchange(
      &link->pacing, outcome == MBUS_SILENT ? NULL : query->addressee,
      &query->request, query->turnaround, query->baud, now);
  if (outcome == MBUS_OK && query->wake_up.is_wanted)
    mbus_pacing_note_awake(&link->pacing, link->last_heard);
}

static mbus_outcome exchange_once(mbus_link *link, const mbus_query *query,
                                  mbus_reply *reply) {
  unsigned baud = query->baud;
  bool answered_last = query->addressee == link->pacing.last_to_answer;
  mbus_time rested =
      link->last_heard +
      mbus_later(query->pause,
                 mbus_pacing_pause(&link->pacing, query->addressee,
                                   &query->request, query->turnaround));
  mbus_outcome outcome = mbus_link_drain(
      link, baud, rested,
      answered_last ? mbus_pause_at_step(0, baud) : mbus_wire_time(1, baud));
  if (outcome == MBUS_OK && query->wake_up.is_wanted &&
      mbus_link_now(link) >= link->pacing.awake_until) {
    outcome = mbus_link_wake(link, baud, &query->wake_up);
    mbus_pacing_note_awake(&link->pacing, mbus_link_now(link));
  }
  reception in = {.link = link, .query = query, .reply = reply};
  if (outcome == MBUS_OK)
    outcome = mbus_link_send(link, baud, &query->request, &in.request_size);
  if (outcome != MBUS_OK)
    return outcome;

  mbus_time now = mbus_link_now(link);
  mbus_trace_end_row(&link->trace);
  reply->followed_own_answer =
      answered_last &&
      now - link->last_heard < query->turnaround + MBUS_ADAPTER_DELAY;
  reply->sent = now + mbus_wire_time(in.request_size, baud);
  in.first_byte_deadline =
      reply->sent + query->timeout + mbus_wire_time(1, baud);
  if (query->expect == MBUS_EXPECT_ACK)
    mbus_unasked_expect_acks(&link->unasked, reply->sent, baud);
  outcome = receive_answer(&in);
  mbus_trace_end_row(&link->trace);

  reply->delay = mbus_later(0, in.frame_began - reply->sent);
  note_outcome(link, query, outcome, reply);
  return outcome;
}

mbus_outcome mbus_exchange(mbus_link *link, const mbus_query *query,
                           mbus_reply *reply) {
  mbus_outcome outcome = MBUS_LINE_DOWN;
  reply->passed_over = MBUS_TRUSTED;
  for (int round = 0; round < 2 && outcome == MBUS_LINE_DOWN; round++) {
    outcome = mbus_link_open(link);
    if (outcome != MBUS_OK)
      break;
    unsigned long sent = link->other_master.sent;
    outcome = exchange_once(link, query, reply);
    if (query->is_unrepeatable && link->other_master.sent != sent)
      break;
  }
  return outcome;
}
