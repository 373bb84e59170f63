#include "mbus/ledger/import.h"

#include "mbus/ledger/edit.h"
#include "mbus/ledger/import_judge.h"

#include <math.h>
#include <stdlib.h>

typedef const mbus_ledger_reading *row;

/* A ratio such as 1/300 loses its last digits in a file. */
#define RATIO_TOLERANCE 1e-9
/* What rounding leaves of a reading that is divided by a ratio. */
#define VALUE_TOLERANCE (MBUS_UNIT / 1000)

static bool is_same_ratio(double a, double b) {
  return fabs(a - b) <= a * RATIO_TOLERANCE;
}

/* The neighbour of the same meter. At an exchange, the nearer value tells. */
static row own_neighbour(mbus_neighbours around, row reading) {
  row earlier = around.earlier, later = around.later;
  if (!earlier || !later)
    return earlier ? earlier : later;
  if (mbus_ids_agree(earlier->id, later->id))
    return earlier;
  if (reading->id != MBUS_NO_ID)
    return reading->id == later->id ? later : earlier;
  return llabs(later->value - reading->value) <
                 llabs(earlier->value - reading->value)
             ? later
             : earlier;
}

static mbus_neighbours neighbours_of(const mbus_reading_list *readings,
                                     row reading) {
  return mbus_neighbours_at(readings,
                            mbus_readings_from(readings, reading->time + 1));
}

static mbus_amount value_with_ratio(row reading, double ratio) {
  return mbus_amount_rounded((double)reading->value * (reading->ratio / ratio));
}

static void convert_to_ratio(mbus_ledger_reading *reading, double ratio) {
  reading->value = value_with_ratio(reading, ratio);
  reading->ratio = ratio;
  reading->tariff_count = 0;
}

/* The account's reading of the same meter, if that has a ratio and the row has
 * the ratio 1; or NULL. */
static row neighbour_with_ratio(const mbus_reading_list *readings,
                                const mbus_import_row *imported) {
  row reading = &imported->reading;
  if (imported->has_step || reading->ratio != 1)
    return NULL;
  row neighbour = own_neighbour(neighbours_of(readings, reading), reading);
  return neighbour && neighbour->ratio != 1 &&
                 mbus_ids_agree(neighbour->id, reading->id)
             ? neighbour
             : NULL;
}

/* A history from a database has the ratio in its values, whereas the readings
 * from before a new transformer do not. The row nearest to the account tells.
 */
static bool has_ratio_in_values(const mbus_reading_list *readings,
                                const mbus_import_row *rows, size_t count) {
  mbus_instant nearest = MBUS_AFTER_ALL;
  bool has_ratio = false;
  for (size_t i = 0; i < count; i++) {
    row reading = &rows[i].reading,
        neighbour = neighbour_with_ratio(readings, &rows[i]);
    if (!neighbour || !reading->value ||
        llabs(neighbour->time - reading->time) >= nearest)
      continue;
    nearest = llabs(neighbour->time - reading->time);
    has_ratio =
        llabs(value_with_ratio(reading, neighbour->ratio) - neighbour->value) <
        llabs(reading->value - neighbour->value);
  }
  return has_ratio;
}

/* Two ratios make two parts, and what was counted between them would be lost.
 */
static void take_ratio_out_of_values(const mbus_reading_list *readings,
                                     mbus_import_row *rows, size_t count) {
  for (size_t i = 0; i < count; i++) {
    row neighbour = neighbour_with_ratio(readings, &rows[i]);
    if (neighbour)
      convert_to_ratio(&rows[i].reading, neighbour->ratio);
  }
}

/* The time of the last row of another meter, if the rows show that the meter
 * with that id has replaced it; or 0. */
static mbus_instant predecessor_end(const mbus_import_row *rows, size_t count,
                                    uint32_t id) {
  for (size_t i = 0; i < count; i++)
    if (rows[i].reading.id == id)
      return i && !mbus_ids_agree(rows[i - 1].reading.id, id)
                 ? rows[i - 1].reading.time
                 : 0;
  return 0;
}

/* An account begins with all that its first meter has stored, also from the
 * time before that meter was fitted. */
static void ignore_stored_before_exchange(mbus_reading_list *readings,
                                          const mbus_import_row *rows,
                                          size_t count) {
  mbus_ledger_reading *reading;
  MBUS_EACH (reading, *readings) {
    if (reading->source != MBUS_SOURCE_STORED)
      return;
    if (reading->time <= predecessor_end(rows, count, reading->id))
      reading->step = MBUS_STEP_OFF_TRACK;
  }
}

static bool fits_between(row reading, mbus_neighbours around) {
  return reading->value >= around.earlier->value - VALUE_TOLERANCE &&
         reading->value <= around.later->value + VALUE_TOLERANCE;
}

static row find_counterpart(const mbus_reading_list *readings, row reading) {
  for (size_t i = mbus_readings_from(readings, reading->time);
       i < readings->count && readings->items[i].time == reading->time; i++)
    if (readings->items[i].source == reading->source)
      return &readings->items[i];
  return NULL;
}

/* The account's ratio may have been dated back since the row was taken. */
static bool repeats(row reading, row counterpart) {
  mbus_amount converted = value_with_ratio(reading, counterpart->ratio);
  return mbus_ids_agree(reading->id, counterpart->id) &&
         (reading->value == counterpart->value ||
          (reading->ratio > 0 && converted == counterpart->value));
}

/* Completes a row from the account. A reading of another meter or ratio within
 * a part would cut that part, and what was counted around it would be lost. */
static mbus_row_outcome fit_in(const mbus_reading_list *readings,
                               mbus_import_row *imported) {
  mbus_ledger_reading *reading = &imported->reading;
  row counterpart = find_counterpart(readings, reading);
  if (counterpart)
    return repeats(reading, counterpart) ? MBUS_ROW_KNOWN
                                         : MBUS_ROW_OTHER_VALUE;
  mbus_neighbours around = neighbours_of(readings, reading);
  row neighbour = own_neighbour(around, reading);
  if (!neighbour)
    return MBUS_ROW_NEW;
  if (reading->id == MBUS_NO_ID && around.earlier)
    reading->id = neighbour->id;
  if (reading->ratio == 0 || is_same_ratio(reading->ratio, neighbour->ratio))
    reading->ratio = neighbour->ratio;
  if (!around.earlier || !around.later || mbus_reading_is_ignored(reading) ||
      !mbus_is_same_part(around.earlier, around.later))
    return MBUS_ROW_NEW;
  if (!mbus_ids_agree(reading->id, around.earlier->id) &&
      !mbus_ids_agree(reading->id, around.later->id))
    return MBUS_ROW_OTHER_METER;
  if (reading->ratio == neighbour->ratio)
    return MBUS_ROW_NEW;
  convert_to_ratio(reading, neighbour->ratio);
  return fits_between(reading, around) ? MBUS_ROW_NEW : MBUS_ROW_OTHER_RATIO;
}

/* The first ratio that a row gives also holds for the account's readings that
 * came without a ratio. While no ratio is known, the rows are marked. */
static void settle_or_guess_ratio(mbus_reading_list *readings,
                                  mbus_import_row *rows, size_t count) {
  double given = 0;
  for (size_t i = 0; i < count; i++) {
    mbus_ledger_reading *reading = &rows[i].reading;
    if (reading->marks & MBUS_MARK_RATIO_GUESSED)
      reading->ratio = 0;
    reading->marks &= (uint8_t)~MBUS_MARK_RATIO_GUESSED;
    given = given > 0 ? given : reading->ratio;
  }
  if (given > 0)
    mbus_edit_settle_ratio(readings, given);
  else if (!readings->count || mbus_has_guessed_ratio(readings))
    for (size_t i = 0; i < count; i++)
      rows[i].reading.marks |= MBUS_MARK_RATIO_GUESSED;
}

/* In a new account, a row without a ratio has that of the row before it. */
static void fill_ratios(mbus_import_row *rows, size_t count) {
  double ratio = 0;
  for (size_t i = 0; i < count && ratio == 0; i++)
    ratio = rows[i].reading.ratio;
  for (size_t i = 0; i < count; i++) {
    if (rows[i].reading.ratio == 0)
      rows[i].reading.ratio = ratio == 0 ? 1 : ratio;
    ratio = rows[i].reading.ratio;
  }
}

static bool comes_before(row a, row b) {
  return a->time < b->time || (a->time == b->time && a->source < b->source);
}

static void interleave(const mbus_reading_list *readings,
                       const mbus_import_row *rows, size_t count,
                       mbus_reading_list *merged, uint8_t *origins) {
  for (size_t old = 0, i = 0; old < readings->count || i < count;) {
    if (i < count && rows[i].outcome != MBUS_ROW_NEW) {
      i++;
    } else if (i == count ||
               (old < readings->count &&
                comes_before(&readings->items[old], &rows[i].reading))) {
      origins[merged->count] = MBUS_ORIGIN_ACCOUNT;
      merged->items[merged->count++] = readings->items[old++];
    } else {
      origins[merged->count] =
          rows[i].has_step ? MBUS_ORIGIN_EXPORT : MBUS_ORIGIN_UNJUDGED;
      merged->items[merged->count++] = rows[i++].reading;
    }
  }
}

static mbus_instant find_new_jump(const mbus_reading_list *readings,
                                  const mbus_reading_list *merged) {
  for (size_t i = 0; i < readings->count; i++) {
    row old = &readings->items[i];
    if (old->step != MBUS_STEP_JUMP &&
        find_counterpart(merged, old)->step == MBUS_STEP_JUMP)
      return old->time;
  }
  return 0;
}

bool mbus_import_merge(mbus_reading_list *readings, bool is_volume,
                       mbus_import_row *rows, size_t count,
                       mbus_instant *link) {
  size_t room = readings->count;
  *link = 0;
  settle_or_guess_ratio(readings, rows, count);
  ignore_stored_before_exchange(readings, rows, count);
  if (has_ratio_in_values(readings, rows, count))
    take_ratio_out_of_values(readings, rows, count);
  for (size_t i = 0; i < count; i++) {
    if (rows[i].outcome == MBUS_ROW_NEW)
      rows[i].outcome = (uint8_t)fit_in(readings, &rows[i]);
    room += rows[i].outcome == MBUS_ROW_NEW;
  }
  if (room == readings->count)
    return true;
  fill_ratios(rows, count);
  mbus_reading_list merged = {calloc(room, sizeof *merged.items), 0, room};
  uint8_t *origins = calloc(room, sizeof *origins);
  if (merged.items && origins)
    interleave(readings, rows, count, &merged, origins);
  bool is_done = merged.count && mbus_import_judge(&merged, origins, is_volume);
  free(origins);
  if (!is_done) {
    mbus_readings_free(&merged);
    return false;
  }
  for (size_t i = 0; i < count; i++)
    if (rows[i].outcome == MBUS_ROW_NEW)
      rows[i].reading = *find_counterpart(&merged, &rows[i].reading);
  *link = find_new_jump(readings, &merged);
  mbus_readings_free(readings);
  *readings = merged;
  return true;
}
