#include "mbus/link/transaction.h"

mbus_transaction mbus_transaction_begin(mbus_link *link,
                                        mbus_meter_link *meter) {
  return (mbus_transaction){.link = link,
                            .meter = meter,
                            .retries = meter->options.retries,
                            .long_timeout =
                                mbus_longest_timeout(meter->options.baud),
                            .asks_without_ack = true};
}

unsigned mbus_transaction_retries(const mbus_transaction *transaction) {
  const mbus_meter_link *meter = transaction->meter;
  return transaction->has_answered && !mbus_quirks_is_rationing(&meter->quirks)
             ? meter->options.retries
             : transaction->retries;
}

static mbus_time usual_timeout(const mbus_meter_link *meter,
                               mbus_answer_kind kind) {
  return mbus_quirks_timeout(&meter->quirks, &meter->options, kind);
}

mbus_time mbus_silence_cost(const mbus_meter_link *meter) {
  return mbus_wire_time(mbus_meter_link_is_secondary(meter) ? 24 : 7,
                        meter->options.baud) +
         usual_timeout(meter, MBUS_OF_ACK) + meter->options.pause +
         mbus_wake_up_time(&meter->options.wake_up, meter->options.baud, 11);
}

/* An unknown meter gets the long timeout first, before a repeat can collide
 * with its answer; a known one last, in case it has become slow. */
static mbus_time timeout_now(const mbus_transaction *transaction,
                             mbus_answer_kind kind, bool is_last_attempt) {
  const mbus_meter_link *meter = transaction->meter;
  mbus_time usual = usual_timeout(meter, kind);
  bool is_unknown = meter->quirks.delays[kind] == 0;
  if (meter->options.timeout || transaction->long_timeout_spent ||
      !(is_unknown || is_last_attempt))
    return usual;
  bool is_present = is_unknown && meter->quirks.delays[MBUS_OF_ACK];
  return mbus_later(usual, is_present
                               ? mbus_longest_timeout(meter->options.baud)
                               : transaction->long_timeout);
}

static bool is_usual_delay(const mbus_quirks *quirks, mbus_answer_kind kind,
                           mbus_time delay) {
  mbus_time usual = quirks->last_delays[kind],
            margin = 10 * MBUS_MS + usual / 4;
  return usual && delay >= usual - margin && delay <= usual + margin;
}

/* An answer after a timeout may be the late one to the earlier request, unless
 * it comes as promptly as ever. Then the meter may be that slow, and a second
 * answer may be on its way, which the next request must not take for its own.
 */
static mbus_outcome note_answer(mbus_transaction *transaction,
                                mbus_answer_kind kind) {
  mbus_meter_link *meter = transaction->meter;
  const mbus_reply *reply = &transaction->reply;
  mbus_time missed = transaction->missed[kind];
  mbus_time delay = mbus_sooner(MBUS_LATE_LIMIT, 1 + reply->delay);
  mbus_time if_late =
      mbus_sooner(MBUS_LATE_LIMIT, delay + reply->sent - missed);
  bool may_be_slow = missed && !is_usual_delay(&meter->quirks, kind, delay);
  bool may_come_twice =
      may_be_slow || (missed && transaction->link->has_late_answers);
  /* One lost request must not make the next timeouts long. */
  if (may_be_slow)
    delay =
        mbus_later(delay, mbus_sooner(if_late, 2 * usual_timeout(meter, kind)));
  mbus_quirks_note_answer(&meter->quirks, kind, reply, delay);
  transaction->has_answered = true;
  transaction->missed[kind] = 0;
  bool is_stopped =
      may_come_twice && mbus_link_wait(transaction->link, meter->options.baud,
                                       reply->sent + if_late +
                                           MBUS_ADAPTER_DELAY) == MBUS_STOPPED;
  return is_stopped ? MBUS_STOPPED : MBUS_OK;
}

static void note_timeout(mbus_transaction *transaction, mbus_answer_kind kind,
                         mbus_time timeout) {
  transaction->meter->counters.timeouts++;
  transaction->link->awake_until = 0;
  transaction->long_timeout_spent |=
      timeout > usual_timeout(transaction->meter, kind);
  if (!transaction->missed[kind])
    transaction->missed[kind] = transaction->reply.sent;
}

/* At a primary address, another meter may answer by the next readout. */
static const mbus_identity *learnt_identity(const mbus_meter_link *meter,
                                            const mbus_request *request) {
  const mbus_header *earlier = request->continues;
  if (earlier && earlier->has_identity && !earlier->is_fixed)
    return &earlier->identity;
  bool is_always_one_meter =
      mbus_meter_link_is_secondary(meter) &&
      !mbus_digits_have_wildcard(meter->options.target.pattern.id);
  return is_always_one_meter && meter->quirks.has_identity
             ? &meter->quirks.identity
             : NULL;
}

mbus_outcome mbus_ask_once(mbus_transaction *transaction,
                           const mbus_request *request, bool is_last_attempt) {
  mbus_meter_link *meter = transaction->meter;
  const mbus_link_options *options = &meter->options;
  mbus_reply *reply = &transaction->reply;
  mbus_answer_kind kind =
      request->expect == MBUS_EXPECT_ACK ? MBUS_OF_ACK : MBUS_OF_DATA;
  mbus_query query = {
      .request = request->frame,
      .baud = options->baud,
      .expect = request->expect,
      .timeout = request->is_optional
                     ? usual_timeout(meter, kind)
                     : timeout_now(transaction, kind, is_last_attempt),
      .speaker = meter,
      .turnaround = mbus_pause_at_step(meter->quirks.pause_step, options->baud),
      .pause = options->pause,
      .wake_up = options->wake_up,
      .sender = &options->target,
      .keys = &options->keys,
      .identity = learnt_identity(meter, request),
      .is_unrepeatable = request->is_unrepeatable,
      .continues = request->continues,
      .likely_size = kind == MBUS_OF_DATA ? meter->quirks.shortest_answer : 0};
  mbus_outcome outcome = mbus_exchange(transaction->link, &query, reply);
  if (reply->wrong_sender.text[0])
    transaction->wrong_sender = reply->wrong_sender;
  if (outcome == MBUS_OK)
    return note_answer(transaction, kind);

  if (kind == MBUS_OF_DATA)
    transaction->data_overdue_until = reply->sent + MBUS_LATE_LIMIT;
  if (outcome == MBUS_SILENT && !request->expects_silence)
    mbus_quirks_note_silence(&meter->quirks, reply);
  if (outcome == MBUS_SILENT && !request->is_optional)
    note_timeout(transaction, kind, query.timeout);
  meter->counters.bad_frames +=
      outcome == MBUS_GARBLED || outcome == MBUS_NOISE;
  if (outcome != MBUS_GARBLED)
    return outcome;
  /* The damaged bytes may have been someone else's, with the answer to come. */
  mbus_outcome waited =
      mbus_link_wait(transaction->link, options->baud,
                     reply->sent + usual_timeout(meter, kind));
  return waited == MBUS_OK ? outcome : waited;
}

mbus_outcome mbus_ask(mbus_transaction *transaction,
                      const mbus_request *request) {
  for (unsigned attempt = 0;; attempt++) {
    bool is_last = attempt >= mbus_transaction_retries(transaction);
    mbus_outcome outcome = mbus_ask_once(transaction, request, is_last);
    if (is_last || !mbus_outcome_is_retryable(outcome))
      return outcome;
    transaction->meter->counters.retries++;
  }
}

void mbus_transaction_explain(const mbus_transaction *transaction,
                              mbus_outcome outcome, char *out, size_t size) {
  unsigned baud = transaction->meter->options.baud;
  if (!mbus_outcome_is_retryable(outcome))
    mbus_link_explain(transaction->link, outcome, out, size);
  else if (mbus_link_other_master(transaction->link))
    mbus_format(out, size, "no usable answer: %s",
                mbus_link_other_master(transaction->link));
  else if (outcome == MBUS_GARBLED)
    mbus_format(out, size,
                "garbled answers at %u baud: a collision of several meters, or "
                "a bad line; \"mbusctl scan\" shows the secondary address of "
                "each meter, to use instead",
                baud);
  else if (transaction->wrong_sender.text[0])
    mbus_format(out, size,
                "no answer at %u baud, but one from another meter (%s); try "
                "\"mbusctl scan\"",
                baud, transaction->wrong_sender.text);
  else if (transaction->has_answered)
    mbus_format(out, size,
                "no answer with data at %u baud, although it acknowledges; it "
                "may be rationing its readouts, so wait, and set a longer "
                "Interval",
                baud);
  else
    mbus_format(out, size, "no answer at %u baud; try \"mbusctl scan\"", baud);
}
