/* Until when the answers to requests that have timed out may still come. Starts
 * as zero; only the functions here change it. */
#ifndef MBUS_LINK_OVERDUE_H
#define MBUS_LINK_OVERDUE_H

#include "mbus/line/line.h"

/* Stands for the meter, or the search, that a request is sent for. */
typedef const void *mbus_addressee;

typedef struct {
  mbus_time answer_until;
  unsigned telegrams; /* that may come until then */
  /* A late E5 misleads only the exchanges with other meters. */
  mbus_time ack_until;
  mbus_addressee ack_from;
  mbus_time slowest_ack; /* of a meter by secondary address */
} mbus_overdue;

/* Whether what answers a request that was sent then may be a late answer to an
 * earlier one. To be called once for each exchange. */
bool mbus_overdue_note_request(mbus_overdue *overdue, mbus_addressee addressee,
                               mbus_time sent);
void mbus_overdue_note_unanswered(mbus_overdue *overdue,
                                  mbus_addressee addressee, bool wanted_data,
                                  mbus_time now);

void mbus_overdue_note_select_ack(mbus_overdue *overdue, mbus_time delay);

/* For a telegram that has come unasked. True if it may be an overdue one. */
bool mbus_overdue_take_telegram(mbus_overdue *overdue);

/* Another user of the line may still get an answer until then. */
void mbus_overdue_extend(mbus_overdue *overdue, mbus_time until);

/* After a wait so long that no answer is to be expected any more. */
void mbus_overdue_forget(mbus_overdue *overdue);

/* Until when an answer of either kind may still come. */
mbus_time mbus_overdue_until(const mbus_overdue *overdue);

#endif
