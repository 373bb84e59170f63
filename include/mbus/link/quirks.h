/* What is learnt of a meter's link layer. It starts as zero, and only the
 * functions here change it. */
#ifndef MBUS_LINK_QUIRKS_H
#define MBUS_LINK_QUIRKS_H

#include "mbus/link/exchange.h"
#include "mbus/link/options.h"

typedef enum { MBUS_UNTRIED, MBUS_DOES, MBUS_DOES_NOT } mbus_habit;

/* A meter answers these two at different speeds. */
typedef enum { MBUS_OF_ACK, MBUS_OF_DATA, MBUS_ANSWER_KINDS } mbus_answer_kind;

typedef struct {
  mbus_time delays[MBUS_ANSWER_KINDS];      /* to allow for; 0 if not known */
  mbus_time last_delays[MBUS_ANSWER_KINDS]; /* as measured; 0 if not known */
  size_t shortest_answer;                   /* in bytes; 0 if not known */

  unsigned pause_step; /* see link/timing.h */
  /* Of requests that came straight after its answer, at that step: */
  unsigned heard, missed_in_a_row;
  unsigned heard_before_shortening;

  bool has_own_address;
  uint8_t own_address; /* the A field of its answers */
  bool has_identity;
  mbus_identity identity; /* from its last answer with a long header */
  bool sends_chain;
  bool only_acknowledges_request; /* the vendor's, so REQ_UD2 follows it */
  bool keeps_fcb_when_selected;
  bool needs_reset_at_own_address; /* one at 253 may not reach its FCB */
  bool has_erratic_access_number;  /* it does not count our requests */
  uint32_t shape;                  /* of its last answer */
  unsigned like_answers;           /* in a row with that shape, up to a few */
  mbus_habit acknowledges_reset;
  mbus_habit answers_twice;  /* not if it rations its readouts */
  unsigned readouts_refused; /* in a row, although it acknowledged */
} mbus_quirks;

typedef enum {
  MBUS_RESET_ANSWERED,
  MBUS_RESET_IGNORED, /* by a meter that then answered */
  MBUS_TOGGLE_GAVE_SAME,
  MBUS_TOGGLE_GAVE_NEWS, /* which the answer after a select did not have */
  MBUS_TOGGLE_REFUSED,
  MBUS_READOUT_REFUSED,
  MBUS_REQUEST_ONLY_ACKNOWLEDGED,
  MBUS_CHAIN_MAY_HAVE_REPEATED,
  MBUS_ACCESS_NUMBER_ERRATIC,
  MBUS_SETTINGS_WRITTEN, /* by mbusctl, perhaps its address */
  MBUS_METER_REPLACED,
} mbus_observation;

void mbus_quirks_note(mbus_quirks *quirks, mbus_observation observation);
void mbus_quirks_note_answer(mbus_quirks *quirks, mbus_answer_kind kind,
                             const mbus_reply *reply, mbus_time delay);
void mbus_quirks_note_silence(mbus_quirks *quirks, const mbus_reply *reply);

/* The wait for a meter that is as fast as it has been. */
mbus_time mbus_quirks_timeout(const mbus_quirks *quirks,
                              const mbus_link_options *options,
                              mbus_answer_kind kind);

/* Its answers are all alike, so a reset hides no second page from us. */
bool mbus_quirks_has_one_page(const mbus_quirks *quirks);

/* It acknowledges and gives no data, read after read: its ration is spent. */
bool mbus_quirks_is_rationing(const mbus_quirks *quirks);

#endif
