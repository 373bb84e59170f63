/* Makes the stored readings of the main series from those of their registers.
 */
#ifndef MBUS_METERS_STORED_SERIES_H
#define MBUS_METERS_STORED_SERIES_H

#include "mbus/meters/stored.h"

/* `sources` and `live` are those of the readout's main series. With a memory,
 * the readout is a fresh one, so what lies in the host's future is left out. */
void mbus_stored_find(const mbus_main_input *input, mbus_zone zone,
                      const mbus_sources sources[MBUS_MAIN_COUNT],
                      const mbus_main_readings *live,
                      mbus_stored_readings *stored);

#endif
