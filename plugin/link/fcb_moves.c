#include "mbus/link/fcb_moves.h"

void mbus_fcb_moves_note_reset_of_all(mbus_fcb_moves *moves, mbus_time now) {
  moves->of_all++;
  moves->all_reset_at = now;
}

unsigned mbus_fcb_moves_count(const mbus_fcb_moves *moves) {
  return moves->of_all;
}
