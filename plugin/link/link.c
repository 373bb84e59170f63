#include "mbus/link/link.h"

#include "mbus/protocol/request.h"

/* A flood is not read faster than any wire could carry it. */
#define FLOOD_PAUSE (10 * MBUS_MS)

static mbus_outcome outcome_of(mbus_link *link, mbus_io io) {
  if (io == MBUS_IO_LOST)
    mbus_link_close(link);
  return io == MBUS_IO_OK     ? MBUS_OK
         : io == MBUS_IO_LOST ? MBUS_LINE_DOWN
                              : MBUS_STOPPED;
}

mbus_outcome mbus_link_open(mbus_link *link) {
  if (link->is_open)
    return MBUS_OK;
  mbus_io io = link->line->open(link->line);
  link->is_open = io == MBUS_IO_OK;
  link->opens += link->is_open;
  return outcome_of(link, io);
}

void mbus_link_close(mbus_link *link) {
  if (link->is_open)
    link->line->close(link->line);
  link->is_open = link->has_sent = false;
}

mbus_outcome mbus_link_wake(mbus_link *link, unsigned baud,
                            const mbus_wake_up *wake_up) {
  mbus_trace_say(
      &link->trace, "waking up for %.1f s",
      mbus_seconds(mbus_wake_up_time(wake_up, baud, MBUS_BITS_WITHOUT_PARITY)));
  return outcome_of(link, link->line->wake(link->line, baud, wake_up));
}

mbus_outcome mbus_link_send(mbus_link *link, unsigned baud,
                            const mbus_frame *request, size_t *size) {
  uint8_t bytes[MBUS_FRAME_MAX];
  *size = mbus_frame_encode(request, bytes);
  mbus_outcome outcome =
      outcome_of(link, link->line->send(link->line, baud, bytes, *size));
  if (outcome != MBUS_OK)
    return outcome;
  link->has_sent = true;
  mbus_other_master_note_sent(&link->other_master, request);
  if (mbus_request_is_select(request))
    mbus_selected_note_sender(&link->selected, false);
  for (size_t i = 0; i < *size; i++)
    mbus_trace_add(&link->trace, "sent", bytes[i]);
  return outcome;
}

mbus_outcome mbus_link_receive(mbus_link *link,
                               mbus_character characters[MBUS_RECEIVE_MAX],
                               size_t *count, mbus_time deadline) {
  *count = MBUS_RECEIVE_MAX;
  mbus_io io = link->line->receive(link->line, characters, count, deadline);
  if (io != MBUS_IO_OK || *count == 0)
    return outcome_of(link, io);
  link->bytes_heard += *count;
  link->last_heard = mbus_link_now(link);
  for (size_t i = 0; i < *count; i++)
    mbus_unasked_count_text(&link->unasked, characters[i]);
  return MBUS_OK;
}

static void note_request(mbus_link *link, const mbus_frame *request) {
  if (!mbus_other_master_note_request(&link->other_master, request,
                                      link->last_heard))
    return;
  mbus_fcb_moves_note_foreign(&link->fcb_moves);
  if (mbus_request_is_select(request))
    mbus_selected_note_sender(&link->selected, true);
}

void mbus_link_note_frame(mbus_link *link, const mbus_frame *frame) {
  if (mbus_frame_is_request(frame)) {
    note_request(link, frame);
    return;
  }
  mbus_unasked_note_answer(&link->unasked, frame, link->last_heard);
  if (mbus_frame_is_data(frame) &&
      !mbus_overdue_take_telegram(&link->overdue)) {
    mbus_unasked_note_foreign(&link->unasked, frame);
    mbus_fcb_moves_note_foreign(&link->fcb_moves);
  }
}

void mbus_link_discard(mbus_link *link, mbus_character character) {
  mbus_frame frame;
  if (mbus_unasked_push(&link->unasked, character, &frame))
    mbus_link_note_frame(link, &frame);
}

static mbus_outcome discard_until_quiet(mbus_link *link, unsigned baud,
                                        mbus_time until, mbus_time pause) {
  mbus_time limit = mbus_later(until, mbus_link_now(link)) + pause +
                    mbus_wire_time(MBUS_FRAME_MAX, baud) + MBUS_PAUSE_IN_FRAME;
  for (;;) {
    mbus_character characters[MBUS_RECEIVE_MAX];
    size_t count;
    mbus_outcome outcome = mbus_link_receive(
        link, characters, &count, mbus_later(until, link->last_heard + pause));
    if (outcome != MBUS_OK || count == 0)
      return outcome;

    for (size_t i = 0; i < count; i++) {
      mbus_trace_add(&link->trace, "discarded", characters[i]);
      mbus_link_discard(link, characters[i]);
      if (!mbus_byte_is_stray((uint8_t)characters[i]))
        pause = mbus_quiet_time(baud);
    }
    if (link->last_heard > limit)
      return MBUS_NOISE;
    if (count == MBUS_RECEIVE_MAX &&
        link->line->sleep(link->line, link->last_heard + FLOOD_PAUSE) ==
            MBUS_IO_STOPPED)
      return MBUS_STOPPED;
  }
}

mbus_outcome mbus_link_drain(mbus_link *link, unsigned baud, mbus_time until,
                             mbus_time pause) {
  mbus_outcome outcome = discard_until_quiet(link, baud, until, pause);
  mbus_trace_end_row(&link->trace);
  mbus_unasked_note_quiet(&link->unasked);
  return outcome;
}

mbus_outcome mbus_link_wait(mbus_link *link, unsigned baud, mbus_time until) {
  mbus_outcome outcome =
      link->is_open ? mbus_link_drain(link, baud, until, 0) : MBUS_LINE_DOWN;
  /* Nothing is asked here, so a closed line is the next exchange's concern. */
  if (outcome == MBUS_LINE_DOWN)
    return link->line->sleep(link->line, until) == MBUS_IO_STOPPED
               ? MBUS_STOPPED
               : MBUS_OK;
  return outcome;
}

/* During a read or a search, such an answer may be a second meter's. */
mbus_outcome mbus_link_catch_up(mbus_link *link, unsigned baud) {
  if (!link->has_sent)
    return MBUS_OK;
  unsigned before = link->unasked.foreign_answers;
  mbus_outcome outcome = mbus_link_wait(link, baud, 0);
  mbus_other_master_note_answers(&link->other_master,
                                 link->unasked.foreign_answers - before,
                                 mbus_link_now(link));
  return outcome;
}

void mbus_link_take_over(mbus_link *link, mbus_time overdue_until) {
  mbus_overdue_extend(&link->overdue, overdue_until);
  mbus_pacing_forget_last(&link->pacing);
  mbus_selected_forget(&link->selected);
}

void mbus_link_trace_doubt(mbus_link *link, mbus_doubt doubt) {
  mbus_trace_say(&link->trace, "not trusted: %s",
                 mbus_doubt_texts_of(doubt)->name);
}

const char *mbus_link_other_master(const mbus_link *link) {
  return mbus_other_master_message(&link->other_master, mbus_link_now(link));
}

bool mbus_link_hears_other_master(const mbus_link *link) {
  return mbus_other_master_is_heard(&link->other_master, mbus_link_now(link));
}

void mbus_link_explain(const mbus_link *link, mbus_outcome outcome, char *out,
                       size_t size) {
  const char *text = link->line->error;
  if (outcome == MBUS_STOPPED)
    text = "interrupted";
  else if (outcome == MBUS_NOISE && mbus_link_hears_other_master(link))
    text = mbus_link_other_master(link);
  else if (outcome == MBUS_NOISE)
    text = "endless noise: the line is at fault, not a meter; check the wiring "
           "for a short circuit, the converter's load and power, and for a "
           "second master";
  mbus_format(out, size, "%s", text);
}
