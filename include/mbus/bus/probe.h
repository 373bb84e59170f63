/* One question of a search: who is at this address or pattern? */
#ifndef MBUS_BUS_PROBE_H
#define MBUS_BUS_PROBE_H

#include "mbus/bus/peer.h"

typedef enum {
  MBUS_SAW_NOBODY,
  MBUS_SAW_ONE,     /* a clean telegram: nothing less proves a single meter */
  MBUS_SAW_SOMEONE, /* an acknowledgement, but no data */
  MBUS_SAW_SEVERAL, /* or a damaged answer */
} mbus_sighting;

/* Starts with the first three members set; the target in `options` is unused.
 */
typedef struct {
  mbus_link *link;
  mbus_peer_options options;
  bool thorough; /* asks twice before it believes in silence */

  mbus_time fastest, slowest; /* acknowledgements; 0 before the first */
  bool heard_late;            /* some meter needs a longer timeout */
  mbus_outcome outcome;       /* of the last exchange */
  mbus_reply reply;
} mbus_prober;

/* Each of these sees nobody if `outcome` is NOISE or worse. */

/* Only selects or resets, so it sees SOMEONE and never ONE. */
mbus_sighting mbus_probe_presence(mbus_prober *prober,
                                  const mbus_target *target, bool patient);

/* With ONE, `reply` holds the telegram. */
mbus_sighting mbus_probe(mbus_prober *prober, const mbus_target *target);

/* Meters with like readings can overlay into a valid telegram, even into that
 * of one of them. This reads `meter`, which was just seen at `target`,
 * by its own address, which moves its access number alone, and then looks at
 * `target` again. NOBODY if `meter` does not answer to its address. */
mbus_sighting mbus_probe_alone(mbus_prober *prober, const mbus_target *target,
                               const mbus_frame *seen_as,
                               const mbus_target *meter);

/* The time of a probe that sees a meter with a telegram of usual length. */
mbus_time mbus_probe_cost(const mbus_prober *prober);

#endif
