/* One request and its answer, on a line that may echo, garble, delay or drop.
 * Every wait has a deadline. A link starts as {.line = line}. */
#ifndef MBUS_BUS_LINK_H
#define MBUS_BUS_LINK_H

#include "mbus/bus/line.h"
#include "mbus/protocol/frame.h"

/* What a USB adapter may add to a meter's answer time. */
#define MBUS_ADAPTER_DELAY (100 * MBUS_MS)

typedef enum {
  MBUS_ANSWERED,
  MBUS_SILENT,
  MBUS_GARBLED,
  /* Asking again does not help with these. */
  MBUS_NOISE,
  MBUS_LINE_DOWN, /* line->error says why */
  MBUS_STOPPED,
} mbus_outcome;

typedef struct {
  mbus_line *line;
  void (*trace)(void *context, const char *text); /* or NULL */
  void *trace_context;

  bool is_open;
  unsigned long opens;
  uint64_t bytes_heard;
  unsigned long surprises; /* frames and junk beside the answers */
  mbus_time last_heard;
  const void *last_speaker;
  /* Until then, the answer to a request that timed out may still come. */
  mbus_time doubt_until;
  /* A late E5 misleads only other meters' exchanges, so it becomes a doubt when
   * another is asked. */
  mbus_time ack_overdue_until;
  const void *ack_overdue_from;
} mbus_link;

typedef enum { MBUS_EXPECT_ACK = 1, MBUS_EXPECT_DATA = 2 } mbus_expect;

typedef struct {
  mbus_frame request;
  unsigned baud;
  unsigned expect;     /* a set of mbus_expect */
  mbus_time timeout;   /* from the request's last bit to the answer's first */
  const void *speaker; /* stands for the meter, to tell who spoke last */
  /* Data that this refuses is another meter's, and is passed over. Optional. */
  bool (*accept)(void *context, const mbus_frame *frame);
  void *context;
  size_t likely_size; /* the answer is probably no shorter; may be 0 */
} mbus_query;

typedef struct {
  mbus_frame frame;
  mbus_time sent;  /* when the request's last bit left */
  mbus_time delay; /* from then to the answer's first bit */
  bool doubtful;   /* it came while another answer was outstanding */

} mbus_reply;

static inline mbus_time mbus_link_now(const mbus_link *link) {
  return link->line->now(link->line);
}

/* The standard's limit for an answer's start: 330 bit times and 50 ms. */
mbus_time mbus_answer_window(unsigned baud);

/* How long the slowest meters in the field take, with a margin. */
mbus_time mbus_full_patience(unsigned baud);

mbus_outcome mbus_link_open(mbus_link *link);
void mbus_link_close(mbus_link *link);

/* Opens the line if need be, and once more if it turns out to be closed. */
mbus_outcome mbus_link_exchange(mbus_link *link, const mbus_query *query,
                                mbus_reply *reply);

/* Discards what comes until `until`, and then until the line is quiet. Returns
 * SILENT if that was nothing but stray bytes, and GARBLED if it was more. */
mbus_outcome mbus_link_settle(mbus_link *link, unsigned baud, mbus_time until);

/* Why an outcome from NOISE on came about, and what to try. */
void mbus_link_explain(const mbus_link *link, mbus_outcome outcome, char *out,
                       size_t size);

/* The pause that a meter needs after it has spoken. */
mbus_time mbus_turnaround(unsigned baud);

#endif
