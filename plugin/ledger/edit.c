#include "mbus/ledger/edit.h"

#include "mbus/ledger/figure.h"

#include <stdlib.h>

typedef const mbus_ledger_reading *row;

static bool was_judged_by(row noted, row earlier) {
  return earlier->source == MBUS_SOURCE_READ ||
         earlier->source == noted->source || earlier->step != MBUS_STEP_NONE;
}

/* Entered and stored readings may stand between the two sides of a jump. As in
 * a figure, the step then lies where the values lie furthest apart. */
mbus_neighbours mbus_sides_of_jump(const mbus_reading_list *readings,
                                   row noted) {
  mbus_neighbours sides = {noted, noted};
  for (row later = noted, earlier;
       (earlier = mbus_previous_used(readings, later)) &&
       mbus_ids_agree(earlier->id, later->id);
       later = earlier) {
    if (llabs(later->value - earlier->value) >
        llabs(sides.later->value - sides.earlier->value))
      sides = (mbus_neighbours){earlier, later};
    if (was_judged_by(noted, earlier))
      break;
  }
  return sides;
}

static mbus_amount step_noted_at(const mbus_reading_list *readings, row noted) {
  mbus_neighbours sides = mbus_sides_of_jump(readings, noted);
  return sides.later->value - sides.earlier->value;
}

size_t mbus_edit_confirm(mbus_reading_list *readings, bool counts,
                         void (*take)(void *context, mbus_instant time,
                                      mbus_amount step),
                         void *context) {
  size_t count = 0;
  for (size_t i = 0; i < readings->count; i++) {
    row reading = &readings->items[i];
    if (reading->step == MBUS_STEP_JUMP)
      take(context, reading->time, step_noted_at(readings, reading));
  }
  /* Backwards, since a jump's size depends on the steps before it. */
  for (size_t i = readings->count; i--;) {
    mbus_ledger_reading *reading = &readings->items[i];
    if (reading->step != MBUS_STEP_JUMP ||
        (counts && step_noted_at(readings, reading) < 0))
      continue;
    reading->step = counts ? MBUS_STEP_NONE : MBUS_STEP_CONFIRMED;
    count++;
  }
  return count;
}

bool mbus_has_guessed_ratio(const mbus_reading_list *readings) {
  for (size_t i = 0; i < readings->count; i++)
    if (readings->items[i].marks & MBUS_MARK_RATIO_GUESSED)
      return true;
  return false;
}

void mbus_edit_settle_ratio(mbus_reading_list *readings, double ratio) {
  for (size_t i = 0; i < readings->count; i++) {
    mbus_ledger_reading *reading = &readings->items[i];
    if (reading->marks & MBUS_MARK_RATIO_GUESSED)
      reading->ratio = ratio;
    reading->marks &= (uint8_t)~MBUS_MARK_RATIO_GUESSED;
  }
}

/* The reading at which the earlier ratio ends; NULL if `since` is after all. */
static row turning_reading(const mbus_reading_list *readings,
                           mbus_instant since) {
  row found = mbus_boundary_reading(readings, since, false);
  return found ? found
               : mbus_used_from(readings, mbus_readings_from(readings, since));
}

mbus_backdating mbus_edit_date_ratio_back(mbus_reading_list *readings,
                                          mbus_instant since) {
  row latest = mbus_last_used(readings);
  row turning = turning_reading(readings, since);
  if (!latest || !turning)
    return (mbus_backdating){0};
  mbus_backdating done = {.ratio = latest->ratio, .from = turning->time};
  bool is_for_all = !mbus_previous_used(readings, turning);
  size_t first =
      is_for_all ? 0 : mbus_readings_from(readings, turning->time + 1);
  for (size_t i = first; i < readings->count; i++) {
    done.changed += readings->items[i].ratio != done.ratio;
    readings->items[i].ratio = done.ratio;
  }
  if (turning->ratio == done.ratio)
    return done;

  /* One part ends with this reading, and the next begins with its copy. */
  mbus_ledger_reading copy = *turning;
  copy.time++;
  copy.ratio = done.ratio;
  copy.step = MBUS_STEP_NONE;
  copy.range = 0;
  copy.marks &= MBUS_MARK_FAR;
  row next = mbus_used_from(readings, first);
  if (next && next->time - turning->time >= MBUS_INSTANT_SECOND) {
    done.lacks_memory = !mbus_readings_put(readings, &copy);
    done.changed++;
  }
  return done;
}
