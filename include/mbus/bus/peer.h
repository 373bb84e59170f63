/* The link-layer conversation with one meter: reset, select, FCB, repeats, and
 * timeouts that follow how fast it answers. */
#ifndef MBUS_BUS_PEER_H
#define MBUS_BUS_PEER_H

#include "mbus/bus/link.h"
#include "mbus/protocol/request.h"
#include "mbus/protocol/telegram.h"

enum { MBUS_RETRIES_DEFAULT = 2, MBUS_RETRIES_MAX = 10 };

#define MBUS_TIMEOUT_LEAST 0.001
#define MBUS_TIMEOUT_MOST 60.0

typedef struct {
  mbus_target target;
  unsigned baud;
  unsigned retries;
  mbus_time timeout; /* 0 for automatic */
  mbus_command application_reset;
  mbus_command request; /* in place of REQ_UD2 */
} mbus_peer_options;

/* Indexes what is kept for each kind of answer. */
enum { MBUS_OF_ACK, MBUS_OF_DATA };

/* What is known of a meter. Starts as {.options = ...}. */
typedef struct {
  mbus_peer_options options;

  bool in_step; /* `fcb` is what the meter expects */
  bool fcb;
  bool chained;
  bool needs_resets; /* two requests a read would keep each at one FCB */
  bool select_keeps_fcb;
  bool ignores_reset;
  mbus_time delays[2]; /* 0 if not known */

  size_t shortest_answer; /* in bytes; 0 if not known */

  bool seen;
  mbus_header header;   /* of the last answer that told who sent it */
  bool counts_accesses; /* its access number moves with each fresh answer */
  uint32_t digest;      /* of the last answer */
  unsigned same_run;    /* of answers that were the same to the byte */
  mbus_telegram_state state;
  unsigned garbled_run; /* since the last trusted answer */
  unsigned long replacements;

  unsigned long retries, timeouts, bad_frames;
} mbus_peer;

/* One turn on the bus. The caller sets the first five members. */
typedef struct {
  mbus_link *link;
  mbus_peer *peer;
  unsigned retries;
  mbus_time patience; /* for one wait longer than the meter usually needs */
  bool thorough;      /* ask for data even if the reset goes unanswered */

  bool patience_spent;
  bool last_attempt;
  mbus_time missed[2]; /* when the first unanswered request was sent */
  bool was_reset;      /* before the last first telegram */
  mbus_reply reply;
  mbus_label stranger; /* who answered in the meter's place, if anyone */
} mbus_talk;

typedef enum { MBUS_FCB_TOGGLE, MBUS_FCB_CLEAR, MBUS_FCB_SET } mbus_fcb;

/* Whether a telegram cannot be from the meter at that address. */
bool mbus_contradicts(const mbus_target *target, const mbus_telegram *telegram);

/* A turn with all the retries and all the patience. */
mbus_talk mbus_talk_begin(mbus_link *link, mbus_peer *peer);

/* What finding the meter silent once costs, without patience. */
mbus_time mbus_peer_probe_cost(const mbus_peer *peer);

/* These two leave a telegram in reply.frame that does not contradict the
 * meter's address. bus/trust.h decides whether to believe a first one. */
mbus_outcome mbus_talk_first(mbus_talk *talk, mbus_fcb fcb);
mbus_outcome mbus_talk_next(mbus_talk *talk);

/* A SND_UD. Its acknowledgement does not prove that the meter obeyed. */
mbus_outcome mbus_talk_send(mbus_talk *talk, const mbus_command *command);

/* What went wrong and what to try. */
void mbus_talk_explain(const mbus_talk *talk, mbus_outcome outcome, char *out,
                       size_t size);

#endif
