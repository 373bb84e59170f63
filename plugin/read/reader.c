#include "mbus/read/reader.h"

#include "mbus/read/archive.h"
#include "mbus/read/chain.h"
#include "mbus/read/extras.h"

/* A message that is not trusted keeps its header, and loses its records. */
static mbus_doubt check_message(mbus_last_message *last, mbus_result *result) {
  mbus_telegram *first = result->telegrams;
  uint32_t counter = first->security.counter;
  if (!first->security.has_counter || first->code != 7 ||
      first->state == MBUS_TELEGRAM_ENCRYPTED)
    return MBUS_TRUSTED;
  mbus_doubt doubt = mbus_judge_message(counter, last);
  *last = (mbus_last_message){true, counter, doubt == MBUS_COUNTER_FELL};
  if (!doubt)
    return doubt;
  const mbus_doubt_texts *texts = mbus_doubt_texts_of(doubt);
  *first = mbus_telegram_parse(&first->frame);
  result->count = 1;
  result->has_wrapped = false;
  mbus_result_flaw(result,
                   doubt == MBUS_COUNTER_STANDS ? MBUS_FLAW_OLD_MESSAGE
                                                : MBUS_FLAW_BROKEN,
                   "%s; %s", texts->cause, texts->cure);
  return doubt;
}

static void note_flaws(mbus_meter *meter, mbus_result *result) {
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
  mbus_transaction_start_timing(transaction);
  mbus_outcome outcome = mbus_read_chain(meter, transaction, fcb, result);
  if (outcome != MBUS_OK) {
    mbus_transaction_stop_timing(transaction);
    meter->history.archive.kind = NULL;
    return outcome;
  }
  /* The readout stands, but what the meter would repeat is not known. */
  if (mbus_may_be_out_of_order(transaction) &&
      mbus_slave_is_secondary(&meter->slave))
    mbus_transaction_start_over(transaction, MBUS_OUT_OF_ORDER);
  mbus_doubt doubt = check_message(&meter->history.message, result);
  if (doubt)
    mbus_transaction_note_doubt(transaction, doubt);
  mbus_meter_name_records(meter, result);
  if (mbus_read_extras(meter, transaction, result) == MBUS_STOPPED)
    return MBUS_STOPPED;
  if (result->extra_count)
    mbus_meter_name_records(meter, result);
  note_flaws(meter, result);
  outcome = mbus_archive_update(meter, transaction, fcb, result);
  mbus_transaction_stop_timing(transaction);
  return outcome;
}

void mbus_read_from_search(mbus_meter *meter, const mbus_telegram *telegram,
                           int64_t unix_time, mbus_result *result) {
  mbus_verified_note(&meter->verified, &meter->slave, telegram);
  mbus_result_begin(result, (mbus_moment){meter->options.zone, unix_time});
  result->telegrams[result->count++] = *telegram;
  if (telegram->more_follows)
    mbus_result_flaw(result, MBUS_FLAW_CHAIN_CUT,
                     "the search has used up the meter's ration, so this "
                     "readout holds only the first telegram of its chain");
  check_message(&meter->history.message, result);
  mbus_meter_name_records(meter, result);
  note_flaws(meter, result);
}
