/* Prints a readout to stdout, for people or as one line of JSON. */
#ifndef MBUSCTL_SHOW_H
#define MBUSCTL_SHOW_H

#include "mbus/meters/status.h"
#include "mbus/meters/values.h"

#include <jansson.h>

typedef struct {
  const mbus_readout *readout;
  mbus_series_list series;
  mbus_faults faults;
  const char *device;  /* what the profile says of it; may be empty */
  const char *problem; /* may be empty */
} ctl_view;

void ctl_show(const mbus_readout *readout, mbus_moment moment,
              const char *device, const char *problem, bool json);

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
