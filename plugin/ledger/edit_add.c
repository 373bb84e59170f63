/* Finds the place and the meter of an entered reading. */
#include "mbus/ledger/edit.h"

#include "mbus/ledger/track.h"

#include <stdlib.h>
#include <string.h>

typedef const mbus_ledger_reading *row;

/* A fitter's note may be this far from the exchange that the plugin saw. */
#define EXCHANGE_TOLERANCE MBUS_INSTANT_DAY

enum {
  /* An initial reading leaves room for a final reading of the same time. */
  INITIAL_DELAY_MS = 2,
  /* Two values lie far apart if they differ by this part of the larger. */
  FAR_DIVISOR = 5,
  /* A register goes on from a jump at up to so many times its rate since. */
  RATE_SPREAD = 4,
};

static bool is_same_moment(mbus_instant a, mbus_instant b) {
  return llabs(a - b) < MBUS_INSTANT_SECOND;
}

static bool is_near(const mbus_manual_entry *entry, mbus_instant from,
                    mbus_instant to) {
  mbus_instant tolerance =
      EXCHANGE_TOLERANCE + (entry->is_date_only ? MBUS_INSTANT_DAY : 0);
  return entry->time >= from - tolerance &&
         entry->time <= to + EXCHANGE_TOLERANCE;
}

static mbus_instant distance_to(const mbus_manual_entry *entry,
                                mbus_neighbours gap) {
  if (entry->time < gap.earlier->time)
    return gap.earlier->time - entry->time;
  return entry->time > gap.later->time ? entry->time - gap.later->time : 0;
}

static bool is_exchange(mbus_neighbours gap) {
  return gap.earlier && gap.later &&
         !mbus_ids_agree(gap.earlier->id, gap.later->id);
}

/* The nearest exchange that the entry may belong to, or two NULLs. */
static mbus_neighbours find_exchange(const mbus_reading_list *readings,
                                     const mbus_manual_entry *entry) {
  mbus_neighbours best = {0}, gap = {0};
  for (size_t i = 0; i < readings->count; i++) {
    if (mbus_reading_is_ignored(&readings->items[i]))
      continue;
    gap = (mbus_neighbours){gap.later, &readings->items[i]};
    if (!gap.earlier || !is_exchange(gap))
      continue;
    if (is_near(entry, gap.earlier->time, gap.later->time) &&
        (mbus_ids_agree(entry->id, gap.earlier->id) ||
         entry->id == gap.later->id) &&
        (!best.later || distance_to(entry, gap) < distance_to(entry, best)))
      best = gap;
  }
  return best;
}

static bool is_known(const mbus_reading_list *readings, uint32_t id) {
  for (size_t i = 0; i < readings->count; i++)
    if (readings->items[i].id == id)
      return true;
  return false;
}

/* The exchange that brings a meter which the account has not seen: before the
 * first reading, or after the last. */
static mbus_neighbours find_end(const mbus_reading_list *readings,
                                const mbus_manual_entry *entry) {
  row first = mbus_first_used(readings);
  row last = mbus_last_used(readings);
  if (!first || !last)
    return (mbus_neighbours){0};
  bool may_precede = first->id != MBUS_NO_ID && entry->time <= last->time &&
                     is_near(entry, MBUS_BEFORE_ALL, first->time);
  bool may_follow =
      last->id != MBUS_NO_ID && is_near(entry, last->time, MBUS_AFTER_ALL);
  /* On an account's first day, the value tells: an old meter shows more. */
  if (may_precede && (!may_follow || entry->value > first->value))
    return (mbus_neighbours){.later = first};
  return (mbus_neighbours){.earlier = may_follow ? last : NULL};
}

static bool is_final_of(const mbus_manual_entry *entry, row last) {
  return entry->time > last->time || entry->value > last->value ||
         (entry->is_date_only && entry->value == last->value);
}

static bool is_initial_of(const mbus_manual_entry *entry, row first) {
  return entry->time < first->time || entry->value < first->value;
}

/* The old meter is the last that has answered, and the entry names its day. */
static bool precedes_exchange(const mbus_manual_entry *entry, row last) {
  return last && last->id == entry->id && entry->id != MBUS_NO_ID &&
         entry->is_date_only &&
         mbus_day_at(last->time) == mbus_day_at(entry->time) &&
         entry->value > last->value;
}

/* The gap in which the entry is a final or an initial reading. */
static mbus_neighbours find_gap(const mbus_reading_list *readings,
                                const mbus_manual_entry *entry,
                                mbus_addition *added) {
  mbus_neighbours gap = {0};
  if (entry->id == MBUS_NO_ID)
    return gap;
  if (!is_known(readings, entry->id)) {
    gap = find_end(readings, entry);
    added->is_final = gap.later;
    added->is_initial = gap.earlier;
    return gap;
  }
  gap = find_exchange(readings, entry);
  if (gap.earlier && gap.later) {
    added->is_final =
        entry->id == gap.earlier->id && is_final_of(entry, gap.earlier);
    added->is_initial =
        entry->id == gap.later->id && is_initial_of(entry, gap.later);
    return gap;
  }
  gap = mbus_neighbours_at(readings, readings->count);
  added->is_final = precedes_exchange(entry, gap.earlier);
  return gap;
}

static mbus_instant time_within(mbus_neighbours gap, mbus_instant time,
                                bool is_initial) {
  mbus_instant least = gap.earlier ? gap.earlier->time + 1 : MBUS_BEFORE_ALL;
  mbus_instant most = gap.later ? gap.later->time - 1 : MBUS_AFTER_ALL;
  if (least < most) {
    least += is_initial;
    most -= !is_initial;
  }
  time += is_initial ? INITIAL_DELAY_MS : 0;
  return time < least ? least : time > most ? most : time;
}

static bool stands_at_exchange(const mbus_reading_list *readings,
                               size_t index) {
  row reading = &readings->items[index];
  row next = mbus_used_from(readings, index + 1);
  return !next || is_exchange((mbus_neighbours){reading, next}) ||
         is_exchange(mbus_neighbours_at(readings, index));
}

/* The index of the reading that an equal entry has made; the count if none.
 * Milliseconds show that a reading was moved into the gap of an exchange. */
static size_t find_earlier_entry(const mbus_reading_list *readings,
                                 const mbus_manual_entry *entry) {
  size_t found = readings->count;
  for (size_t i = 0; i < readings->count; i++) {
    row reading = &readings->items[i];
    if (reading->source != MBUS_SOURCE_MANUAL ||
        !mbus_ids_agree(reading->id, entry->id))
      continue;
    if (is_same_moment(reading->time, entry->time))
      return i;
    if (entry->id != MBUS_NO_ID && reading->time % MBUS_INSTANT_SECOND &&
        is_near(entry, reading->time, reading->time) &&
        stands_at_exchange(readings, i))
      found = i;
  }
  return found;
}

/* Takes out the entry that this entry replaces, if there is one. */
static void take_out_earlier_entry(mbus_reading_list *readings,
                                   const mbus_manual_entry *entry,
                                   mbus_addition *added) {
  size_t index = find_earlier_entry(readings, entry);
  if (index == readings->count)
    return;
  added->replaces = true;
  added->replaced = readings->items[index];
  mbus_readings_remove(readings, index);
}

static bool lie_far_apart(row a, row b) {
  mbus_amount larger = a->value > b->value ? a->value : b->value;
  return llabs(a->value - b->value) > larger / FAR_DIVISOR;
}

static mbus_add_verdict judge_link(const mbus_track *track, row earlier,
                                   row later) {
  if (!earlier || !later)
    return MBUS_ADD_FITS;
  bool falls = later->value < earlier->value;
  if (mbus_track_allows(track, earlier, later))
    return falls ? MBUS_ADD_OUT_OF_ORDER : MBUS_ADD_FITS;
  if (lie_far_apart(earlier, later) && (falls || track->has_past))
    return MBUS_ADD_RULED_OUT;
  return falls ? MBUS_ADD_OUT_OF_ORDER : MBUS_ADD_STEEP;
}

/* `own` has the neighbours that are of the reading's meter. */
static void judge_value(const mbus_track *track, mbus_neighbours own,
                        mbus_addition *added) {
  row reading = &added->reading;
  mbus_add_verdict before = judge_link(track, own.earlier, reading);
  mbus_add_verdict after = judge_link(track, reading, own.later);
  row worse = before > after ? own.earlier : own.later;
  added->verdict = before > after ? before : after;
  if (worse)
    added->other = *worse;
  if (!own.earlier || !own.later)
    return;
  bool has_step = own.later->step >= MBUS_STEP_ROLLOVER ||
                  own.later->value < own.earlier->value;
  bool lies_between = own.earlier->value <= reading->value &&
                      reading->value <= own.later->value;
  bool is_far_from_both =
      lie_far_apart(own.earlier, reading) && lie_far_apart(reading, own.later);
  if (has_step)
    added->verdict = before < after ? before : after;
  else if (lies_between)
    added->verdict = MBUS_ADD_FITS;
  else if (added->verdict == MBUS_ADD_RULED_OUT && !is_far_from_both)
    added->verdict = MBUS_ADD_OUT_OF_ORDER;
}

static row of_meter(row reading, uint32_t id) {
  return reading && mbus_ids_agree(reading->id, id) ? reading : NULL;
}

static bool is_nearer_to(row reading, row near, row far) {
  return llabs(reading->value - near->value) <
         llabs(reading->value - far->value);
}

/* Whether the register's own rate from `jumped` to `last` leads to `reading`.
 */
static bool goes_on_from(row jumped, row last, row reading) {
  double rise = (double)(reading->value - last->value);
  double risen = (double)(last->value - jumped->value);
  return rise >= 0 && risen > 0 &&
         rise * (double)(last->time - jumped->time) <=
             RATE_SPREAD * risen * (double)(reading->time - last->time);
}

/* The unconfirmed jump, at or before `last`, that left the track which
 * `reading` is on; or two NULLs. */
static mbus_neighbours find_undone_jump(const mbus_reading_list *readings,
                                        const mbus_track *track, row last,
                                        row reading) {
  for (row later = last, earlier;
       later && later->step != MBUS_STEP_CONFIRMED &&
       (earlier = mbus_previous_used(readings, later)) &&
       mbus_is_same_part(earlier, later);
       later = earlier) {
    if (later->step != MBUS_STEP_JUMP)
      continue;
    mbus_neighbours jump = mbus_sides_of_jump(readings, later);
    if (judge_link(track, jump.earlier, reading) == MBUS_ADD_FITS &&
        is_nearer_to(reading, jump.earlier, last) &&
        !goes_on_from(jump.later, last, reading))
      return jump;
  }
  return (mbus_neighbours){0};
}

/* Ignores the readings from `jumped` to the earlier of `own`. A later reading
 * that stays at their level is a jump from the entered reading. */
static void undo_jump(mbus_reading_list *readings, row jumped,
                      mbus_neighbours own, mbus_addition *added) {
  added->undone_jump = jumped->time;
  for (mbus_ledger_reading *off = &readings->items[jumped - readings->items];
       off <= own.earlier; off++) {
    added->reading.marks |= off->marks & (MBUS_MARK_FAULT | MBUS_MARK_STUCK);
    off->step = MBUS_STEP_OFF_TRACK;
    off->range = 0;
  }
  if (!own.later || own.later->step >= MBUS_STEP_JUMP ||
      is_nearer_to(own.later, &added->reading, own.earlier))
    return;
  mbus_ledger_reading *next = &readings->items[own.later - readings->items];
  next->step = MBUS_STEP_JUMP;
  next->range = 0;
}

/* Works out the reading, and says how it fits. */
static void place(mbus_reading_list *readings, const mbus_manual_entry *entry,
                  mbus_addition *added) {
  mbus_ledger_reading *reading = &added->reading;
  *reading =
      (mbus_ledger_reading){entry->time, entry->value, .ratio = 1,
                            .id = entry->id, .source = MBUS_SOURCE_MANUAL};
  mbus_neighbours around = find_gap(readings, entry, added);
  bool is_in_gap = added->is_final || added->is_initial;
  if (is_in_gap)
    reading->time = time_within(around, entry->time, added->is_initial);
  else
    around = mbus_neighbours_at(readings,
                                mbus_readings_from(readings, entry->time + 1));
  mbus_neighbours own = {of_meter(around.earlier, entry->id),
                         of_meter(around.later, entry->id)};
  row same_meter = own.earlier ? own.earlier : own.later;
  row nearest = around.earlier ? around.earlier : around.later;
  if (!nearest || mbus_has_guessed_ratio(readings))
    reading->marks = MBUS_MARK_RATIO_GUESSED;
  if (!nearest)
    return;
  bool lacks_room = is_in_gap && around.earlier && around.later &&
                    around.later->time - around.earlier->time <= 1;
  if (lacks_room || (!same_meter && !is_in_gap)) {
    added->verdict = MBUS_ADD_OTHER_METER;
    added->other = *nearest;
    return;
  }
  reading->ratio = (same_meter ? same_meter : nearest)->ratio;
  if (same_meter && entry->id == MBUS_NO_ID)
    reading->id = same_meter->id;
  mbus_track track = {.is_volume = entry->is_volume};
  mbus_track_learn(&track, readings);
  mbus_neighbours jump =
      find_undone_jump(readings, &track, own.earlier, reading);
  if (jump.later) {
    undo_jump(readings, jump.later, own, added);
    own.earlier = jump.earlier;
  }
  judge_value(&track, own, added);
}

/* A corrected reading keeps the step and the ratio that it had, and its copy
 * with the next ratio is corrected too. */
static void inherit(mbus_reading_list *readings, mbus_addition *added) {
  row old = &added->replaced;
  mbus_ledger_reading *reading = &added->reading;
  if (!added->replaces || mbus_reading_is_ignored(old))
    return;
  if (old->value == reading->value && old->time == reading->time &&
      old->id == reading->id)
    *reading = *old;
  if (!added->undone_jump) {
    reading->step = old->step;
    reading->range = old->range;
  }
  reading->marks &= (uint8_t)~MBUS_MARK_RATIO_GUESSED;
  reading->marks |= old->marks;
  reading->ratio = old->ratio;
  size_t next = mbus_readings_from(readings, old->time + 1);
  if (next < readings->count && readings->items[next].time == old->time + 1 &&
      readings->items[next].id == old->id &&
      readings->items[next].value == old->value)
    readings->items[next].value = reading->value;
}

static void copy_readings(const mbus_reading_list *from,
                          mbus_reading_list *to) {
  to->count = from->count;
  if (from->count)
    memcpy(to->items, from->items, from->count * sizeof *to->items);
}

/* `changed` becomes a copy of the list, which the caller frees. */
static mbus_addition try_entry(const mbus_reading_list *readings,
                               const mbus_manual_entry *entry,
                               mbus_reading_list *changed) {
  mbus_addition added = {0};
  *changed =
      (mbus_reading_list){calloc(readings->count + 1, sizeof *changed->items),
                          readings->count, readings->count + 1};
  if (!changed->items)
    return (mbus_addition){.verdict = MBUS_ADD_NO_MEMORY};
  copy_readings(readings, changed);
  take_out_earlier_entry(changed, entry, &added);
  place(changed, entry, &added);

  /* A reading of another moment leaves a final or initial reading alone. */
  bool is_unrelated = added.replaces &&
                      !is_same_moment(added.replaced.time, entry->time) &&
                      !is_same_moment(added.replaced.time, added.reading.time);
  if (is_unrelated) {
    copy_readings(readings, changed);
    added = (mbus_addition){0};
    place(changed, entry, &added);
  }
  inherit(changed, &added);
  mbus_readings_put(changed, &added.reading);
  return added;
}

static bool fits_meter(const mbus_reading_list *readings,
                       mbus_manual_entry entry, uint32_t id) {
  mbus_reading_list changed;
  entry.id = id;
  bool fits = try_entry(readings, &entry, &changed).verdict == MBUS_ADD_FITS;
  mbus_readings_free(&changed);
  return fits;
}

mbus_addition mbus_edit_add(mbus_reading_list *readings,
                            const mbus_manual_entry *entry) {
  mbus_manual_entry settled = *entry;
  mbus_neighbours gap = find_exchange(readings, entry);
  if (entry->id == MBUS_NO_ID && gap.earlier && gap.later) {
    bool fits_old = fits_meter(readings, *entry, gap.earlier->id);
    if (fits_old == fits_meter(readings, *entry, gap.later->id))
      return (mbus_addition){MBUS_ADD_NEEDS_ID, *gap.earlier,
                             .other = *gap.later};
    settled.id = (fits_old ? gap.earlier : gap.later)->id;
  }
  mbus_reading_list changed;
  mbus_addition added = try_entry(readings, &settled, &changed);
  bool is_taken = mbus_is_added(added.verdict);
  mbus_readings_free(is_taken ? readings : &changed);
  if (is_taken)
    *readings = changed;
  return added;
}
