#include "mbus/link/transaction.h"

/* The bytes on the wire when a meter is silent, with the rests around them: a
 * SND_NKE of 5 bytes, or a select of 17, or 23 with a fabrication number. */
enum { SILENT_RESET_BYTES = 7, SILENT_SELECT_BYTES = 24 };

/* A readout may open with a select, a reset, a select and its request, each
 * with its retries, and wait twice for late answers. Each further telegram gets
 * the time of one and a half exchanges with the longest frame, and of a pause.
 */
enum { FRAMES_TO_OPEN = 4, LATE_WAITS = 2 };

/* An answer is as prompt as ever if it is within this, and a quarter. */
#define DELAY_JITTER (10 * MBUS_MS)

mbus_transaction mbus_transaction_begin(mbus_link *link, mbus_slave *slave) {
  bool is_overdue = slave->data_overdue_until &&
                    slave->data_overdue_until > mbus_link_now(link);
  return (mbus_transaction){
      .link = link,
      .data_overdue_until = is_overdue ? slave->data_overdue_until : 0,
      .slave = slave,
      .retries = slave->options.retries,
      .long_timeout = mbus_longest_timeout(slave->options.baud),
      .asks_without_ack = true};
}

unsigned mbus_transaction_retries(const mbus_transaction *transaction) {
  const mbus_slave *slave = transaction->slave;
  return transaction->has_answered && !mbus_quirks_is_rationing(&slave->quirks)
             ? slave->options.retries
             : transaction->retries;
}

static mbus_time usual_timeout(const mbus_slave *slave, mbus_answer_kind kind) {
  return mbus_quirks_timeout(&slave->quirks, &slave->options, kind);
}

void mbus_transaction_start_timing(mbus_transaction *transaction) {
  transaction->is_timed = true;
  transaction->began = mbus_link_now(transaction->link);
  transaction->telegrams = 0;
}

void mbus_transaction_note_telegrams(mbus_transaction *transaction,
                                     size_t count) {
  if (count > transaction->telegrams)
    transaction->telegrams = count;
}

void mbus_transaction_stop_timing(mbus_transaction *transaction) {
  transaction->is_timed = false;
}

static mbus_time time_allowed(const mbus_transaction *transaction) {
  const mbus_link_options *options = &transaction->slave->options;
  mbus_time exchange = usual_timeout(transaction->slave, MBUS_OF_DATA) +
                       options->pause +
                       mbus_wire_time(MBUS_FRAME_MAX, options->baud) +
                       mbus_wake_up_time(&options->wake_up, options->baud,
                                         MBUS_BITS_WITH_PARITY);
  mbus_time opening = exchange * FRAMES_TO_OPEN * (options->retries + 1) +
                      LATE_WAITS * MBUS_LATE_LIMIT;
  return opening + (mbus_time)transaction->telegrams *
                       (exchange + exchange / 2 + MBUS_PAUSE_IN_FRAME);
}

static bool is_out_of_time(const mbus_transaction *transaction) {
  return transaction->is_timed &&
         mbus_link_now(transaction->link) - transaction->began >
             time_allowed(transaction);
}

mbus_time mbus_silence_cost(const mbus_slave *slave) {
  return mbus_wire_time(mbus_slave_is_secondary(slave) ? SILENT_SELECT_BYTES
                                                       : SILENT_RESET_BYTES,
                        slave->options.baud) +
         usual_timeout(slave, MBUS_OF_ACK) + slave->options.pause +
         mbus_wake_up_time(&slave->options.wake_up, slave->options.baud,
                           MBUS_BITS_WITH_PARITY);
}

/* An unknown meter gets the long timeout first, before a repeat can collide
 * with its answer; a known one last, in case it has become slow. */
static mbus_time timeout_now(const mbus_transaction *transaction,
                             mbus_answer_kind kind, bool is_last_attempt) {
  const mbus_slave *slave = transaction->slave;
  mbus_time usual = usual_timeout(slave, kind);
  bool is_unknown = slave->quirks.delays[kind] == 0;
  if (slave->options.timeout || transaction->long_timeout_spent ||
      !(is_unknown || is_last_attempt))
    return usual;
  bool is_present = is_unknown && slave->quirks.delays[MBUS_OF_ACK];
  return mbus_later(usual, is_present
                               ? mbus_longest_timeout(slave->options.baud)
                               : transaction->long_timeout);
}

static bool is_usual_delay(const mbus_quirks *quirks, mbus_answer_kind kind,
                           mbus_time delay) {
  mbus_time usual = quirks->last_delays[kind],
            margin = DELAY_JITTER + usual / 4;
  return usual && delay >= usual - margin && delay <= usual + margin;
}

/* A request has timed out, and its repeat is answered. That answer may be a
 * late one to the first request, unless it comes as promptly as ever. The meter
 * is then slower than was thought, and its answer to the repeat is still to
 * come. The next request waits for that copy, so as not to take it for its
 * answer. */
static mbus_outcome note_answer(mbus_transaction *transaction,
                                mbus_answer_kind kind) {
  mbus_slave *slave = transaction->slave;
  const mbus_reply *reply = &transaction->reply;
  mbus_time first_sent = transaction->unanswered_since[kind];
  mbus_time delay = mbus_sooner(MBUS_LATE_LIMIT, mbus_reply_known_delay(reply));
  mbus_time delay_since_first =
      mbus_sooner(MBUS_LATE_LIMIT, delay + reply->sent - first_sent);
  bool may_be_slow = first_sent && !is_usual_delay(&slave->quirks, kind, delay);
  bool may_come_twice =
      may_be_slow ||
      (first_sent && transaction->link->unasked.has_late_answers);
  /* One lost request must not make the next timeouts long. */
  if (may_be_slow)
    delay = mbus_later(
        delay, mbus_sooner(delay_since_first, 2 * usual_timeout(slave, kind)));
  mbus_quirks_note_answer(&slave->quirks, kind, reply, delay);
  transaction->has_answered = true;
  transaction->unanswered_since[kind] = 0;
  mbus_time copy_due = reply->sent + delay_since_first + MBUS_ADAPTER_DELAY;
  bool is_stopped =
      may_come_twice && mbus_link_wait(transaction->link, slave->options.baud,
                                       copy_due) == MBUS_STOPPED;
  return is_stopped ? MBUS_STOPPED : MBUS_OK;
}

static void note_timeout(mbus_transaction *transaction, mbus_answer_kind kind,
                         mbus_time timeout) {
  transaction->slave->counters.timeouts++;
  mbus_pacing_note_asleep(&transaction->link->pacing);
  transaction->long_timeout_spent |=
      timeout > usual_timeout(transaction->slave, kind);
  if (!transaction->unanswered_since[kind])
    transaction->unanswered_since[kind] = transaction->reply.sent;
}

/* At a primary address, another meter may answer by the next readout. */
static const mbus_identity *learnt_identity(const mbus_slave *slave,
                                            const mbus_request *request) {
  const mbus_header *earlier = request->continues;
  if (earlier && earlier->has_identity && !earlier->is_fixed)
    return &earlier->identity;
  bool is_always_one_meter =
      mbus_slave_is_secondary(slave) &&
      !mbus_digits_have_wildcard(slave->options.target.pattern.id);
  return is_always_one_meter && slave->quirks.has_identity
             ? &slave->quirks.identity
             : NULL;
}

mbus_outcome mbus_ask_once(mbus_transaction *transaction,
                           const mbus_request *request, bool is_last_attempt) {
  mbus_slave *slave = transaction->slave;
  const mbus_link_options *options = &slave->options;
  mbus_reply *reply = &transaction->reply;
  mbus_answer_kind kind =
      request->expect == MBUS_EXPECT_ACK ? MBUS_OF_ACK : MBUS_OF_DATA;
  if (is_out_of_time(transaction))
    return MBUS_OUT_OF_TIME;
  mbus_query query = {
      .request = request->frame,
      .baud = options->baud,
      .expect = request->expect,
      .timeout = request->is_optional
                     ? usual_timeout(slave, kind)
                     : timeout_now(transaction, kind, is_last_attempt),
      .addressee = slave,
      .turnaround = mbus_pause_at_step(slave->quirks.pause_step, options->baud),
      .pause = options->pause,
      .wake_up = options->wake_up,
      .sender = &options->target,
      .required_id = options->has_required_id ? &options->required_id : NULL,
      .keys = &options->keys,
      .identity = learnt_identity(slave, request),
      .is_unrepeatable = request->is_unrepeatable,
      .continues = request->continues,
      .own_address =
          slave->quirks.has_own_address ? &slave->quirks.own_address : NULL,
      .likely_size = kind == MBUS_OF_DATA ? slave->quirks.shortest_answer : 0};
  mbus_outcome outcome = mbus_exchange(transaction->link, &query, reply);
  if (reply->passed_over)
    transaction->doubt = reply->passed_over;
  if (mbus_is_foreign_selection(reply->passed_over))
    mbus_other_master_note_inferred(&transaction->link->other_master,
                                    reply->sent);
  if (reply->passed_over == MBUS_OTHER_SENDER)
    transaction->wrong_sender = reply->wrong_sender;
  if (outcome == MBUS_OK)
    return note_answer(transaction, kind);

  if (kind == MBUS_OF_DATA)
    slave->data_overdue_until = transaction->data_overdue_until =
        reply->sent + MBUS_LATE_LIMIT;
  if (outcome == MBUS_SILENT && !request->expects_silence)
    mbus_quirks_note_silence(&slave->quirks, reply);
  if (outcome == MBUS_SILENT && !request->is_optional)
    note_timeout(transaction, kind, query.timeout);
  slave->counters.bad_frames +=
      outcome == MBUS_GARBLED || outcome == MBUS_NOISE;
  if (outcome != MBUS_GARBLED)
    return outcome;
  /* The damaged bytes may have been someone else's, with the answer to come. */
  mbus_outcome waited =
      mbus_link_wait(transaction->link, options->baud,
                     reply->sent + usual_timeout(slave, kind));
  return waited == MBUS_OK ? outcome : waited;
}

mbus_outcome mbus_ask(mbus_transaction *transaction,
                      const mbus_request *request) {
  for (unsigned attempt = 0;; attempt++) {
    bool is_last = attempt >= mbus_transaction_retries(transaction);
    mbus_outcome outcome = mbus_ask_once(transaction, request, is_last);
    if (is_last || !mbus_outcome_is_retryable(outcome))
      return outcome;
    transaction->slave->counters.retries++;
  }
}

void mbus_transaction_note_doubt(mbus_transaction *transaction,
                                 mbus_doubt doubt) {
  transaction->doubt = doubt;
  mbus_link_trace_doubt(transaction->link, doubt);
}

void mbus_transaction_start_over(mbus_transaction *transaction,
                                 mbus_doubt doubt) {
  mbus_transaction_note_doubt(transaction, doubt);
  mbus_slave_forget_fcb(transaction->slave);
}

mbus_outcome mbus_wait_out_overdue(mbus_transaction *transaction) {
  return mbus_link_wait(transaction->link, transaction->slave->options.baud,
                        transaction->link->overdue.answer_until);
}

void mbus_transaction_explain(const mbus_transaction *transaction,
                              mbus_outcome outcome, char *out, size_t size) {
  unsigned baud = transaction->slave->options.baud;
  const mbus_doubt_texts *doubt = mbus_doubt_texts_of(transaction->doubt);
  if (outcome == MBUS_OUT_OF_TIME)
    mbus_format(
        out, size,
        "the read is given up after %.0f s, so that the other meters "
        "get their turns; its answers are lost or garbled too often, "
        "so check the line",
        mbus_seconds(mbus_link_now(transaction->link) - transaction->began));
  else if (!mbus_outcome_is_retryable(outcome))
    mbus_link_explain(transaction->link, outcome, out, size);
  else if (outcome == MBUS_NOT_TRUSTED ||
           mbus_is_foreign_selection(transaction->doubt))
    mbus_format(out, size, "no answer can be trusted: %s; %s", doubt->cause,
                doubt->cure);
  else if (mbus_link_hears_other_master(transaction->link))
    mbus_format(out, size, "no usable answer: %s",
                mbus_link_other_master(transaction->link));
  else if (outcome == MBUS_GARBLED)
    mbus_format(out, size,
                "garbled answers at %u baud: a collision of several meters, or "
                "a bad line; \"mbusctl scan\" shows the secondary address of "
                "each meter, to use instead",
                baud);
  else if (transaction->wrong_sender.text[0])
    mbus_format(
        out, size,
        "no answer at %u baud, but one from another meter (%s); try "
        "\"mbusctl scan\"%s",
        baud, transaction->wrong_sender.text,
        transaction->slave->options.has_required_id
            ? ", and after a replacement put the new id into the meter list"
            : "");
  else if (transaction->has_answered)
    mbus_format(out, size,
                "no answer with data at %u baud, although it acknowledges; it "
                "may be rationing its readouts, so wait, and set a longer "
                "Interval",
                baud);
  else
    mbus_format(out, size, "no answer at %u baud; try \"mbusctl scan\"", baud);
}
