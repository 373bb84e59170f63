/* The date of a storage number, and the instant that it stands for. */
#ifndef MBUS_METERS_STORED_DATE_H
#define MBUS_METERS_STORED_DATE_H

#include "mbus/meters/stored.h"

/* A readout, and what its stored dates are measured against. */
typedef struct {
  const mbus_readout *readout;
  mbus_zone zone;
  mbus_stored_rules rules;
  mbus_date clock; /* the host's if the meter sends no valid one */
  bool has_clock;
  bool is_clock_off; /* by over an hour, or invalid */
} mbus_stored_dates;

typedef struct {
  mbus_date date;
  bool has_time;
  mbus_spacing spacing; /* of the row that it belongs to, or zero */
} mbus_stored_date;

mbus_stored_dates mbus_stored_dates_of(const mbus_readout *readout,
                                       mbus_moment moment);

/* False unless the record's storage number has exactly one usable date. */
bool mbus_stored_date_find(const mbus_stored_dates *dates,
                           const mbus_record *record, mbus_stored_date *found);

/* Sets the date and the time of a reading that lies so many spacings from
 * `base`. False if that is after the meter's clock, or no date of a reading. */
bool mbus_stored_date_place(const mbus_stored_dates *dates,
                            mbus_stored_date base, int spacings,
                            mbus_stored_reading *reading);

#endif
