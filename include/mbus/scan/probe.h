/* One question of a search: who is at this address or pattern? */
#ifndef MBUS_SCAN_PROBE_H
#define MBUS_SCAN_PROBE_H

#include "mbus/link/exchange.h"
#include "mbus/link/options.h"

typedef enum {
  MBUS_FOUND_NOTHING,
  MBUS_FOUND_METER,     /* a clean telegram: nothing less proves a single one */
  MBUS_FOUND_ACK_ONLY,  /* an acknowledgement, but no data */
  MBUS_FOUND_COLLISION, /* or a damaged answer */
} mbus_probe_result;

/* Starts with the first three members set; the target in `options` is unused.
 */
typedef struct {
  mbus_link *link;
  mbus_link_options options;
  bool thorough; /* asks twice before it reports silence */

  mbus_time fastest, slowest; /* acknowledgements; 0 before the first */
  unsigned pause_step;  /* that some meter has needed; see link/timing.h */
  bool heard_late;      /* some meter needs a longer timeout */
  mbus_outcome outcome; /* of the last exchange */
  mbus_reply reply;
} mbus_prober;

/* Each of these finds nothing if `outcome` is final. */

/* Only selects or resets, so it never finds a METER. */
mbus_probe_result mbus_probe_presence(mbus_prober *prober,
                                      const mbus_target *target,
                                      bool waits_long);

/* With METER, `reply` holds the telegram. */
mbus_probe_result mbus_probe(mbus_prober *prober, const mbus_target *target);

/* Whether the meter that has just sent a telegram acknowledges at `target`. */
bool mbus_probe_confirm(mbus_prober *prober, const mbus_target *target);

/* Meters with like readings can overlay into a valid telegram, even into that
 * of one of them. This reads `meter`, which was just seen at `target`, by its
 * own address, which moves its access number alone, and then looks at `target`
 * again. NOTHING if `meter` does not answer to its address. */
mbus_probe_result mbus_probe_alone(mbus_prober *prober,
                                   const mbus_target *target,
                                   const mbus_header *seen_as,
                                   const mbus_target *meter);

/* Lets a meter that is deaf after its answer recover, before a probe that it
 * must not miss. */
void mbus_probe_rest(mbus_prober *prober);

/* The time of a probe that finds a meter with a telegram of usual length. */
mbus_time mbus_probe_cost(const mbus_prober *prober);

#endif
