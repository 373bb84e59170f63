#include "mbus/link/quirks.h"

/* A lost request looks like deafness. So it takes two in a row to lengthen the
 * pause, and a shorter one is tried again: ever more rarely, while that fails.
 */
enum {
  MISSES_FOR_DEAFNESS = 2,
  FIRST_TRIAL = 16,
  LAST_TRIAL = 4096,
  TRIAL_BACK_OFF = 4
};

/* A longer delay counts at once, and fades over about so many answers. */
enum { DELAY_MEMORY = 8 };

/* Two answers in a row have different FCBs. */
enum { ANSWERS_FOR_ONE_PAGE = 2 };

/* One refused readout may be a lost frame. */
enum { REFUSALS_FOR_RATIONING = 2 };

void mbus_quirks_note(mbus_quirks *quirks, mbus_observation observation) {
  switch (observation) {
  case MBUS_RESET_ANSWERED:
    quirks->acknowledges_reset = MBUS_DOES;
    break;
  case MBUS_RESET_IGNORED:
    quirks->acknowledges_reset = MBUS_DOES_NOT;
    break;
  case MBUS_TOGGLE_GAVE_SAME:
  case MBUS_TOGGLE_GAVE_NEWS:
    quirks->answers_twice = MBUS_DOES;
    quirks->keeps_fcb_when_selected = observation == MBUS_TOGGLE_GAVE_NEWS;
    break;
  case MBUS_TOGGLE_REFUSED:
    if (quirks->answers_twice == MBUS_UNTRIED)
      quirks->answers_twice = MBUS_DOES_NOT;
    break;
  case MBUS_READOUT_REFUSED:
    quirks->readouts_refused++;
    break;
  case MBUS_REQUEST_ONLY_ACKNOWLEDGED:
    quirks->only_acknowledges_request = true;
    break;
  case MBUS_CHAIN_MAY_HAVE_REPEATED:
    quirks->needs_reset_at_own_address = true;
    break;
  case MBUS_ACCESS_NUMBER_ERRATIC:
    quirks->has_erratic_access_number = true;
    break;
  case MBUS_SETTINGS_WRITTEN:
    quirks->has_own_address = quirks->has_identity = false;
    break;
  case MBUS_METER_REPLACED:
    quirks->needs_reset_at_own_address = quirks->has_erratic_access_number =
        false;
    quirks->sends_chain = quirks->keeps_fcb_when_selected = false;
    quirks->answers_twice = MBUS_UNTRIED;
    break;
  }
}

static void note_heard_at_once(mbus_quirks *quirks) {
  quirks->missed_in_a_row = 0;
  if (++quirks->heard < quirks->heard_before_shortening || !quirks->pause_step)
    return;
  quirks->pause_step--;
  quirks->heard = 0;
}

static void note_missed_at_once(mbus_quirks *quirks) {
  if (++quirks->missed_in_a_row < MISSES_FOR_DEAFNESS)
    return;
  if (quirks->heard || !quirks->heard_before_shortening)
    quirks->heard_before_shortening = FIRST_TRIAL;
  else if (quirks->heard_before_shortening < LAST_TRIAL)
    quirks->heard_before_shortening *= TRIAL_BACK_OFF;
  quirks->pause_step = mbus_next_pause_step(quirks->pause_step);
  quirks->heard = quirks->missed_in_a_row = 0;
}

void mbus_quirks_note_answer(mbus_quirks *quirks, mbus_answer_kind kind,
                             const mbus_reply *reply, mbus_time delay) {
  quirks->delays[kind] =
      mbus_later(delay, ((DELAY_MEMORY - 1) * quirks->delays[kind] + delay) /
                            DELAY_MEMORY);
  quirks->last_delays[kind] = mbus_reply_known_delay(reply);
  if (reply->followed_own_answer)
    note_heard_at_once(quirks);
  if (reply->is_ack)
    return;
  size_t size =
      MBUS_FRAME_MAX - MBUS_DATA_MAX + (size_t)reply->telegram.frame.size;
  if (!quirks->shortest_answer || size < quirks->shortest_answer)
    quirks->shortest_answer = size;
  quirks->own_address = reply->telegram.frame.address;
  quirks->has_own_address = quirks->own_address <= MBUS_ADDRESS_LAST;
  if (reply->telegram.header.has_identity && !reply->telegram.header.is_fixed) {
    quirks->has_identity = true;
    quirks->identity = reply->telegram.header.identity;
  }
  uint32_t shape = mbus_telegram_shape(&reply->telegram);
  if (shape != quirks->shape)
    quirks->like_answers = 0;
  quirks->shape = shape;
  quirks->like_answers += quirks->like_answers < ANSWERS_FOR_ONE_PAGE;
  quirks->sends_chain |= reply->telegram.more_follows;
  quirks->readouts_refused = 0;
}

void mbus_quirks_note_silence(mbus_quirks *quirks, const mbus_reply *reply) {
  quirks->keeps_fcb_when_selected = false;
  if (reply->followed_own_answer)
    note_missed_at_once(quirks);
}

mbus_time mbus_quirks_timeout(const mbus_quirks *quirks,
                              const mbus_link_options *options,
                              mbus_answer_kind kind) {
  if (options->timeout)
    return options->timeout;
  mbus_time delay =
      mbus_later(quirks->delays[kind], quirks->delays[MBUS_OF_ACK]);
  return mbus_later(mbus_answer_window(options->baud), delay * 3 / 2) +
         MBUS_ADAPTER_DELAY;
}

bool mbus_quirks_has_one_page(const mbus_quirks *quirks) {
  return quirks->like_answers >= ANSWERS_FOR_ONE_PAGE;
}

bool mbus_quirks_is_rationing(const mbus_quirks *quirks) {
  return quirks->readouts_refused >= REFUSALS_FOR_RATIONING;
}
