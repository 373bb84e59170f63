/* Whether to believe a readout's first telegram. It may be a repeat, a checksum
 * of one byte passes some collisions, and not every answer says who sent it.
 * Where there is reason for doubt, the meter is asked again. */
#ifndef MBUS_READ_VERIFY_H
#define MBUS_READ_VERIFY_H

#include "mbus/link/data.h"

/* The last first telegram that was believed. Starts as zero. */
typedef struct {
  bool exists;
  mbus_header header;   /* of the last one that told who sent it */
  bool counts_accesses; /* its access number moves with each fresh answer */
  mbus_telegram_state state;
  unsigned long bad_frames;   /* the meter's count at the time */
  unsigned long replacements; /* of the meter by another */

  /* Who has answered since then, and how often in a row. */
  mbus_identity sender;
  unsigned sender_answers;
} mbus_last_answer;

typedef struct {
  mbus_fcb fcb;
  /* Whether the FCB picks this meter's telegram, so that it never repeats. */
  bool (*is_picked_by_fcb)(void *context, const mbus_telegram *telegram);
  void *context;
} mbus_fcb_use;

/* Leaves the telegram in transaction->reply. */
mbus_outcome mbus_fetch_verified(mbus_transaction *transaction,
                                 const mbus_fcb_use *use,
                                 mbus_last_answer *last);

void mbus_believe(mbus_last_answer *last, mbus_meter_link *meter,
                  const mbus_telegram *telegram);

#endif
