#include "mbus/bus/link.h"

#include "mbus/protocol/receiver.h"

/* Gateways deliver in pieces, so a pause inside a frame means little. */
#define PAUSE_IN_FRAME MBUS_SECOND
/* How late an answer is still expected to turn up. */
#define LATE_LIMIT (5 * MBUS_SECOND)

enum { CHUNK = MBUS_RECEIVE_MAX, NOISE_BYTES = 3 * MBUS_FRAME_MAX };

mbus_time mbus_answer_window(unsigned baud) {
  return mbus_wire_time(30, baud) + 50 * MBUS_MS;
}

mbus_time mbus_full_patience(unsigned baud) {
  return 2 * MBUS_SECOND + mbus_answer_window(baud) + MBUS_ADAPTER_DELAY;
}

mbus_time mbus_turnaround(unsigned baud) {
  return mbus_later(20 * MBUS_MS, mbus_wire_time(1, baud));
}

/* After this long without a byte, whoever sent damaged ones has finished. */
static mbus_time quiet_time(unsigned baud) {
  return 60 * MBUS_MS + mbus_wire_time(3, baud);
}

static mbus_outcome outcome_of(mbus_link *link, mbus_io io) {
  if (io == MBUS_IO_LOST)
    mbus_link_close(link);
  return io == MBUS_IO_OK     ? MBUS_ANSWERED
         : io == MBUS_IO_LOST ? MBUS_LINE_DOWN
                              : MBUS_STOPPED;
}

mbus_outcome mbus_link_open(mbus_link *link) {
  if (link->is_open)
    return MBUS_ANSWERED;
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

/* Bytes for the trace, gathered so that a frame gets one line. */
typedef struct {
  mbus_character bytes[MBUS_FRAME_MAX];
  size_t count;
} transcript;

static void trace(mbus_link *link, const char *direction, transcript *seen) {
  if (link->trace && seen->count) {
    char text[16 + 3 * MBUS_FRAME_MAX];
    mbus_format(text, sizeof text, "%s", direction);
    for (size_t i = 0; i < seen->count; i++)
      if (seen->bytes[i] & MBUS_PARITY_ERROR)
        mbus_append(text, sizeof text, " ??");
      else
        mbus_append(text, sizeof text, " %02X", seen->bytes[i]);
    link->trace(link->trace_context, text);
  }
  seen->count = 0;
}

static void note(mbus_link *link, const char *direction, transcript *seen,
                 mbus_character byte) {
  if (seen->count == MBUS_COUNT(seen->bytes))
    trace(link, direction, seen);
  seen->bytes[seen->count++] = byte;
}

static mbus_outcome hear(mbus_link *link, mbus_character bytes[CHUNK],
                         size_t *count, mbus_time deadline) {
  *count = CHUNK;
  mbus_io io = link->line->receive(link->line, bytes, count, deadline);
  if (io == MBUS_IO_OK && *count) {
    link->bytes_heard += *count;
    link->last_heard = mbus_link_now(link);
  }
  return outcome_of(link, io);
}

static mbus_outcome drain(mbus_link *link, unsigned baud, mbus_time until,
                          mbus_time pause, transcript *seen) {
  mbus_time limit = mbus_later(until, mbus_link_now(link)) +
                    mbus_wire_time(MBUS_FRAME_MAX, baud) + PAUSE_IN_FRAME;
  mbus_outcome result = MBUS_SILENT;
  for (;;) {
    mbus_character bytes[CHUNK];
    size_t count;
    mbus_outcome outcome =
        hear(link, bytes, &count, mbus_later(until, link->last_heard + pause));
    if (outcome != MBUS_ANSWERED)
      return outcome;
    if (count == 0)
      return result;
    if (link->last_heard > limit)
      return MBUS_NOISE;

    for (size_t i = 0; i < count; i++) {
      note(link, "discarded", seen, bytes[i]);
      if (!mbus_byte_is_stray((uint8_t)bytes[i])) {
        result = MBUS_GARBLED;
        link->surprises++;
        pause = quiet_time(baud);
      }
    }
    /* A flood is not read faster than any wire could carry it. */
    if (count == CHUNK &&
        link->line->sleep(link->line, link->last_heard + 10 * MBUS_MS) ==
            MBUS_IO_STOPPED)
      return MBUS_STOPPED;
  }
}

static mbus_outcome wait_for_quiet(mbus_link *link, unsigned baud,
                                   mbus_time until, mbus_time pause) {
  transcript seen;
  seen.count = 0;
  mbus_outcome outcome = drain(link, baud, until, pause, &seen);
  trace(link, "discarded", &seen);
  return outcome;
}

mbus_outcome mbus_link_settle(mbus_link *link, unsigned baud, mbus_time until) {
  mbus_outcome outcome =
      link->is_open ? wait_for_quiet(link, baud, until, 0) : MBUS_LINE_DOWN;
  /* Nothing is asked here, so a closed line is the next exchange's concern. */
  if (outcome == MBUS_LINE_DOWN)
    return link->line->sleep(link->line, until) == MBUS_IO_STOPPED
               ? MBUS_STOPPED
               : MBUS_SILENT;
  return outcome;
}

typedef struct {
  mbus_link *link;
  const mbus_query *query;
  mbus_reply *reply;
  size_t request_size;
  mbus_receiver receiver;
  transcript seen;
  mbus_time first_byte_deadline;
  mbus_time frame_began;
} listener;

static bool is_the_answer(listener *ear) {
  const mbus_query *query = ear->query;
  const mbus_frame *frame = &ear->reply->frame;
  if (mbus_frame_is_request(frame)) /* the converter's echo */
    return false;
  if (frame->kind == MBUS_FRAME_ACK
          ? query->expect & MBUS_EXPECT_ACK
          : (query->expect & MBUS_EXPECT_DATA) && mbus_frame_is_data(frame) &&
                (!query->accept || query->accept(query->context, frame)))
    return true;

  /* A late answer to someone else; ours may be waiting behind it. */
  ear->link->surprises++;
  ear->first_byte_deadline = mbus_later(
      ear->first_byte_deadline,
      ear->link->last_heard +
          mbus_sooner(query->timeout, mbus_answer_window(query->baud)));
  return false;
}

static bool take(listener *ear, const mbus_character *bytes, size_t count) {
  mbus_link *link = ear->link;
  mbus_reply *reply = ear->reply;
  bool answered = false;
  for (size_t i = 0; i < count; i++) {
    note(link, "received", &ear->seen, bytes[i]);
    if (answered) {
      link->surprises += !mbus_byte_is_stray((uint8_t)bytes[i]);
      continue;
    }
    if (ear->receiver.count == 0)
      ear->frame_began = link->last_heard - mbus_wire_time(1, ear->query->baud);
    if (mbus_receiver_push(&ear->receiver, bytes[i], &reply->frame)) {
      trace(link, "received", &ear->seen);
      answered = is_the_answer(ear);
    }
    link->surprises += ear->receiver.junk > 0;
  }
  return answered;
}

static mbus_time next_deadline(const listener *ear) {
  mbus_time last = ear->link->last_heard;
  /* What looks like a start at the end of a damaged frame is none. */
  if (ear->receiver.size > MBUS_SHORT_SIZE ||
      (ear->receiver.count && ear->receiver.junk <= ear->request_size))
    return last + mbus_later(PAUSE_IN_FRAME, ear->query->timeout);
  if (ear->receiver.junk == 0)
    return ear->first_byte_deadline;
  /* A little junk may be a damaged echo, with the answer still to come. */
  mbus_time quiet = last + quiet_time(ear->query->baud);
  mbus_time window = ear->reply->sent + mbus_answer_window(ear->query->baud) +
                     MBUS_ADAPTER_DELAY;
  return ear->receiver.junk > ear->request_size
             ? quiet
             : mbus_later(quiet, mbus_sooner(window, ear->first_byte_deadline));
}

/* Waking up is most of the plugin's CPU time, and the rest of a frame cannot
 * come faster than the wire carries it. */
static mbus_io nap(const listener *ear) {
  const mbus_receiver *receiver = &ear->receiver;
  size_t size = receiver->size;
  if (!size && receiver->bytes[0] == MBUS_START_LONG &&
      ear->link->last_heard >
          ear->reply->sent + mbus_wire_time(1, ear->query->baud))
    size = ear->query->likely_size;
  if (receiver->count == 0 || size <= receiver->count + 1)
    return MBUS_IO_OK;
  mbus_line *line = ear->link->line;
  return line->sleep(
      line, ear->link->last_heard +
                mbus_wire_time(size - receiver->count, ear->query->baud));
}

static mbus_outcome listen_for_answer(listener *ear) {
  mbus_link *link = ear->link;
  unsigned baud = ear->query->baud;
  mbus_time limit = ear->first_byte_deadline +
                    mbus_wire_time(NOISE_BYTES, baud) + 8 * PAUSE_IN_FRAME;
  for (;;) {
    mbus_character bytes[CHUNK];
    size_t count;
    mbus_outcome outcome = hear(link, bytes, &count, next_deadline(ear));
    if (outcome != MBUS_ANSWERED || take(ear, bytes, count))
      return outcome;
    if (count == 0)
      return ear->receiver.junk || ear->receiver.count ? MBUS_GARBLED
                                                       : MBUS_SILENT;
    if (ear->receiver.junk + ear->receiver.strays > NOISE_BYTES ||
        link->last_heard > limit)
      return MBUS_NOISE;

    if (nap(ear) == MBUS_IO_STOPPED)
      return MBUS_STOPPED;
  }
}

static void track_doubt(mbus_link *link, const mbus_query *query,
                        mbus_outcome outcome, mbus_reply *reply) {
  if (query->speaker != link->ack_overdue_from)
    link->doubt_until = mbus_later(link->doubt_until, link->ack_overdue_until);
  reply->doubtful = reply->sent < link->doubt_until;
  if (outcome == MBUS_ANSWERED)
    return;
  if (query->expect & MBUS_EXPECT_DATA) {
    link->doubt_until = mbus_link_now(link) + LATE_LIMIT;
  } else {
    link->ack_overdue_until = mbus_link_now(link) + LATE_LIMIT;
    link->ack_overdue_from = query->speaker;
  }
}

static mbus_outcome exchange_once(mbus_link *link, const mbus_query *query,
                                  mbus_reply *reply) {
  mbus_time pause = query->speaker == link->last_speaker
                        ? mbus_turnaround(query->baud)
                        : mbus_wire_time(1, query->baud);
  mbus_outcome outcome = wait_for_quiet(link, query->baud, 0, pause);
  if (outcome >= MBUS_NOISE)
    return outcome;

  listener ear = {.link = link, .query = query, .reply = reply};
  uint8_t request[MBUS_FRAME_MAX];
  ear.request_size = mbus_frame_encode(&query->request, request);
  for (size_t i = 0; i < ear.request_size; i++)
    note(link, "sent", &ear.seen, request[i]);
  outcome = outcome_of(link, link->line->send(link->line, query->baud, request,
                                              ear.request_size));
  if (outcome != MBUS_ANSWERED)
    return outcome;
  reply->sent =
      mbus_link_now(link) + mbus_wire_time(ear.request_size, query->baud);

  trace(link, "sent", &ear.seen);

  ear.first_byte_deadline =
      reply->sent + query->timeout + mbus_wire_time(1, query->baud);
  outcome = listen_for_answer(&ear);
  trace(link, "received", &ear.seen);

  reply->delay = mbus_later(0, ear.frame_began - reply->sent);
  if (outcome != MBUS_SILENT)
    link->last_speaker = query->speaker;
  track_doubt(link, query, outcome, reply);
  return outcome;
}

mbus_outcome mbus_link_exchange(mbus_link *link, const mbus_query *query,
                                mbus_reply *reply) {
  mbus_outcome outcome = MBUS_LINE_DOWN;
  for (int round = 0; round < 2 && outcome == MBUS_LINE_DOWN; round++) {
    outcome = mbus_link_open(link);
    if (outcome != MBUS_ANSWERED)
      break;
    outcome = exchange_once(link, query, reply);
  }
  return outcome;
}

void mbus_link_explain(const mbus_link *link, mbus_outcome outcome, char *out,
                       size_t size) {
  if (outcome == MBUS_NOISE)
    mbus_format(out, size,
                "endless noise: the line is at fault, not a meter; check the "
                "wiring for a short circuit, the converter's load and power, "
                "and for a second master");
  else
    mbus_format(out, size, "%s",
                outcome == MBUS_STOPPED ? "interrupted" : link->line->error);
}
