/* The readings that a meter has stored for a due date or a month's end. One
 * may end up on a bill, so it is left out where its date or its register is in
 * doubt. */
#ifndef MBUS_METERS_STORED_H
#define MBUS_METERS_STORED_H

#include "mbus/meters/main_series.h"
#include "mbus/meters/values.h"

enum { MBUS_STORED_MAX = 256 };

typedef struct {
  mbus_main which; /* an energy or the volume */
  double value;    /* made and scaled as the live main series is */
  mbus_date date;  /* as the meter gives it */
  /* The Unix time that it stands for. At the start or the end of a day, that is
   * exactly the host's midnight, unless the meter's clock is far off. */
  int64_t time;
  bool is_far; /* that time may be off by over an hour */
} mbus_stored_reading;

/* By series, and then oldest first. */
typedef struct {
  mbus_stored_reading items[MBUS_STORED_MAX];
  size_t count;
} mbus_stored_readings;

#endif
