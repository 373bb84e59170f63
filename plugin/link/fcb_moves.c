#include "mbus/link/fcb_moves.h"

void mbus_fcb_moves_note_reset_of_all(mbus_fcb_moves *moves, mbus_time now) {
  moves->resets_of_all++;
  moves->all_reset_at = now;
}

void mbus_fcb_moves_note_foreign(mbus_fcb_moves *moves) {
  moves->foreign_frames++;
}
