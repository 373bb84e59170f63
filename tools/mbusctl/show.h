/* Prints a readout to stdout, for people or as one line of JSON. */
#ifndef MBUSCTL_SHOW_H
#define MBUSCTL_SHOW_H

#include "call.h"

#include "mbus/meters/compose.h"

#include <jansson.h>

enum { CTL_DAY_LENGTH = sizeof "2026-12-31" - 1 };

typedef struct {
  const mbus_readout *readout;
  mbus_moment moment;
  mbus_series_list series;
  mbus_faults faults;
  const mbus_stored_readings *stored;
  const char *device;  /* what the profile says of it; may be empty */
  const char *problem; /* may be empty */
} ctl_view;

/* Fills in the view's series, faults and stored readings. A readout that is
 * whole gets a warning if it has no main series. */
void ctl_show(const ctl_call *call, ctl_view view, bool is_whole);

/* A frame without records. */
void ctl_show_frame(const mbus_frame *frame, bool json);

/* table.c */
void ctl_print_table(const ctl_view *view);

/* The value without its unit. */
void ctl_format_value(const mbus_entry *entry, char *out, size_t size);

/* json.c */
void ctl_print_json(const ctl_view *view);
json_t *ctl_json_header(const mbus_readout *readout);
json_t *ctl_json_record(const mbus_entry *entry);

/* Prints one line and releases the object. */
void ctl_json_emit(json_t *object);

#endif
