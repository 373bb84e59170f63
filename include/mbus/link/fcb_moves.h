/* Counts the frames that may have moved a meter's FCB outside its own reads. A
 * meter's FCB is known only while its count stands. Starts as zero; only the
 * functions here change it. */
#ifndef MBUS_LINK_FCB_MOVES_H
#define MBUS_LINK_FCB_MOVES_H

#include "mbus/line/line.h"

typedef struct {
  unsigned of_all;
  mbus_time all_reset_at; /* by our last SND_NKE to 255, or 0 */
} mbus_fcb_moves;

void mbus_fcb_moves_note_reset_of_all(mbus_fcb_moves *moves, mbus_time now);

unsigned mbus_fcb_moves_count(const mbus_fcb_moves *moves);

#endif
