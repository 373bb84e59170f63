/* Which registers each main series comes from: by a user's Rename, by the
 * profile, or by what the standard says of the medium, in that order. A
 * register counts towards one main energy or volume only. */
#ifndef MBUS_METERS_MAIN_SOURCES_H
#define MBUS_METERS_MAIN_SOURCES_H

#include "mbus/meters/selection.h"

enum {
  /* The main energies and the main volume come before the power. */
  MBUS_REGISTER_SERIES = MBUS_POWER,
};

typedef enum {
  MBUS_BY_ITS_NAME, /* a series has, or is renamed to, the main series' name */
  MBUS_BY_RENAME,   /* to "energy" or "volume_m3" */
  MBUS_BY_PROFILE,
  MBUS_BY_STANDARD,
} mbus_source_choice;

typedef struct {
  char name[MBUS_NAME_MAX]; /* of a series, which may have no value */
  bool is_subtracted;
} mbus_source;

typedef struct {
  mbus_source terms[MBUS_TERMS_MAX];
  size_t count; /* 0 if the meter has no such series */
  mbus_source_choice chosen;
  const mbus_check *check;
  bool rests_on_absence;   /* a missing telegram could hold another term */
  bool is_declared_absent; /* by the profile */
  bool is_made_export;     /* by Direction, from the consumed energy */
  bool is_turned; /* a power that is positive while the meter feeds in */
} mbus_sources;

/* `list` has the readout's series and their aliases, under their own names. */
void mbus_main_sources(const mbus_readout *readout,
                       const mbus_selection *selection,
                       const mbus_series_list *list,
                       mbus_sources sources[MBUS_MAIN_COUNT]);

/* The record behind a series or its alias, or NULL. */
const mbus_entry *mbus_register_named(const mbus_readout *readout,
                                      const char *name);

/* What a Rename would have to call a meter's reading: "energy" or "volume_m3".
 * NULL for a device of which no main series is to be expected. */
const char *mbus_reading_name(mbus_counts counts);

/* By its header, unless the user has given a Medium. */
mbus_medium mbus_medium_of_readout(const mbus_readout *readout,
                                   const mbus_selection *selection);

#endif
