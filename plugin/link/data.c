#include "mbus/link/data.h"

/* ista and Sontex meters need this long after an application reset. */
#define APPLICATION_RESET_PAUSE (500 * MBUS_MS)

/* How long a meter is taken to be shared with a master that we do not hear. */
#define SHARED_FOR MBUS_DAY

static bool toggled_fcb(const mbus_slave *slave) {
  return slave->fcb != MBUS_LAST_FCB_SET;
}

/* A select should reset the FCB, and then some meters ignore a clear one. */
static bool first_fcb(const mbus_slave *slave) {
  return toggled_fcb(slave) || (mbus_slave_is_secondary(slave) &&
                                !slave->quirks.keeps_fcb_when_selected);
}

/* A chain starts at a reset. With two requests in each read, toggling would
 * give each the same FCB every time, and the meter would repeat itself. */
static bool needs_reset(const mbus_slave *slave) {
  return slave->fcb == MBUS_FCB_UNKNOWN || slave->quirks.sends_chain ||
         slave->quirks.only_acknowledges_request ||
         slave->options.application_reset.size;
}

/* A master that we do not hear leaves no sign if it asks between each two of
 * our reads. Only a reset then keeps its answer from being repeated to us. */
static bool wants_precaution(const mbus_transaction *transaction,
                             mbus_fcb fcb) {
  const mbus_slave *slave = transaction->slave;
  bool is_cheap = !mbus_slave_is_secondary(slave) &&
                  slave->quirks.acknowledges_reset == MBUS_DOES &&
                  mbus_quirks_has_one_page(&slave->quirks);
  return fcb == MBUS_FCB_TOGGLE &&
         (mbus_link_now(transaction->link) < slave->shared_until ||
          (transaction->prefers_reset && is_cheap));
}

static void note_data(mbus_transaction *transaction, bool fcb) {
  transaction->slave->fcb = fcb ? MBUS_LAST_FCB_SET : MBUS_LAST_FCB_CLEAR;
  transaction->last_fcb = fcb;
  transaction->slave->last_access_number =
      transaction->reply.telegram.header.access_number;
  transaction->slave->resets_of_all =
      transaction->link->fcb_moves.resets_of_all;
  transaction->slave->last_digest =
      mbus_telegram_digest(&transaction->reply.telegram);
}

static mbus_outcome reset_application(mbus_transaction *transaction) {
  const mbus_link_options *options = &transaction->slave->options;
  if (!options->application_reset.size)
    return MBUS_OK;
  mbus_outcome outcome =
      mbus_ask(transaction,
               &(mbus_request){mbus_request_send(options->target.address, false,
                                                 &options->application_reset),
                               .expect = MBUS_EXPECT_ACK});
  return outcome == MBUS_OK ? mbus_link_wait(transaction->link, options->baud,
                                             mbus_link_now(transaction->link) +
                                                 APPLICATION_RESET_PAUSE)
                            : outcome;
}

static mbus_request req_ud2(const mbus_slave *slave, bool fcb) {
  return (mbus_request){mbus_request_data(slave->options.target.address, fcb),
                        .expect = MBUS_EXPECT_DATA};
}

static mbus_request readout_request(const mbus_slave *slave, bool fcb) {
  const mbus_link_options *options = &slave->options;
  if (!options->request.size)
    return req_ud2(slave, fcb);
  return (mbus_request){
      mbus_request_send(options->target.address, fcb, &options->request),
      .expect = MBUS_EXPECT_ACK | MBUS_EXPECT_DATA};
}

/* The attempts for a first telegram. */
typedef struct {
  mbus_transaction *transaction;
  mbus_fcb choice;
  mbus_fcb_state before;
  bool fcb;
  mbus_reset reset;
  bool reset_ack_may_be_late, was_reset_at_own_address;
} first_request;

static mbus_outcome ask_for_first(first_request *work, bool is_last_attempt) {
  mbus_transaction *transaction = work->transaction;
  mbus_slave *slave = transaction->slave;
  if (work->choice != MBUS_FCB_TOGGLE)
    work->fcb = work->choice == MBUS_FCB_SET;
  mbus_request request = readout_request(slave, work->fcb);
  mbus_outcome outcome = mbus_ask_once(transaction, &request, is_last_attempt);
  if (outcome != MBUS_OK || !transaction->reply.is_ack)
    return outcome;

  /* Some vendors' requests only choose what REQ_UD2 then gives. */
  mbus_quirks_note(&slave->quirks, MBUS_REQUEST_ONLY_ACKNOWLEDGED);
  work->fcb = !work->fcb;
  request = req_ud2(slave, work->fcb);
  return mbus_ask(transaction, &request);
}

/* Nothing but the reset keeps a meter from repeating itself if it cannot be
 * asked twice: if it rations its readouts, or sends a chain. */
static bool needs_reset_at_own_address(const mbus_slave *slave,
                                       mbus_fcb_state before) {
  const mbus_quirks *quirks = &slave->quirks;
  return mbus_slave_is_secondary(slave) &&
         (quirks->answers_twice == MBUS_DOES_NOT ||
          quirks->needs_reset_at_own_address ||
          (quirks->sends_chain && before == MBUS_FCB_UNKNOWN));
}

static mbus_outcome reset_at_own_address(first_request *work) {
  work->was_reset_at_own_address = true;
  return mbus_reset_at_own_address(work->transaction);
}

static mbus_outcome reset_meter(first_request *work, unsigned attempts_used) {
  const mbus_slave *slave = work->transaction->slave;
  mbus_outcome outcome =
      mbus_reset_link(work->transaction, attempts_used, &work->reset);
  work->reset_ack_may_be_late = work->transaction->reply.may_be_late;
  if (outcome == MBUS_OK && needs_reset_at_own_address(slave, work->before))
    outcome = reset_at_own_address(work);
  work->fcb = true;
  return outcome == MBUS_OK ? reset_application(work->transaction) : outcome;
}

/* For a meter that has lost its selection, or its power. */
static mbus_outcome reset_silent_meter(first_request *work,
                                       unsigned attempts_used) {
  if (work->reset == MBUS_NOT_RESET)
    return reset_meter(work, attempts_used);
  if (!mbus_slave_is_secondary(work->transaction->slave))
    return MBUS_OK;
  work->fcb = true;
  mbus_outcome outcome = reset_at_own_address(work);
  return outcome == MBUS_OK ? reset_application(work->transaction) : outcome;
}

/* The meter that was selected before may have missed the select. */
static mbus_outcome select_again(mbus_transaction *transaction) {
  if (mbus_slave_is_secondary(transaction->slave))
    mbus_pacing_deselect_slowly(&transaction->link->pacing,
                                mbus_link_now(transaction->link));
  return mbus_select(transaction);
}

/* Some meters ignore requests after a power cut, so a silent meter is reset
 * before its last attempt. If the meter answers that reset, and it is the first
 * of this readout, the attempts before it were in vain, so it gets one more. */
static mbus_outcome retry_first(first_request *work) {
  mbus_transaction *transaction = work->transaction;
  unsigned extra_attempts = 0;
  for (unsigned attempt = 0;; attempt++) {
    unsigned last = mbus_transaction_retries(transaction) + extra_attempts;
    mbus_outcome outcome = ask_for_first(work, attempt >= last);
    if (attempt >= last || !mbus_outcome_is_retryable(outcome))
      return outcome;
    transaction->slave->counters.retries++;
    bool has_lost_selection =
        transaction->link->selected.is_foreign ||
        mbus_is_foreign_selection(transaction->reply.passed_over);
    if ((outcome == MBUS_GARBLED ||
         (has_lost_selection && mbus_slave_is_secondary(transaction->slave))) &&
        (outcome = select_again(transaction)) != MBUS_OK)
      return outcome;
    if (outcome != MBUS_SILENT || attempt + 1 < last)
      continue;

    bool was_reset = work->reset != MBUS_NOT_RESET;
    outcome = reset_silent_meter(work, last);
    if (outcome != MBUS_OK)
      return outcome;
    if (!was_reset && work->reset != MBUS_NOT_RESET &&
        transaction->has_answered)
      extra_attempts = 1;
  }
}

static bool has_heard_others(const mbus_transaction *transaction) {
  return transaction->slave->foreign_frames !=
         transaction->link->fcb_moves.foreign_frames;
}

/* Some of another master's frames are lost to us, in a collision or in a full
 * buffer. So no FCB is known while that master is about. */
static bool may_have_been_moved(const mbus_transaction *transaction) {
  const mbus_link *link = transaction->link;
  return transaction->slave->resets_of_all != link->fcb_moves.resets_of_all ||
         has_heard_others(transaction) || mbus_link_hears_other_master(link);
}

/* By secondary address, some meters count a select, and some start anew at it.
 */
static bool skips_accesses(const mbus_transaction *transaction,
                           const mbus_slave *before) {
  const mbus_slave *slave = transaction->slave;
  unsigned long requests =
      1 + slave->counters.retries - before->counters.retries;
  uint8_t step =
      (uint8_t)(slave->last_access_number - before->last_access_number);
  return !mbus_slave_is_secondary(slave) &&
         !slave->quirks.has_erratic_access_number && step > requests;
}

mbus_outcome mbus_request_first(mbus_transaction *transaction, mbus_fcb fcb,
                                mbus_request_facts *facts) {
  mbus_slave *slave = transaction->slave;
  mbus_link *link = transaction->link;
  mbus_outcome outcome = mbus_link_catch_up(link, slave->options.baud);
  slave->counters.bad_frames += outcome == MBUS_NOISE;
  if (outcome != MBUS_OK)
    return outcome;
  if (may_have_been_moved(transaction))
    mbus_slave_forget_fcb(slave);
  slave->foreign_frames = link->fcb_moves.foreign_frames;
  const mbus_slave before = *slave;
  bool resets = needs_reset(slave) || wants_precaution(transaction, fcb);
  first_request work = {transaction, fcb, before.fcb, .fcb = first_fcb(slave)};
  mbus_slave_forget_fcb(slave);
  outcome = resets ? reset_meter(&work, 0) : mbus_select(transaction);
  if (outcome != MBUS_OK)
    return outcome;

  outcome = retry_first(&work);
  if (outcome == MBUS_SILENT && transaction->has_answered)
    mbus_quirks_note(&slave->quirks, MBUS_READOUT_REFUSED);
  if (outcome != MBUS_OK)
    return outcome;
  if (resets && work.reset == MBUS_NOT_RESET)
    mbus_quirks_note(&slave->quirks, MBUS_RESET_IGNORED);
  note_data(transaction, work.fcb);
  *facts = (mbus_request_facts){
      .before = before.fcb,
      .reset = work.reset,
      .reset_ack_may_be_late = work.reset_ack_may_be_late,
      .was_reset_at_own_address = work.was_reset_at_own_address,
      .fcb = work.fcb,
      .has_other_records = slave->last_digest != before.last_digest,
      .others_asked = has_heard_others(transaction),
      .skips_accesses = skips_accesses(transaction, &before)};
  return MBUS_OK;
}

static mbus_outcome ask_toggled(mbus_transaction *transaction,
                                mbus_request *request) {
  mbus_slave *slave = transaction->slave;
  bool fcb = request->frame.control & MBUS_C_FCB;
  mbus_slave_forget_fcb(slave);
  mbus_outcome outcome = request->is_optional
                             ? mbus_ask_once(transaction, request, false)
                             : mbus_ask(transaction, request);
  if (outcome == MBUS_OK)
    note_data(transaction, fcb);
  return outcome;
}

static bool is_error_report(const mbus_telegram *telegram) {
  return telegram->state == MBUS_TELEGRAM_APPLICATION_ERROR;
}

/* The meter's FCB stays unknown, so each of its reads begins with a reset. */
static mbus_outcome note_refusal(mbus_transaction *transaction,
                                 const mbus_reply *first,
                                 mbus_second_facts *facts) {
  mbus_slave *slave = transaction->slave;
  mbus_slave_forget_fcb(slave);
  mbus_quirks_note(&slave->quirks, MBUS_TOGGLE_REFUSED);
  transaction->reply = *first;
  if (facts->of_first == MBUS_ACCESS_NUMBER_SKIPS)
    slave->shared_until = mbus_link_now(transaction->link) + SHARED_FOR;
  facts->result = MBUS_SECOND_REFUSED;
  facts->never_answers_twice = slave->quirks.answers_twice == MBUS_DOES_NOT;
  return MBUS_OK;
}

/* A late repeat could pass for the answer to the other FCB. */
static mbus_outcome wait_out_late_answers(mbus_transaction *transaction,
                                          mbus_second_facts *facts) {
  mbus_time until = transaction->data_overdue_until;
  transaction->data_overdue_until = 0;
  facts->result = MBUS_SECOND_NOT_ASKED;
  return mbus_link_wait(transaction->link, transaction->slave->options.baud,
                        until);
}

/* If the meter has just counted our request, the numbers that it skipped before
 * were someone else's requests. Otherwise it counts something else. */
static void note_skipped_accesses(mbus_transaction *transaction,
                                  const mbus_header *first) {
  mbus_slave *slave = transaction->slave;
  mbus_link *link = transaction->link;
  if (slave->last_access_number != (uint8_t)(first->access_number + 1)) {
    mbus_quirks_note(&slave->quirks, MBUS_ACCESS_NUMBER_ERRATIC);
    return;
  }
  mbus_other_master_note_inferred(&link->other_master, mbus_link_now(link));
  if (mbus_link_other_master(link))
    slave->shared_until = mbus_link_now(link) + SHARED_FOR;
}

mbus_outcome mbus_request_again(mbus_transaction *transaction,
                                mbus_second_facts *facts) {
  mbus_slave *slave = transaction->slave;
  const mbus_reply first = transaction->reply;
  const mbus_telegram *second = &transaction->reply.telegram;
  mbus_request request = readout_request(slave, toggled_fcb(slave));
  request.expect = MBUS_EXPECT_DATA;
  request.continues = &first.telegram.header;
  request.is_optional = request.expects_silence =
      slave->quirks.answers_twice == MBUS_DOES_NOT;
  if (slave->quirks.only_acknowledges_request)
    return note_refusal(transaction, &first, facts);
  if (mbus_may_be_out_of_order(transaction))
    return wait_out_late_answers(transaction, facts);

  mbus_outcome outcome = reset_application(transaction);
  if (outcome != MBUS_OK)
    return outcome;
  unsigned long retries = slave->counters.retries;
  outcome = ask_toggled(transaction, &request);
  if (outcome != MBUS_OK &&
      mbus_is_foreign_selection(transaction->reply.passed_over))
    return MBUS_NOT_TRUSTED;
  bool is_refused = outcome == MBUS_SILENT ||
                    (outcome == MBUS_OK && is_error_report(second) &&
                     !is_error_report(&first.telegram));
  if (is_refused)
    return note_refusal(transaction, &first, facts);
  if (outcome != MBUS_OK)
    return outcome;

  if (facts->of_first == MBUS_ACCESS_NUMBER_SKIPS &&
      slave->counters.retries == retries)
    note_skipped_accesses(transaction, &first.telegram.header);
  facts->result = MBUS_SECOND_GIVEN;
  facts->others_asked = has_heard_others(transaction);
  facts->has_same_shape =
      mbus_telegram_shape(second) == mbus_telegram_shape(&first.telegram);
  bool is_news = facts->has_same_shape &&
                 facts->of_first == MBUS_MAY_BE_REPEAT &&
                 !mbus_telegram_same_records(second, &first.telegram);
  mbus_quirks_note(&slave->quirks,
                   is_news ? MBUS_TOGGLE_GAVE_NEWS : MBUS_TOGGLE_GAVE_SAME);
  return MBUS_OK;
}

mbus_outcome mbus_request_next(mbus_transaction *transaction,
                               const mbus_header *header) {
  mbus_request request =
      req_ud2(transaction->slave, toggled_fcb(transaction->slave));
  request.continues = header;
  return ask_toggled(transaction, &request);
}

mbus_outcome mbus_request_extra(mbus_transaction *transaction,
                                const mbus_command *command, bool fcb,
                                const mbus_header *header) {
  mbus_slave *slave = transaction->slave;
  mbus_request request = {
      mbus_request_send(slave->options.target.address, fcb, command),
      MBUS_EXPECT_ACK | MBUS_EXPECT_DATA, .continues = header};
  mbus_slave_forget_fcb(slave);
  mbus_outcome outcome = mbus_ask(transaction, &request);
  if (outcome != MBUS_OK || !transaction->reply.is_ack)
    return outcome;

  transaction->last_fcb = !transaction->last_fcb;
  request = req_ud2(slave, transaction->last_fcb);
  request.continues = header;
  return mbus_ask(transaction, &request);
}

/* Meters differ in whether reads and writes share an FCB, so the state is not
 * known afterwards. */
mbus_outcome mbus_send_command(mbus_transaction *transaction,
                               const mbus_command *command) {
  mbus_slave *slave = transaction->slave;
  mbus_request request = {mbus_request_send(slave->options.target.address,
                                            first_fcb(slave), command),
                          .expect = MBUS_EXPECT_ACK};
  bool is_reset_first =
      slave->fcb == MBUS_FCB_UNKNOWN && !mbus_slave_is_secondary(slave);
  mbus_reset reset;
  mbus_slave_forget_fcb(slave);
  mbus_transaction_stop_timing(transaction);
  mbus_outcome outcome = is_reset_first
                             ? mbus_reset_link(transaction, 0, &reset)
                             : mbus_select(transaction);
  return outcome == MBUS_OK ? mbus_ask(transaction, &request) : outcome;
}
