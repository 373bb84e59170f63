#include "mbus/poll/align.h"

/* collectd expires a series after two intervals, so a step of the clock may
 * stretch the gap between two reads only to a little less. */
enum { LONGEST_GAP_PERCENT = 190 };

static mbus_time remainder_of(mbus_time time, mbus_time period) {
  return (time % period + period) % period;
}

mbus_time mbus_next_multiple(mbus_time time, mbus_time interval,
                             mbus_time wall_offset) {
  if (interval > MBUS_DAY)
    return time + interval - remainder_of(time + wall_offset, interval);
  mbus_time of_day = remainder_of(time + wall_offset, MBUS_DAY);
  return time + mbus_sooner(interval - of_day % interval, MBUS_DAY - of_day);
}

void mbus_realign(mbus_schedule_entry *entry, mbus_time now,
                  mbus_time wall_offset) {
  if (!entry->is_aligned || entry->due <= now)
    return;
  mbus_time due = mbus_next_multiple(now, entry->interval, wall_offset);
  if (due - entry->read_at < entry->interval * LONGEST_GAP_PERCENT / 100)
    entry->due = due;
}

bool mbus_would_hold_up(const mbus_schedule_entry *entry, mbus_time now,
                        mbus_time length) {
  return entry->is_aligned && entry->state == MBUS_LIVE &&
         entry->due - now < mbus_sooner(length, entry->interval / 2);
}
