#include "mbus/poll/turn.h"

#include "mbus/read/archive.h"

/* The next user does not know who spoke last, and it may be deaf for a while.
 */
static void let_last_meter_recover(mbus_link *link, unsigned baud,
                                   mbus_time until) {
  mbus_time pause =
      mbus_later(link->pacing.deselect_pause, mbus_pause_at_step(1, baud));
  mbus_link_wait(link, baud, mbus_later(until, link->last_heard + pause));
}

mbus_turn mbus_turn_begin(mbus_link *link, mbus_meter_table *table,
                          const mbus_link_options *bus) {
  mbus_turn turn = {link,      table,
                    bus,       mbus_link_now(link),
                    bus->baud, .selected = MBUS_SECONDARY(MBUS_ANYONE)};
  let_last_meter_recover(link, bus->baud, 0);
  return turn;
}

static const mbus_archive *switched_by(const mbus_frame *request,
                                       bool to_archive) {
  for (const mbus_behaviour *const *behaviour = mbus_behaviours; *behaviour;
       behaviour++) {
    const mbus_archive *kind = (*behaviour)->archive;
    if (kind && mbus_request_sends(request, to_archive ? &kind->to_archive
                                                       : &kind->to_live))
      return kind;
  }
  return NULL;
}

static bool may_change_archive(const mbus_frame *request) {
  return request->kind == MBUS_FRAME_LONG &&
         (request->ci == MBUS_CI_SEND_DATA || request->ci == MBUS_CI_FREEZE) &&
         !switched_by(request, true) && !switched_by(request, false);
}

static void note_request(mbus_turn *turn, const mbus_frame *request) {
  if (mbus_request_is_select(request))
    turn->selected = mbus_request_selected(request);
  mbus_target target = request->address == MBUS_ADDRESS_SELECTED
                           ? turn->selected
                           : (mbus_target){.address = request->address};
  bool outdates = may_change_archive(request);
  for (size_t i = 0; i < turn->table->schedule.count; i++) {
    mbus_meter *meter = &turn->table->meters[i].meter;
    if (!mbus_may_reach(&target, &turn->table->meters[i]))
      continue;
    mbus_slave_forget_fcb(&meter->slave);
    if (outdates) {
      mbus_quirks_note(&meter->slave.quirks, MBUS_SETTINGS_WRITTEN);
      meter->history.archive.is_stored = false;
      meter->history.archive.fetch_after = 0;
    }
  }
  if (switched_by(request, true)) {
    turn->switched = switched_by(request, true);
    turn->switched_meter = (mbus_link_options){target, turn->baud,
                                               .retries = MBUS_RETRIES_DEFAULT};
  }
}

mbus_outcome mbus_turn_wake(mbus_turn *turn, unsigned baud,
                            const mbus_wake_up *wake_up) {
  mbus_outcome outcome = mbus_link_open(turn->link);
  return outcome == MBUS_OK ? mbus_link_wake(turn->link, baud, wake_up)
                            : outcome;
}

void mbus_turn_decrypt(const mbus_turn *turn, const mbus_identity *sender,
                       mbus_telegram *telegram) {
  for (size_t i = 0; i < turn->table->schedule.count; i++) {
    const mbus_link_options *meter =
        &turn->table->meters[i].meter.slave.options;
    if (meter->keys.own.kind != MBUS_KEY_ABSENT &&
        !mbus_contradicts(&meter->target, telegram))
      mbus_decrypt(telegram, &meter->keys, sender);
  }
  mbus_decrypt(telegram, &turn->bus->keys, sender);
}

mbus_outcome mbus_turn_send(mbus_turn *turn, unsigned baud,
                            const mbus_frame *request) {
  size_t size = 0;
  turn->baud = baud;
  note_request(turn, request);
  mbus_trace_end_row(&turn->link->trace);
  mbus_outcome outcome = mbus_link_open(turn->link);
  if (outcome == MBUS_OK)
    outcome = mbus_link_send(turn->link, baud, request, &size);
  mbus_trace_end_row(&turn->link->trace);
  turn->sent_until = mbus_link_now(turn->link) + mbus_wire_time(size, baud);
  return outcome;
}

mbus_outcome mbus_turn_receive(mbus_turn *turn,
                               mbus_character characters[MBUS_RECEIVE_MAX],
                               size_t *count, mbus_time deadline) {
  *count = 0;
  mbus_outcome outcome = mbus_link_open(turn->link);
  if (outcome == MBUS_OK)
    outcome = mbus_link_receive(turn->link, characters, count, deadline);
  for (size_t i = 0; i < *count && outcome == MBUS_OK; i++)
    mbus_trace_add(&turn->link->trace, "received", characters[i]);
  return outcome;
}

static mbus_outcome put_back(mbus_turn *turn, mbus_time answer_due) {
  mbus_slave slave = {.options = turn->switched_meter};
  mbus_transaction transaction = mbus_transaction_begin(turn->link, &slave);
  transaction.reply.sent = answer_due;
  mbus_outcome outcome =
      mbus_archive_switch(&transaction, &turn->switched->to_live);
  mbus_pacing_forget_last(&turn->link->pacing);
  return outcome;
}

mbus_outcome mbus_turn_end(mbus_turn *turn, bool is_abandoned) {
  if (!turn->sent_until)
    return MBUS_OK;
  mbus_time answer_due =
      is_abandoned ? turn->sent_until + mbus_answer_window(turn->baud) : 0;
  let_last_meter_recover(turn->link, turn->baud,
                         answer_due + MBUS_ADAPTER_DELAY);
  mbus_link_take_over(turn->link, is_abandoned
                                      ? turn->sent_until + MBUS_LATE_LIMIT
                                      : turn->overdue_until);
  return is_abandoned && turn->switched ? put_back(turn, answer_due) : MBUS_OK;
}
