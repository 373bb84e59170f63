/* The one place that decides whether an answer is fresh, and from the meter
 * that was asked. The other modules collect the facts, and act on the reason.
 * These functions change nothing. */
#ifndef MBUS_LINK_TRUST_H
#define MBUS_LINK_TRUST_H

#include "mbus/link/doubt.h"
#include "mbus/protocol/telegram.h"

/* Whether a telegram cannot be from the meter at that address. */
bool mbus_contradicts(const mbus_target *target, const mbus_telegram *telegram);

/* Every telegram, as it arrives. */
typedef struct {
  const mbus_target *target;
  const mbus_header *continues;     /* the readout's first telegram, or NULL */
  bool is_answer_overdue;           /* to an earlier request */
  bool is_foreign_selected;         /* another master's select has been heard */
  const uint8_t *own_address;       /* in its earlier answers, or NULL */
  const mbus_identity *required_id; /* or NULL */
} mbus_arrival_facts;

mbus_doubt mbus_judge_arrival(const mbus_telegram *telegram,
                              const mbus_arrival_facts *facts);

/* A meter that gets the FCB of its last request repeats its last answer. */
typedef enum {
  MBUS_FCB_UNKNOWN, /* and so is its last answer */
  MBUS_LAST_FCB_SET,
  MBUS_LAST_FCB_CLEAR,
} mbus_fcb_state;

typedef enum {
  MBUS_NOT_RESET,
  MBUS_RESET_SENT, /* but it may not have reached the meter's FCB */
  MBUS_RESET_ACKNOWLEDGED,
} mbus_reset;

/* How the first telegram of a readout was asked for. */
typedef struct {
  mbus_fcb_state before;
  mbus_reset reset;
  bool reset_ack_may_be_late;
  bool was_reset_at_own_address; /* by secondary address, not only at 253 */
  bool fcb;
  bool has_other_records; /* than the meter's answer before it */
  bool others_asked;      /* another master has been heard meanwhile */
  bool skips_accesses;    /* more than our own requests explain */
} mbus_request_facts;

/* The last first telegram that was trusted. Starts as zero. */
typedef struct {
  bool exists;
  mbus_header header;   /* of the last one that told who sent it */
  bool counts_accesses; /* its access number moves with each fresh answer */
  mbus_telegram_state state;
  uint32_t digest;
  unsigned changes; /* of its records, in a row */
} mbus_last_answer;

bool mbus_is_replacement(const mbus_last_answer *last,
                         const mbus_header *header);

/* The first telegram of a readout. */
typedef struct {
  const mbus_target *target;
  const mbus_last_answer *last;
  mbus_request_facts request;
  bool is_first_round; /* no answer of this read has been doubted yet */
  bool may_be_late;    /* it came while another answer was overdue */
  bool sends_chain;
  unsigned long garbled;   /* answers since the last trusted one */
  unsigned sender_answers; /* in a row from this sender, this one included */
  /* Whether the FCB picks this meter's telegram, so that it never repeats. */
  bool (*is_picked_by_fcb)(void *context, const mbus_telegram *telegram);
  void *context;
} mbus_first_facts;

mbus_doubt mbus_judge_first(const mbus_telegram *telegram,
                            const mbus_first_facts *facts);

/* Whether a request with the other FCB settles that doubt. No meter answers
 * such a request with a repeat. */
bool mbus_other_fcb_settles(mbus_doubt doubt);

/* Whether records that have changed at every read lately now stand. */
bool mbus_looks_repeated(const mbus_last_answer *last,
                         const mbus_telegram *telegram);

/* What has come of that request. */
typedef struct {
  enum {
    MBUS_SECOND_GIVEN,
    MBUS_SECOND_REFUSED,
    MBUS_SECOND_NOT_ASKED /* since late answers may be on their way */
  } result;
  mbus_doubt of_first;
  bool others_asked; /* another master, since the first request */
  bool first_looks_repeated;
  bool has_same_shape; /* as the first */
  bool never_answers_twice;
} mbus_second_facts;

/* TRUSTED is for the second answer, or for the first if there is no second. */
mbus_doubt mbus_judge_second(const mbus_second_facts *facts);

/* A telegram's place in a chain, the first telegram's too. */
typedef struct {
  uint32_t usual_shape;    /* at this place in earlier reads, or 0 */
  uint32_t last_shape;     /* at this place earlier in this read, or 0 */
  bool has_earlier_layout; /* that of a telegram before it in the chain */
  bool is_out_of_turn; /* it comes first, with the usual shape of a later one */
  bool may_be_late, was_retried, sends_chain;
} mbus_place_facts;

mbus_doubt mbus_judge_place(const mbus_telegram *telegram,
                            const mbus_place_facts *facts);

/* The answer to a vendor's request for a further page. */
typedef struct {
  bool has_earlier_layout;
  uint32_t last_digest; /* of this page in the last read, or 0 */
} mbus_page_facts;

mbus_doubt mbus_judge_page(const mbus_telegram *telegram,
                           const mbus_page_facts *facts);

/* The message counter of security mode 7. Starts as zero. */
typedef struct {
  bool exists;
  uint32_t counter;
  bool has_fallen; /* and has not yet risen again */
} mbus_last_message;

mbus_doubt mbus_judge_message(uint32_t counter, const mbus_last_message *last);

#endif
