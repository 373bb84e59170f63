#include "mbus/link/pacing.h"

#include "mbus/link/timing.h"
#include "mbus/protocol/request.h"

#define AWAKE_TIME MBUS_SECOND
#define DESELECT_SLOWLY_FOR (3600 * MBUS_SECOND)

mbus_time mbus_pacing_pause(const mbus_pacing *pacing, mbus_addressee addressee,
                            const mbus_frame *request, mbus_time turnaround) {
  mbus_time pause = addressee == pacing->last_to_answer ? turnaround : 0;
  return mbus_request_is_select(request)
             ? mbus_later(pause, pacing->deselect_pause)
             : pause;
}

void mbus_pacing_note_exchange(mbus_pacing *pacing, mbus_addressee answered_by,
                               const mbus_frame *request, mbus_time turnaround,
                               unsigned baud, mbus_time now) {
  unsigned step = now < pacing->deselect_slowly_until ? 1 : 0;
  mbus_time pause = mbus_later(turnaround, mbus_pause_at_step(step, baud));
  bool may_be_deaf = request->address == MBUS_ADDRESS_SELECTED &&
                     pause > mbus_pause_at_step(0, baud);
  pacing->deselect_pause = may_be_deaf ? pause : 0;
  pacing->last_to_answer = answered_by;
}

void mbus_pacing_forget_last(mbus_pacing *pacing) {
  pacing->last_to_answer = NULL;
}

void mbus_pacing_deselect_slowly(mbus_pacing *pacing, mbus_time now) {
  pacing->deselect_slowly_until = now + DESELECT_SLOWLY_FOR;
}

void mbus_pacing_note_awake(mbus_pacing *pacing, mbus_time now) {
  pacing->awake_until = now + AWAKE_TIME;
}

void mbus_pacing_note_asleep(mbus_pacing *pacing) { pacing->awake_until = 0; }
