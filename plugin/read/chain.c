#include "mbus/read/chain.h"

#include <string.h>

/* A new shape has to come twice, and one readout may be spoilt. */
enum { SHAPE_ROUNDS = 3 };

typedef struct {
  mbus_meter *meter;
  mbus_transaction *transaction;
  mbus_result *result;
  uint32_t shapes[MBUS_TELEGRAMS_MAX]; /* as last seen in this read */
  size_t confirmed; /* telegrams before the first that has to come again */
  mbus_doubt doubt; /* of that telegram */
} chain;

/* Silence and damage need no words: the retries show them. */
static void note_cut(const chain *work, mbus_outcome outcome) {
  mbus_result *result = work->result;
  char why[MBUS_MESSAGE_MAX] = "";
  if (outcome == MBUS_OUT_OF_TIME || outcome == MBUS_NOT_TRUSTED)
    mbus_transaction_explain(work->transaction, outcome, why, sizeof why);
  result->has_wrapped = result->may_go_on = false;
  mbus_result_flaw(result,
                   outcome == MBUS_OUT_OF_TIME ? MBUS_FLAW_OUT_OF_TIME
                                               : MBUS_FLAW_CHAIN_CUT,
                   "the chained readout breaks off; the telegrams before the "
                   "break are kept%s%s",
                   why[0] ? ": " : "", why);
}

static bool is_out_of_turn(const mbus_chain_history *history,
                           const mbus_telegram *first) {
  uint32_t shape = mbus_telegram_shape(first);
  for (size_t i = 1; i < MBUS_TELEGRAMS_MAX && history->shapes[i]; i++)
    if (history->shapes[i] == shape)
      return true;
  return false;
}

static bool has_earlier_layout(const mbus_telegram *earlier, size_t count,
                               const mbus_telegram *telegram) {
  for (size_t i = 0; i < count && telegram->record_count; i++)
    if (mbus_telegram_same_layout(&earlier[i], telegram))
      return true;
  return false;
}

static void add_telegram(chain *work, bool was_retried) {
  const mbus_reply *reply = &work->transaction->reply;
  size_t at = work->result->count++;
  mbus_doubt doubt = mbus_judge_place(
      &reply->telegram,
      &(mbus_place_facts){
          .usual_shape = work->meter->history.chain.shapes[at],
          .last_shape = work->shapes[at],
          .has_earlier_layout =
              reply->may_be_late &&
              has_earlier_layout(work->result->telegrams, at, &reply->telegram),
          .is_out_of_turn =
              at == 0 &&
              is_out_of_turn(&work->meter->history.chain, &reply->telegram),
          .may_be_late = reply->may_be_late,
          .was_retried = was_retried,
          .sends_chain = work->meter->slave.quirks.sends_chain});
  if (work->confirmed == at) {
    work->doubt = doubt;
    work->confirmed += !doubt;
  }
  work->shapes[at] = mbus_telegram_shape(&reply->telegram);
  work->result->telegrams[at] = reply->telegram;
  mbus_transaction_note_telegrams(work->transaction, work->result->count);
}

static bool repeats_earlier(const mbus_result *result,
                            const mbus_telegram *telegram) {
  for (size_t i = 0; i < result->count; i++)
    if (mbus_telegram_same_records(&result->telegrams[i], telegram))
      return true;
  return false;
}

size_t mbus_length_before_restart(const mbus_telegram *telegrams,
                                  size_t count) {
  for (size_t length = 1; length < count; length++)
    if (has_earlier_layout(telegrams, length, &telegrams[length]))
      return length;
  return count;
}

/* A cap below the default is the user's way to get only the first telegrams. */
static void end_at_cap(chain *work) {
  mbus_result *result = work->result;
  if (result->count < MBUS_TELEGRAMS_DEFAULT)
    return;
  size_t length = mbus_length_before_restart(result->telegrams, result->count);
  result->has_wrapped = result->has_met_cap = length < result->count;
  if (result->has_wrapped)
    work->meter->history.chain.endless_after = (unsigned)length;
  else if (result->count < MBUS_TELEGRAMS_MAX)
    mbus_result_flaw(result, MBUS_FLAW_TOO_LONG,
                     "the readout goes on after %zu telegrams; raise "
                     "MaxTelegrams to get the rest",
                     result->count);
  result->count = length;
}

/* Some chains end in silence after a vendor's frame, and some by starting over.
 * But a lost answer looks like the first, and a late copy like the second. */
static void end_in_doubt(chain *work) {
  mbus_result *result = work->result;
  bool is_known_to_go_on = work->meter->history.chain.shapes[result->count];
  result->has_wrapped = result->may_go_on = !is_known_to_go_on;
  if (is_known_to_go_on)
    note_cut(work, MBUS_SILENT);
}

static mbus_outcome read_rest(chain *work) {
  mbus_result *result = work->result;
  mbus_meter *meter = work->meter;
  for (;;) {
    const mbus_telegram *last = &result->telegrams[result->count - 1];
    /* A vendor's frame cannot say whether more follows; a repeat will. */
    bool is_vendors =
        last->state == MBUS_TELEGRAM_UNKNOWN_CI && result->count > 1;
    if (last->state != MBUS_TELEGRAM_WHOLE && !is_vendors) {
      result->flaw = MBUS_FLAW_BROKEN;
      mbus_telegram_explain(last, result->flaw_text, sizeof result->flaw_text);
      break;
    }
    result->has_wrapped = result->count == meter->history.chain.endless_after;
    if ((!last->more_follows && !is_vendors) || result->has_wrapped)
      return MBUS_OK;
    if (result->count >= meter->options.max_telegrams) {
      end_at_cap(work);
      return MBUS_OK;
    }

    unsigned long retries = meter->slave.counters.retries;
    mbus_outcome outcome =
        mbus_request_next(work->transaction, &meter->verified.last.header);
    if (outcome == MBUS_STOPPED)
      return outcome;
    const mbus_reply *reply = &work->transaction->reply;
    result->has_wrapped =
        outcome == MBUS_OK && repeats_earlier(result, &reply->telegram);
    if (result->has_wrapped ? reply->may_be_late
                            : mbus_outcome_is_retryable(outcome) && is_vendors)
      end_in_doubt(work);
    else if (outcome != MBUS_OK)
      note_cut(work, outcome);
    if (outcome != MBUS_OK || result->has_wrapped || result->flaw)
      break;
    add_telegram(work, meter->slave.counters.retries != retries);
  }
  result->count = mbus_length_before_restart(result->telegrams, result->count);
  return MBUS_OK;
}

static mbus_outcome read_once(chain *work, mbus_fcb fcb) {
  mbus_result *result = work->result;
  mbus_line *line = work->transaction->link->line;
  mbus_outcome outcome =
      mbus_meter_fetch(work->meter, work->transaction, fcb, result);
  if (outcome != MBUS_OK)
    return outcome;
  mbus_result_begin(result,
                    (mbus_moment){work->meter->options.zone, line->wall(line)});
  work->confirmed = 0;
  add_telegram(work, false);
  return read_rest(work);
}

static bool wants_another_round(const chain *work) {
  return work->confirmed < work->result->count &&
         work->result->flaw != MBUS_FLAW_OUT_OF_TIME;
}

mbus_outcome mbus_read_chain(mbus_meter *meter, mbus_transaction *transaction,
                             mbus_fcb fcb, mbus_result *result) {
  chain work = {.meter = meter, .transaction = transaction, .result = result};
  mbus_outcome outcome = read_once(&work, fcb);
  if (outcome != MBUS_OK)
    return outcome;
  for (int round = 1;
       outcome == MBUS_OK && round < SHAPE_ROUNDS && wants_another_round(&work);
       round++) {
    mbus_transaction_start_over(transaction, work.doubt);
    /* Some meters change their records with every answer. */
    if (round == SHAPE_ROUNDS - 1 &&
        mbus_wait_out_overdue(transaction) == MBUS_STOPPED)
      return MBUS_STOPPED;
    outcome = read_once(&work, fcb);
    if (outcome != MBUS_OK && outcome != MBUS_OUT_OF_TIME)
      return outcome;
  }

  if (work.confirmed < result->count) {
    bool is_out_of_time =
        outcome != MBUS_OK || result->flaw == MBUS_FLAW_OUT_OF_TIME;
    outcome = is_out_of_time ? MBUS_OUT_OF_TIME : MBUS_NOT_TRUSTED;
    mbus_transaction_start_over(transaction, work.doubt);
    result->count = work.confirmed;
    note_cut(&work, outcome);
  }
  memcpy(meter->history.chain.shapes, work.shapes,
         work.confirmed * sizeof work.shapes[0]);
  return result->count ? MBUS_OK : outcome;
}
