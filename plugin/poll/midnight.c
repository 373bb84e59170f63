#include "mbus/poll/midnight.h"

#include "mbus/poll/align.h"
#include "mbus/protocol/date.h"

/* A reading within this time of midnight, before or after, is near enough. */
#define NEAR (1800 * MBUS_SECOND)

bool mbus_may_miss_midnight(const mbus_schedule_entry *entry) {
  return entry->state == MBUS_LIVE && entry->interval > 2 * NEAR;
}

static bool begins_month(mbus_time midnight, mbus_time wall_offset) {
  return mbus_date_from_seconds((midnight + wall_offset) / MBUS_SECOND).day ==
         1;
}

/* The first midnight that wants a reading, has none yet, and can still get one.
 */
static mbus_time next_midnight(const mbus_schedule_entry *entry, mbus_time now,
                               mbus_time wall_offset) {
  mbus_time midnight = mbus_next_multiple(
      mbus_later(entry->read_at + NEAR, now - NEAR), MBUS_DAY, wall_offset);
  while (entry->interval > MBUS_DAY && !begins_month(midnight, wall_offset))
    midnight += MBUS_DAY;
  return midnight;
}

void mbus_midnight_plan(mbus_schedule_entry *entry, mbus_time now,
                        mbus_time wall_offset) {
  if (!mbus_may_miss_midnight(entry) || entry->regular_due)
    return;
  mbus_time midnight = next_midnight(entry, now, wall_offset);
  if (entry->due <= midnight + NEAR)
    return;
  mbus_time earliest = mbus_later(mbus_later(now, midnight - NEAR),
                                  entry->read_at + entry->least_gap);
  mbus_time latest =
      mbus_sooner(midnight + NEAR, entry->due - entry->least_gap);
  mbus_time at = mbus_later(earliest, mbus_sooner(midnight, latest));
  if (earliest > latest ||
      mbus_is_ration_spent(&entry->early_tries, entry->interval, at))
    return;
  entry->regular_due = entry->due;
  entry->due = at;
}

void mbus_midnight_cancel(mbus_schedule_entry *entry) {
  if (entry->regular_due)
    entry->due = entry->regular_due;
  entry->regular_due = 0;
}

/* A busy bus may have held up the read, and the gap after it must still hold.
 */
void mbus_midnight_done(mbus_schedule_entry *entry, mbus_time start) {
  mbus_count_extra_readout(&entry->early_tries, start);
  mbus_midnight_cancel(entry);
  entry->due = mbus_later(entry->due, start + entry->least_gap);
}
