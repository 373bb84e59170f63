#include "mbus/link/link.h"

/* Longer than any run of printable bytes that records are likely to have. */
enum { TEXT_IN_FRAME = 8 };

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
  link->is_open = false;
}

mbus_outcome mbus_link_wake(mbus_link *link, unsigned baud,
                            const mbus_wake_up *wake_up) {
  char text[MBUS_MESSAGE_MAX];
  mbus_trace_end_row(&link->trace);
  mbus_format(text, sizeof text, "waking up for %.1f s",
              mbus_seconds(mbus_wake_up_time(wake_up, baud, 10)));
  if (link->trace.write)
    link->trace.write(link->trace.context, text);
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
  mbus_other_master_note_sent(&link->other_master, request);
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
  for (size_t i = 0; i < *count; i++) {
    bool is_printable = characters[i] >= ' ' && characters[i] <= '~';
    link->printable = is_printable ? link->printable + 1 : 0;
    link->texts += link->printable == TEXT_IN_FRAME;
  }
  return MBUS_OK;
}

void mbus_link_note_frame(mbus_link *link, const mbus_frame *frame) {
  link->has_late_answers |= mbus_frame_is_data(frame);
  if (mbus_frame_is_request(frame))
    mbus_other_master_note_heard(&link->other_master, frame, link->last_heard);
  else if (frame->kind != MBUS_FRAME_ACK || link->last_heard > link->junk_until)
    link->extra_answers++;
}

void mbus_link_discard(mbus_link *link, mbus_character character) {
  mbus_frame frame;
  if (mbus_receiver_push(&link->unasked, character, &frame))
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
    /* A flood is not read faster than any wire could carry it. */
    if (count == MBUS_RECEIVE_MAX &&
        link->line->sleep(link->line, link->last_heard + 10 * MBUS_MS) ==
            MBUS_IO_STOPPED)
      return MBUS_STOPPED;
  }
}

mbus_outcome mbus_link_drain(mbus_link *link, unsigned baud, mbus_time until,
                             mbus_time pause) {
  mbus_outcome outcome = discard_until_quiet(link, baud, until, pause);
  mbus_trace_end_row(&link->trace);
  link->extra_answers +=
      link->unasked.junk + link->unasked.count > MBUS_HARMLESS_JUNK;
  link->unasked = (mbus_receiver){0};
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

void mbus_link_take_over(mbus_link *link, mbus_time overdue_until) {
  link->answer_overdue_until =
      mbus_later(link->answer_overdue_until, overdue_until);
  link->last_speaker = NULL;
  link->selected_id = UINT32_MAX; /* anyone */
}

const char *mbus_link_other_master(const mbus_link *link) {
  return mbus_other_master_message(&link->other_master, mbus_link_now(link));
}

void mbus_link_explain(const mbus_link *link, mbus_outcome outcome, char *out,
                       size_t size) {
  const char *text = link->line->error;
  if (outcome == MBUS_STOPPED)
    text = "interrupted";
  else if (outcome == MBUS_NOISE && mbus_link_other_master(link))
    text = mbus_link_other_master(link);
  else if (outcome == MBUS_NOISE)
    text = "endless noise: the line is at fault, not a meter; check the wiring "
           "for a short circuit, the converter's load and power, and for a "
           "second master";
  mbus_format(out, size, "%s", text);
}
