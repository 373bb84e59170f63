#include "mbus/link/unasked.h"

#include "mbus/link/timing.h"

/* Longer than any run of printable bytes that records are likely to have. */
enum { TEXT_IN_FRAME = 8 };

void mbus_unasked_count_text(mbus_unasked *unasked, mbus_character character) {
  bool is_printable = character >= ' ' && character <= '~';
  unasked->printable = is_printable ? unasked->printable + 1 : 0;
  unasked->texts += unasked->printable == TEXT_IN_FRAME;
}

bool mbus_unasked_push(mbus_unasked *unasked, mbus_character character,
                       mbus_frame *frame) {
  return mbus_receiver_push(&unasked->receiver, character, frame);
}

void mbus_unasked_note_quiet(mbus_unasked *unasked) {
  if (unasked->receiver.junk + unasked->receiver.count > MBUS_HARMLESS_JUNK)
    mbus_unasked_note_damage(unasked);
  unasked->receiver = (mbus_receiver){0};
}

void mbus_unasked_note_answer(mbus_unasked *unasked, const mbus_frame *frame,
                              mbus_time now) {
  unasked->has_late_answers |= mbus_frame_is_data(frame);
  if (frame->kind != MBUS_FRAME_ACK || now > unasked->junk_until)
    unasked->extra_answers++;
}

void mbus_unasked_note_foreign(mbus_unasked *unasked, const mbus_frame *frame) {
  mbus_identity identity = mbus_telegram_parse(frame).header.identity;
  bool shares_address =
      frame->address == unasked->last_address &&
      !mbus_identity_equal(&identity, &unasked->last_identity);
  unasked->foreign_answers += !shares_address;
}

void mbus_unasked_note_own(mbus_unasked *unasked, const mbus_telegram *answer) {
  unasked->last_address = answer->frame.address;
  unasked->last_identity = answer->header.identity;
}

void mbus_unasked_note_damage(mbus_unasked *unasked) {
  unasked->extra_answers++;
}

void mbus_unasked_expect_acks(mbus_unasked *unasked, mbus_time sent,
                              unsigned baud) {
  unasked->acks_due_until = sent + mbus_answer_window(baud) +
                            mbus_wire_time(MBUS_HARMLESS_JUNK, baud);
}

void mbus_unasked_expect_junk(mbus_unasked *unasked, bool follows_ack,
                              mbus_time now, unsigned baud) {
  if (follows_ack || now >= unasked->acks_due_until)
    unasked->junk_until = now + mbus_wire_time(MBUS_HARMLESS_JUNK, baud);
}
