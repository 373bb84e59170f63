/* All the series of a readout: its records, the names that its profile adds,
 * the main series and the faults, as a user's options change them. */
#ifndef MBUS_METERS_COMPOSE_H
#define MBUS_METERS_COMPOSE_H

#include "mbus/meters/main_series.h"
#include "mbus/meters/status.h"
#include "mbus/meters/stored.h"
#include "mbus/meters/values.h"

/* What is kept from one readout of a meter to the next. Starts as zero. */
typedef struct {
  mbus_main_memory main;
  unsigned flags_expected;
  unsigned told; /* a set of the warnings that have been given */
} mbus_series_memory;

typedef struct {
  const mbus_readout *readout;
  mbus_moment moment;
  bool is_whole;                   /* it has all that the meter is asked for */
  const mbus_selection *selection; /* or NULL */
  mbus_series_memory *memory;      /* or NULL for a single readout */
  /* Optional. With a memory, it gets each kind of warning once. */
  void (*warn)(void *context, const char *text);
  void *context;
  bool may_go_on; /* see mbus_main_input */
  mbus_main_readings
      *readings; /* optional; gets the main series, without Ratio */
  mbus_stored_readings
      *stored; /* optional; gets the stored readings, without Ratio */
} mbus_composition;

/* Replaces what `list` holds. */
mbus_faults mbus_compose(const mbus_composition *composition,
                         mbus_series_list *list);

#endif
