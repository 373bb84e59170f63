/* What a user has configured, with every default filled in. */
#ifndef MBUS_POLL_OPTIONS_H
#define MBUS_POLL_OPTIONS_H

#include "mbus/line/port.h"
#include "mbus/meters/meter_terms.h"
#include "mbus/meters/selection.h"
#include "mbus/read/meter.h"

enum {
  MBUS_BUSES_MAX = 256,
  MBUS_METERS_MAX = 1000, /* on one bus */
  MBUS_INSTANCE_MAX = 64, /* a bus's or meter's name, with the NUL */
};

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  mbus_time interval; /* 0: collectd's, and slower for a meter on a battery */
  bool is_aligned;
  mbus_link_options link;
  mbus_read_options read;
  mbus_selection selection;
  mbus_meter_terms terms;
} mbus_meter_options;

typedef struct {
  char name[MBUS_INSTANCE_MAX];
  mbus_endpoint endpoint;
  bool discover;
  bool trace;
  bool reads_at_midnight;      /* once more, where no regular read is near it */
  mbus_meter_options defaults; /* for its meters */
  mbus_meter_options *meters;
  size_t count;
} mbus_bus_options;

mbus_meter_options mbus_meter_defaults(const mbus_catalog *catalog);

#define MBUS_EXTRA_REQUEST_CHOICES                                             \
  "a CI and its data as up to 32 bytes of hex, such as \"B1\", up to 8 times"
bool mbus_add_extra_request(mbus_read_options *options, const char *hex);

#define MBUS_WAKE_UP_CHOICES                                                   \
  "true, false, or a byte and a count of up to 2000, such as 0x00 210"
bool mbus_wake_up_parse(const char *text, mbus_wake_up *wake_up);
mbus_label mbus_wake_up_show(const mbus_wake_up *wake_up);

/* Differs for options, profiles or a release that may choose other registers.
 */
uint32_t mbus_meter_options_digest(const mbus_meter_options *options);

/* Sets each meter's count of sub-meters. False without memory. */
bool mbus_count_submeters(mbus_bus_options *buses, size_t bus_count);

void mbus_meter_options_free(mbus_meter_options *options);
void mbus_bus_options_free(mbus_bus_options *options);

#endif
