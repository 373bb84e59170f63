#include "intruder.h"

typedef struct {
  const char *request;
  unsigned requests_left;
  mbus_time until;
  const mbus_frame *frame;
  bool has_come;
} intrusion;

static intrusion planned;
static void (*record_request)(void *context, const mbus_frame *request,
                              mbus_time now);

static void intrude(void *context, const mbus_frame *request, mbus_time now) {
  sim_wire *wire = &rig.line.wire;
  record_request(context, request, now);
  if (planned.has_come || now > planned.until ||
      strcmp(test_hex_of(request), planned.request) != 0)
    return;
  planned.has_come = --planned.requests_left == 0;
  if (planned.has_come)
    wire->held_count = mbus_frame_encode(planned.frame, wire->held);
}

static void plan(const char *request, unsigned nth, mbus_time until,
                 const mbus_frame *frame) {
  planned = (intrusion){request, nth, until, frame, false};
  if (rig.line.wire.on_request != intrude)
    record_request = rig.line.wire.on_request;
  rig.line.wire.on_request = intrude;
}

void intruder_answers(const char *request, uint8_t sender,
                      const char *telegram) {
  static mbus_frame frame;
  frame = test_answer(telegram);
  frame.address = sender;
  plan(request, 1, MBUS_NEVER, &frame);
}

void intruder_acknowledges(const char *request) {
  static const mbus_frame ack = {.kind = MBUS_FRAME_ACK};
  plan(request, 1, MBUS_NEVER, &ack);
}

void intruder_repeats(const char *request, unsigned nth, mbus_time until) {
  plan(request, nth, until, &rig.line.wire.meters[0].last);
}

bool intruder_has_come(void) { return planned.has_come; }
