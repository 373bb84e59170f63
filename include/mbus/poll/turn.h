/* A turn of another user, such as mbusctl, on a running bus. All its requests
 * pass through here, so that the bus knows which meters they may have reached.
 */
#ifndef MBUS_POLL_TURN_H
#define MBUS_POLL_TURN_H

#include "mbus/poll/meter_table.h"

typedef struct {
  mbus_link *link;
  mbus_meter_table *table;
  const mbus_link_options *bus;
  mbus_time began;
  unsigned baud;
  mbus_time sent_until;    /* the end of the last request, or 0 */
  mbus_time overdue_until; /* as the user tells at the end */
  mbus_target selected;    /* anyone, before its first select */

  /* The last meter that it has told to switch to its archive. */
  const mbus_archive *switched; /* or NULL */
  mbus_link_options switched_meter;
} mbus_turn;

/* Waits until the line is quiet. */
mbus_turn mbus_turn_begin(mbus_link *link, mbus_meter_table *table,
                          const mbus_link_options *bus);

mbus_outcome mbus_turn_wake(mbus_turn *turn, unsigned baud,
                            const mbus_wake_up *wake_up);
mbus_outcome mbus_turn_send(mbus_turn *turn, unsigned baud,
                            const mbus_frame *request);
mbus_outcome mbus_turn_receive(mbus_turn *turn,
                               mbus_character characters[MBUS_RECEIVE_MAX],
                               size_t *count, mbus_time deadline);

/* With the keys of the bus and its meters, which the user never sees. */
void mbus_turn_decrypt(const mbus_turn *turn, const mbus_identity *sender,
                       mbus_telegram *telegram);

/* If the user has gone without ending it, this waits for the answer to its last
 * request, and puts back a meter that it may have left on its archive. Returns
 * OK unless that failed. */
mbus_outcome mbus_turn_end(mbus_turn *turn, bool is_abandoned);

#endif
