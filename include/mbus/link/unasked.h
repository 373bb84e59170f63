/* What a line carries beside the answers: junk, late answers, a gateway's text
 * and another master. Starts as zero; only the functions here change it. */
#ifndef MBUS_LINK_UNASKED_H
#define MBUS_LINK_UNASKED_H

#include "mbus/line/line.h"
#include "mbus/protocol/telegram.h"

/* Some converters add a byte or two to each telegram. */
enum { MBUS_HARMLESS_JUNK = 2 };

typedef struct {
  unsigned long extra_answers; /* whole or damaged; maybe a second meter's */
  unsigned long texts;         /* such as a gateway's heartbeat */
  bool has_late_answers;       /* a whole telegram has come unasked */
  /* Telegrams that neither a timeout of ours explains, nor a second meter at
   * the address of the last answer. */
  unsigned foreign_answers;

  uint8_t last_address; /* of the last answer to us */
  mbus_identity last_identity;
  mbus_receiver receiver; /* takes the bytes between exchanges */
  unsigned printable;     /* the last so many bytes */
  /* An E5 straight after an answer is a converter's junk byte, unless a slow
   * meter's acknowledgement is still due. */
  mbus_time junk_until, acks_due_until;
} mbus_unasked;

/* For every character that is heard, an answer's too. */
void mbus_unasked_count_text(mbus_unasked *unasked, mbus_character character);

/* For a character between exchanges. True if it completes `frame`. */
bool mbus_unasked_push(mbus_unasked *unasked, mbus_character character,
                       mbus_frame *frame);

/* The line has fallen quiet after such characters. */
void mbus_unasked_note_quiet(mbus_unasked *unasked);

/* For a frame that is neither a request nor the answer. */
void mbus_unasked_note_answer(mbus_unasked *unasked, const mbus_frame *frame,
                              mbus_time now);
void mbus_unasked_note_foreign(mbus_unasked *unasked, const mbus_frame *frame);
void mbus_unasked_note_damage(mbus_unasked *unasked);

/* For our own exchanges. */
void mbus_unasked_note_own(mbus_unasked *unasked, const mbus_telegram *answer);
void mbus_unasked_expect_acks(mbus_unasked *unasked, mbus_time sent,
                              unsigned baud);
void mbus_unasked_expect_junk(mbus_unasked *unasked, bool follows_ack,
                              mbus_time now, unsigned baud);

#endif
