/* Whether a reading of an energy or a volume follows from the reading before.
 * Meters send 0, all nines or a wrong high byte now and then, under a good
 * checksum. So a fall or a leap counts only once another answer confirms it. */
#ifndef MBUS_METERS_CONTINUITY_H
#define MBUS_METERS_CONTINUITY_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as zero. Rates are in the reading's unit a second. */
typedef struct {
  bool has_last, has_doubted;
  float last_rate, usual_rate;
  double last, doubted;
  int64_t last_at, doubted_at;
} mbus_continuity;

typedef struct {
  double value;
  int64_t time;       /* in seconds */
  double least_leap;  /* a smaller rise is never doubted */
  bool may_be_marker; /* so it is doubted even as a first reading */
} mbus_new_reading;

/* False if the reading has to wait for a confirmation. */
bool mbus_continuity_accept(mbus_continuity *past,
                            const mbus_new_reading *reading);

#endif
