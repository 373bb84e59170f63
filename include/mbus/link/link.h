/* A line as the link layer sees it: open or not, and what is heard on it beside
 * the answers. Every wait has a deadline. A link starts as {.line = line}. */
#ifndef MBUS_LINK_LINK_H
#define MBUS_LINK_LINK_H

#include "mbus/link/doubt.h"
#include "mbus/link/fcb_moves.h"
#include "mbus/link/other_master.h"
#include "mbus/link/outcome.h"
#include "mbus/link/pacing.h"
#include "mbus/link/selected.h"
#include "mbus/link/timing.h"
#include "mbus/link/trace.h"
#include "mbus/link/unasked.h"

typedef struct {
  /* Only link/link.c changes these. */
  mbus_line *line;
  bool is_open;
  bool has_sent; /* since it was opened */
  unsigned long opens;
  uint64_t bytes_heard;
  mbus_time last_heard;

  /* Each of these is changed only through its own module. */
  mbus_trace trace;
  mbus_unasked unasked;
  mbus_other_master other_master;
  mbus_overdue overdue;
  mbus_pacing pacing;
  mbus_selected selected;
  mbus_fcb_moves fcb_moves;
} mbus_link;

static inline mbus_time mbus_link_now(const mbus_link *link) {
  return link->line->now(link->line);
}

mbus_outcome mbus_link_open(mbus_link *link);
void mbus_link_close(mbus_link *link);

/* Discards what comes until `until`, and then until the line is quiet. */
mbus_outcome mbus_link_wait(mbus_link *link, unsigned baud, mbus_time until);

/* Takes note of what has come since the last read, without waiting for more. */
mbus_outcome mbus_link_catch_up(mbus_link *link, unsigned baud);

/* Another user of the line has had it, and answers to them may still come. */
void mbus_link_take_over(mbus_link *link, mbus_time overdue_until);

void mbus_link_trace_doubt(mbus_link *link, mbus_doubt doubt);

/* What to say of another master on the line, or NULL if there is none. */
const char *mbus_link_other_master(const mbus_link *link);

/* Then its frames may be what spoils ours. */
bool mbus_link_hears_other_master(const mbus_link *link);

/* Why a final outcome came about, and what to try. */
void mbus_link_explain(const mbus_link *link, mbus_outcome outcome, char *out,
                       size_t size);

/* The rest is for link/exchange.h. */

/* As mbus_link_wait, with at least `pause` after the last byte; but a lost line
 * is an outcome. */
mbus_outcome mbus_link_drain(mbus_link *link, unsigned baud, mbus_time until,
                             mbus_time pause);
mbus_outcome mbus_link_wake(mbus_link *link, unsigned baud,
                            const mbus_wake_up *wake_up);
mbus_outcome mbus_link_send(mbus_link *link, unsigned baud,
                            const mbus_frame *request, size_t *size);
mbus_outcome mbus_link_receive(mbus_link *link,
                               mbus_character characters[MBUS_RECEIVE_MAX],
                               size_t *count, mbus_time deadline);

/* Takes note of a frame, or of a character, that is not the answer. */
void mbus_link_note_frame(mbus_link *link, const mbus_frame *frame);
void mbus_link_discard(mbus_link *link, mbus_character character);

#endif
