#include "mbus/ledger/stored.h"

#include "mbus/ledger/figure.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef const mbus_ledger_reading *row;

mbus_stored_list mbus_stored_copy(const mbus_stored_reading *items,
                                  size_t count) {
  mbus_stored_reading *copy = count ? calloc(count, sizeof *copy) : NULL;
  if (!copy)
    return (mbus_stored_list){0};
  return (mbus_stored_list){memcpy(copy, items, count * sizeof *copy), count};
}

uint32_t mbus_stored_digest(const mbus_stored_list *list, mbus_main which) {
  uint32_t digest = MBUS_HASH_START;
  const mbus_stored_reading *stored;
  MBUS_EACH (stored, *list) {
    const double facts[] = {(double)stored->time, stored->value,
                            stored->is_far};
    if (stored->which == which)
      digest = mbus_hash(digest, (const uint8_t *)facts, sizeof facts);
  }
  return digest;
}

/* An imported history may have the ratio in its values. The meter's memory
 * has not, so the two cannot be compared. */
static bool is_break(row earlier, row later) {
  bool has_ratio_in_values = earlier && earlier->ratio != later->ratio &&
                             earlier->value > later->value;
  return later->step >= MBUS_STEP_ROLLOVER || has_ratio_in_values;
}

/* A stored reading counts only after this time: that of the register's last
 * break, or of the last reading of the meter that was replaced. */
static mbus_instant counts_after(const mbus_reading_list *readings, row latest,
                                 bool has_moved_here) {
  for (row later = latest;;) {
    row earlier = mbus_previous_used(readings, later);
    if (earlier && !mbus_ids_agree(earlier->id, latest->id))
      return earlier->time;
    if (is_break(earlier, later) || (!earlier && has_moved_here))
      return later->time;
    if (!earlier)
      return MBUS_BEFORE_ALL;
    later = earlier;
  }
}

static bool is_exchange(const mbus_reading_list *readings, mbus_instant time,
                        uint32_t new_id) {
  row last = mbus_used_before(readings, mbus_readings_from(readings, time + 1));
  return last && !mbus_ids_agree(last->id, new_id);
}

static bool is_at_midnight(mbus_instant time) {
  return time == mbus_day_start(mbus_day_at(time));
}

/* Of a profile of hours, one reading a day is kept beside those of midnight. A
 * reading that was far stays so when the meter's clock is set right. */
static bool repeats(row known, row reading, bool may_replace_far) {
  mbus_instant distance = llabs(known->time - reading->time);
  if (known->source != MBUS_SOURCE_STORED || mbus_reading_is_ignored(known))
    return false;
  if ((known->marks & MBUS_MARK_FAR) && known->value == reading->value)
    return !may_replace_far || (reading->marks & MBUS_MARK_FAR);
  return is_at_midnight(reading->time) ? distance == 0
                                       : distance < MBUS_INSTANT_DAY;
}

static bool is_known(const mbus_reading_list *readings, row reading,
                     bool may_replace_far) {
  for (size_t i =
           mbus_readings_from(readings, reading->time - MBUS_FARTHEST_READING);
       i < readings->count &&
       readings->items[i].time <= reading->time + MBUS_FARTHEST_READING;
       i++)
    if (repeats(&readings->items[i], reading, may_replace_far))
      return true;
  return false;
}

static bool follows(const mbus_account *account, row earlier, row later) {
  return !earlier || !later || !mbus_ids_agree(earlier->id, later->id) ||
         earlier->value <= later->value ||
         mbus_track_allows(&account->track, earlier, later);
}

static bool is_ours_beside(row neighbour, row reading) {
  return neighbour && neighbour->source != MBUS_SOURCE_STORED &&
         llabs(neighbour->time - reading->time) <= MBUS_NEAR_READING;
}

/* Beside a reading of ours, a stored one is kept even if the two disagree,
 * since the report then says so. Elsewhere a figure would rest on it unchecked.
 */
static void take(mbus_account *account, mbus_ledger_reading reading) {
  size_t at = mbus_readings_from(&account->readings, reading.time);
  row before = mbus_used_before(&account->readings, at);
  row after = mbus_used_from(&account->readings, at);
  if (!after)
    return;
  bool is_compared =
      is_ours_beside(before, &reading) || is_ours_beside(after, &reading);
  bool fits =
      follows(account, before, &reading) && follows(account, &reading, after);
  bool goes_on_from_before = before && after->time != reading.time &&
                             mbus_ids_agree(before->id, reading.id);
  reading.ratio = goes_on_from_before ? before->ratio : after->ratio;
  if (fits || is_compared)
    mbus_account_keep(account, &reading);
}

void mbus_account_take_stored(mbus_account *account,
                              const mbus_stored_offer *offer) {
  row latest = mbus_account_latest(account);
  if (!latest)
    return;
  mbus_instant from =
      counts_after(&account->readings, latest, offer->has_moved_here);
  mbus_instant until = latest->time;
  uint32_t id = latest->id;
  const mbus_stored_reading *stored;
  MBUS_EACH (stored, *offer->list) {
    if (stored->which != offer->which)
      continue;
    mbus_ledger_reading reading = {
        .time = stored->time * MBUS_INSTANT_SECOND,
        .value = mbus_amount_of_series(account->utility, fabs(stored->value)),
        .id = id,
        .source = MBUS_SOURCE_STORED,
        .marks = stored->is_far ? MBUS_MARK_FAR : 0};
    /* At the moment of an exchange, it follows the old meter's last reading. */
    if (reading.time == from && is_exchange(&account->readings, from, id))
      reading.time += MBUS_INSTANT_SECOND;
    if (reading.time > from && reading.time <= until &&
        !is_known(&account->readings, &reading, offer->may_replace_far))
      take(account, reading);
  }
}
