/* A meter that plays captured telegrams, in turn, under its own address. */
#include "meter.h"

static void answer(sim_meter *meter, bool fcb, mbus_frame *frame) {
  (void)fcb;
  uint8_t sender = frame->address;
  size_t in_turn =
      meter->replay_count - (meter->page_ci && meter->replay_count > 1);
  size_t position = meter->is_asked_for_page
                        ? meter->replay_count - 1
                        : (size_t)meter->position % in_turn;
  *frame = meter->replay[position];
  frame->address = sender;
  meter->position = (int64_t)position + 1;
}

const sim_model sim_replay = {.name = "replay",
                              .help = "plays the telegrams of file=PATH (hex)",
                              .defaults = "id=0",
                              .answer = answer};
