#include "mbus/ledger/calendar.h"

#include "mbus/meters/zone.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>

enum { HOUR = 3600, MINUTE = 60 };

mbus_day mbus_day_of_date(const mbus_date *date) {
  return (mbus_day)(mbus_date_seconds(date) / MBUS_DAY_SECONDS);
}

mbus_date mbus_date_of_day(mbus_day day) {
  return mbus_date_from_seconds((int64_t)day * MBUS_DAY_SECONDS);
}

mbus_month mbus_month_of_day(mbus_day day) {
  mbus_date date = mbus_date_of_day(day);
  return date.year * MBUS_MONTHS_A_YEAR + date.month - 1;
}

mbus_day mbus_first_day_of(mbus_month month) {
  return mbus_day_of_date(&(mbus_date){.year = month / MBUS_MONTHS_A_YEAR,
                                       .month = month % MBUS_MONTHS_A_YEAR + 1,
                                       .day = 1});
}

mbus_day mbus_day_at(mbus_instant instant) {
  int64_t seconds = instant / MBUS_INSTANT_SECOND;
  return (mbus_day)((seconds + mbus_host_offset(seconds)) / MBUS_DAY_SECONDS);
}

/* The offset is that of the day before or that of the day after. In an hour
 * that is skipped, neither fits, and the earlier offset moves the time on. */
mbus_instant mbus_instant_of_local(const mbus_date *date) {
  int64_t wall = mbus_date_seconds(date);
  long before = mbus_host_offset(wall - MBUS_DAY_SECONDS);
  long after = mbus_host_offset(wall + MBUS_DAY_SECONDS);
  bool has_changed = before != after &&
                     mbus_host_offset(wall - before) != before &&
                     mbus_host_offset(wall - after) == after;
  return (wall - (has_changed ? after : before)) * MBUS_INSTANT_SECOND;
}

mbus_instant mbus_day_start(mbus_day day) {
  mbus_date date = mbus_date_of_day(day);
  return mbus_instant_of_local(&date);
}

mbus_date_label mbus_day_show(mbus_day day) {
  mbus_date date = mbus_date_of_day(day);
  mbus_date_label label;
  mbus_format(label.text, sizeof label.text, "%04d-%02d-%02d", date.year,
              date.month, date.day);
  return label;
}

mbus_date_label mbus_instant_show(mbus_instant instant) {
  int64_t seconds = instant / MBUS_INSTANT_SECOND;
  long offset = mbus_host_offset(seconds);
  mbus_date date = mbus_date_from_seconds(seconds + offset);
  mbus_date_label label = mbus_date_show(&date);
  mbus_append(label.text, sizeof label.text, "%c%02ld:%02ld",
              offset < 0 ? '-' : '+', labs(offset) / HOUR,
              labs(offset) % HOUR / MINUTE);
  return label;
}
