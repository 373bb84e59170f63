/* The times of the link layer. */
#ifndef MBUS_LINK_TIMING_H
#define MBUS_LINK_TIMING_H

#include "mbus/line/line.h"

/* What a USB adapter may add to a meter's answer time. */
#define MBUS_ADAPTER_DELAY (100 * MBUS_MS)
/* Gateways deliver in pieces, so a pause inside a frame means little. */
#define MBUS_PAUSE_IN_FRAME MBUS_SECOND
/* How late an answer is still expected to turn up. */
#define MBUS_LATE_LIMIT (5 * MBUS_SECOND)

/* The standard's limit for an answer's start: 330 bit times and 50 ms. */
static inline mbus_time mbus_answer_window(unsigned baud) {
  return mbus_wire_time(330 / MBUS_BITS_WITH_PARITY, baud) + 50 * MBUS_MS;
}

/* How long the slowest meters in the field take, with a margin. */
static inline mbus_time mbus_longest_timeout(unsigned baud) {
  return 2 * MBUS_SECOND + mbus_answer_window(baud) + MBUS_ADAPTER_DELAY;
}

/* After this long without a byte, whoever sent damaged ones has finished. */
static inline mbus_time mbus_quiet_time(unsigned baud) {
  return 60 * MBUS_MS + mbus_wire_time(3, baud);
}

/* Some meters are deaf for a while after they have answered. The pause before
 * their next request has steps, of which the first is the standard's. */
enum { MBUS_PAUSE_STEPS = 3 };

static inline mbus_time mbus_pause_at_step(unsigned step, unsigned baud) {
  static const mbus_time pauses[MBUS_PAUSE_STEPS] = {
      20 * MBUS_MS, 100 * MBUS_MS, 400 * MBUS_MS};
  return mbus_later(pauses[step], mbus_wire_time(1, baud));
}

static inline unsigned mbus_next_pause_step(unsigned step) {
  return step + 1 < MBUS_PAUSE_STEPS ? step + 1 : step;
}

#endif
