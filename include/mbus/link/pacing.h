/* How long the line has to rest before a request, and whether a meter behind an
 * optical head is awake. Starts as zero; only the functions here change it. */
#ifndef MBUS_LINK_PACING_H
#define MBUS_LINK_PACING_H

#include "mbus/link/overdue.h"

typedef struct {
  mbus_addressee last_to_answer; /* or NULL */
  /* A meter that is deaf after its answer must hear the next select, or it
   * stays selected, and answers along with the next meter. */
  mbus_time deselect_pause; /* that the last to answer is known to need */
  mbus_time deselect_slowly_until; /* after a sign of such deafness */
  mbus_time awake_until;
} mbus_pacing;

/* `turnaround` is the pause that the addressee needs after its own answer. */
mbus_time mbus_pacing_pause(const mbus_pacing *pacing, mbus_addressee addressee,
                            const mbus_frame *request, mbus_time turnaround);

/* `answered_by` is NULL after silence. */
void mbus_pacing_note_exchange(mbus_pacing *pacing, mbus_addressee answered_by,
                               const mbus_frame *request, mbus_time turnaround,
                               unsigned baud, mbus_time now);
void mbus_pacing_forget_last(mbus_pacing *pacing);

/* Two meters have answered to one select. */
void mbus_pacing_deselect_slowly(mbus_pacing *pacing, mbus_time now);

/* A wake-up or an answer keeps a meter awake, and silence shows it asleep. */
void mbus_pacing_note_awake(mbus_pacing *pacing, mbus_time now);
void mbus_pacing_note_asleep(mbus_pacing *pacing);

#endif
