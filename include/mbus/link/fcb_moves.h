/* Counts the frames that may have moved a meter's FCB outside its own reads. A
 * meter's FCB is known only while the counts stand. Starts as zero; only the
 * functions here change it. */
#ifndef MBUS_LINK_FCB_MOVES_H
#define MBUS_LINK_FCB_MOVES_H

#include "mbus/line/line.h"

typedef struct {
  unsigned resets_of_all, foreign_frames;
  mbus_time all_reset_at; /* by our last SND_NKE to 255, or 0 */
} mbus_fcb_moves;

void mbus_fcb_moves_note_reset_of_all(mbus_fcb_moves *moves, mbus_time now);

/* Another master's request has been heard, or an answer that we are not owed.
 */
void mbus_fcb_moves_note_foreign(mbus_fcb_moves *moves);

#endif
