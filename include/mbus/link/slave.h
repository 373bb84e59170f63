/* The link layer's record of one meter. Starts as {.options = ...}. */
#ifndef MBUS_LINK_SLAVE_H
#define MBUS_LINK_SLAVE_H

#include "mbus/link/quirks.h"

typedef struct {
  unsigned long retries, timeouts, bad_frames;
} mbus_link_counters;

typedef struct {
  mbus_link_options options;
  /* Only link/data.c makes the FCB known. The next three are as of its last
   * answer. */
  mbus_fcb_state fcb;
  uint32_t last_digest;
  uint8_t last_access_number;
  unsigned resets_of_all;  /* the link's count */
  unsigned foreign_frames; /* the link's count as its last readout began */
  mbus_time
      data_overdue_until; /* after its last request for data that failed */
  mbus_time shared_until; /* with a master that we do not hear */
  mbus_quirks quirks;
  mbus_link_counters counters;
} mbus_slave;

/* For whoever has sent a request that may have reached the meter, or does not
 * trust its answer. Its next readout then begins with a reset. */
static inline void mbus_slave_forget_fcb(mbus_slave *slave) {
  slave->fcb = MBUS_FCB_UNKNOWN;
}

static inline bool mbus_slave_is_secondary(const mbus_slave *slave) {
  return mbus_target_is_secondary(&slave->options.target);
}

#endif
