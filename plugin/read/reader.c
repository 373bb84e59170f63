#include "mbus/read/reader.h"

#include "mbus/read/archive.h"
#include "mbus/read/chain.h"
#include "mbus/read/extras.h"

/* A converter repeats a radio meter's last message until the next one comes,
 * which may be never, and an older message would be a stale value too. A meter
 * that has been reset counts on from there. */
static void check_counter(mbus_history *history, mbus_result *result) {
  mbus_telegram *first = result->telegrams;
  uint32_t counter = first->security.counter;
  if (!first->security.has_counter || first->code != 7 ||
      first->state == MBUS_TELEGRAM_ENCRYPTED)
    return;
  bool stands = history->has_counter && counter == history->counter;
  if (!stands)
    history->has_counter_gone_back = counter < history->counter;
  history->has_counter = true;
  history->counter = counter;
  if (!stands && !history->has_counter_gone_back)
    return;
  *first = mbus_telegram_parse(&first->frame);
  result->count = 1;
  result->has_wrapped = false;
  if (!history->has_counter_gone_back) {
    mbus_result_flaw(result, MBUS_FLAW_OLD_MESSAGE,
                     "its message counter stands, so the answer is the last "
                     "message once more, and no new reading; if that lasts, "
                     "the converter no longer hears the radio meter");
    return;
  }
  first->security.refusal = MBUS_COUNTER_WENT_BACK;
  result->flaw = MBUS_FLAW_BROKEN;
  mbus_telegram_explain(first, result->flaw_text, sizeof result->flaw_text);
}

static void judge(mbus_meter *meter, mbus_result *result) {
  mbus_readout_withhold_shifted(&result->readout, &meter->history.duplicates);
  if (result->flaw == MBUS_FLAW_NO_EXTRA)
    result->readout.is_complete = false;
  if (result->readout.truncated)
    mbus_result_flaw(result, MBUS_FLAW_TOO_LONG,
                     "the readout has more than the limit of %d records; the "
                     "rest is left out, so lower MaxTelegrams",
                     MBUS_RECORDS_MAX);
  if (mbus_readout_main(&result->readout) ||
      result->flaw == MBUS_FLAW_OLD_MESSAGE)
    return;
  if (result->flaw)
    result->flaw = MBUS_FLAW_NO_RECORDS;
  else
    mbus_result_flaw(result, MBUS_FLAW_NO_RECORDS, MBUS_NO_READING);
}

mbus_outcome mbus_read_meter(mbus_meter *meter, mbus_transaction *transaction,
                             mbus_result *result) {
  mbus_fcb fcb = mbus_archive_fcb(&meter->history.archive,
                                  mbus_link_now(transaction->link));
  mbus_outcome outcome = mbus_read_chain(meter, transaction, fcb, result);
  if (outcome != MBUS_OK) {
    meter->history.archive.kind = NULL;
    return outcome;
  }
  if (mbus_may_be_out_of_order(transaction) &&
      mbus_meter_link_is_secondary(&meter->link))
    mbus_meter_link_note(&meter->link, MBUS_ANSWER_DOUBTED);
  check_counter(&meter->history, result);
  mbus_meter_name_records(meter, result);
  if (mbus_read_extras(meter, transaction, result) == MBUS_STOPPED)
    return MBUS_STOPPED;
  if (result->extra_count)
    mbus_meter_name_records(meter, result);
  judge(meter, result);
  return mbus_archive_update(meter, transaction, fcb, result);
}

void mbus_read_from_search(mbus_meter *meter, const mbus_telegram *telegram,
                           int64_t unix_time, mbus_result *result) {
  mbus_believe(&meter->last, &meter->link, telegram);
  mbus_result_begin(result, (mbus_moment){meter->options.zone, unix_time});
  result->telegrams[result->count++] = *telegram;
  if (telegram->more_follows)
    mbus_result_flaw(result, MBUS_FLAW_CHAIN_CUT,
                     "the search has used up the meter's ration, so this "
                     "readout holds only the first telegram of its chain");
  check_counter(&meter->history, result);
  mbus_meter_name_records(meter, result);
  judge(meter, result);
}
