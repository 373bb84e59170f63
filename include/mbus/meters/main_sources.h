/* Which registers a main series comes from: by a user's Rename, by the profile,
 * or by what the standard says of the medium. */
#ifndef MBUS_METERS_MAIN_SOURCES_H
#define MBUS_METERS_MAIN_SOURCES_H

#include "mbus/meters/selection.h"

enum { MBUS_SOURCES_MAX = 16 };

typedef struct {
  struct {
    char name[MBUS_NAME_MAX]; /* of a series, which may have no value */
    bool is_subtracted;
  } terms[MBUS_SOURCES_MAX];
  size_t count; /* 0 if the meter has no such series, or it is in doubt */
  const mbus_check *check;
  bool rests_on_absence; /* a missing telegram could hold another term */
  bool is_users;
} mbus_sources;

/* `list` has the readout's series and their aliases, under their own names. */
void mbus_main_sources(mbus_main which, const mbus_readout *readout,
                       const mbus_selection *selection,
                       const mbus_series_list *list, mbus_sources *sources);

/* What a Rename would have to call a meter's reading: "energy" or "volume_m3".
 * NULL for a device of which no main series is to be expected. */
const char *mbus_reading_name(const mbus_header *header);

#endif
