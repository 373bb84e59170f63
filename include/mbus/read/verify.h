/* Fetches a readout's first telegram until link/trust.h has no doubt of it. */
#ifndef MBUS_READ_VERIFY_H
#define MBUS_READ_VERIFY_H

#include "mbus/link/data.h"

/* The facts that are kept from one read to the next. Starts as zero. */
typedef struct {
  mbus_last_answer last;
  unsigned long bad_frames;   /* the meter's count at that answer */
  unsigned long replacements; /* of the meter by another */

  /* Who has answered since then, and how often in a row. */
  mbus_identity sender;
  unsigned sender_answers;
} mbus_verified;

typedef struct {
  mbus_fcb fcb;
  /* See mbus_first_facts. */
  bool (*is_picked_by_fcb)(void *context, const mbus_telegram *telegram);
  void *context;
} mbus_fcb_use;

/* Leaves the telegram in transaction->reply. */
mbus_outcome mbus_fetch_verified(mbus_transaction *transaction,
                                 const mbus_fcb_use *use,
                                 mbus_verified *verified);

/* Makes a telegram the last trusted one. If it is from another meter than the
 * one before, what was learnt of that meter is dropped. */
void mbus_verified_note(mbus_verified *verified, mbus_slave *slave,
                        const mbus_telegram *telegram);

#endif
