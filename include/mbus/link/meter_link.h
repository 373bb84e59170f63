/* The link layer's record of one meter. Starts as {.options = ...}. */
#ifndef MBUS_LINK_METER_LINK_H
#define MBUS_LINK_METER_LINK_H

#include "mbus/link/quirks.h"

/* A meter that gets the FCB of its last request repeats its last answer. */
typedef enum {
  MBUS_FCB_UNKNOWN, /* and so is its last answer */
  MBUS_LAST_FCB_SET,
  MBUS_LAST_FCB_CLEAR,
} mbus_link_state;

typedef enum {
  MBUS_ANSWERED_FCB_SET,
  MBUS_ANSWERED_FCB_CLEAR,
  MBUS_REQUEST_SENT, /* and its answer is not yet here, or holds no data */
  MBUS_OTHERS_ASKED, /* a search or another user may have reached the meter */
  MBUS_ANSWER_DOUBTED,
} mbus_link_event;

typedef struct {
  unsigned long retries, timeouts, bad_frames;
} mbus_link_counters;

typedef struct {
  mbus_link_options options;
  mbus_link_state state;
  uint32_t last_digest;   /* of its last answer, unless the state is unknown */
  unsigned shared_resets; /* of the link, at its last answer */
  mbus_quirks quirks;
  mbus_link_counters counters;
} mbus_meter_link;

/* The only place where the state changes. */
static inline void mbus_meter_link_note(mbus_meter_link *meter,
                                        mbus_link_event event) {
  meter->state = event == MBUS_ANSWERED_FCB_SET     ? MBUS_LAST_FCB_SET
                 : event == MBUS_ANSWERED_FCB_CLEAR ? MBUS_LAST_FCB_CLEAR
                                                    : MBUS_FCB_UNKNOWN;
}

static inline bool mbus_meter_link_is_secondary(const mbus_meter_link *meter) {
  return mbus_target_is_secondary(&meter->options.target);
}

#endif
