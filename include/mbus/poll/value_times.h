/* The time on the wall clock that each published value carries. Writers take a
 * value with an old time for the present reading, or drop it, so each series'
 * time rises strictly, even after the wall clock has been set back a little. */
#ifndef MBUS_POLL_VALUE_TIMES_H
#define MBUS_POLL_VALUE_TIMES_H

#include "mbus/line/line.h"
#include "mbus/meters/series.h"

/* The latest time of each meter and bus. Starts as zero. */
typedef struct {
  void *instances; /* a tree of tsearch() */
  size_t count;
  mbus_time first; /* publication, on the line's clock */
} mbus_value_times;

/* One publication's moment. */
typedef struct {
  mbus_time now;      /* on the line's clock */
  mbus_time wall;     /* since 1970 */
  mbus_time earliest; /* that follows the instance's last publication */
} mbus_publication_time;

/* Records a publication of that meter or bus. */
mbus_publication_time mbus_value_times_next(mbus_value_times *times,
                                            const char *instance, mbus_time now,
                                            mbus_time wall);

/* Since 1970. */
mbus_time mbus_value_time(const mbus_publication_time *publication,
                          const mbus_series *series);

/* The interval that a value published at `now` carries. collectd drops a series
 * after two intervals without a value. At the start of a large site,
 * write_prometheus can be further behind than that, and would then sort the
 * same series in again for ever. So those values carry at least 5 minutes. */
mbus_time mbus_value_interval(const mbus_value_times *times, mbus_time now,
                              mbus_time interval);

void mbus_value_times_free(mbus_value_times *times);

#endif
