#include "mbus/ledger/report_difference.h"

#include "mbus/ledger/figure.h"

#include <math.h>
#include <stdlib.h>

typedef const mbus_ledger_reading *row;

/* A meter's clock may be an hour off, and may keep standard time in summer. */
#define CLOCK_ERROR (2 * MBUS_INSTANT_HOUR)
#define FAR_CLOCK_ERROR MBUS_INSTANT_DAY

#define FINEST_DIGIT (MBUS_UNIT / 1000)
#define COARSEST_VOLUME_DIGIT (MBUS_UNIT / 10)
#define COARSEST_ENERGY_DIGIT (10 * MBUS_UNIT)

static mbus_instant time_between(row a, row b) {
  return llabs(a->time - b->time);
}

/* Of those within an hour of the boundary. NULL if there is none. */
static row nearest(const mbus_reading_list *readings, mbus_instant boundary,
                   mbus_reading_source source) {
  row best = NULL;
  for (size_t i = mbus_readings_from(readings, boundary - MBUS_NEAR_READING);
       i < readings->count &&
       readings->items[i].time <= boundary + MBUS_NEAR_READING;
       i++) {
    row reading = &readings->items[i];
    if (reading->source != source || mbus_reading_is_ignored(reading))
      continue;
    if (!best || llabs(reading->time - boundary) < llabs(best->time - boundary))
      best = reading;
  }
  return best;
}

/* A reading of another source close by may itself disagree with `observed`. */
static bool shows_rate(row neighbour, row observed) {
  return !mbus_reading_is_ignored(neighbour) &&
         (neighbour->source == observed->source ||
          time_between(neighbour, observed) > CLOCK_ERROR);
}

/* In an hour. Readings that are closer count as an hour apart, since one step
 * of the last digit would make a high rate. */
static double rate_between(row earlier, row later) {
  if (!mbus_is_same_part(earlier, later) || later->step >= MBUS_STEP_ROLLOVER)
    return 0;
  double hours = (double)time_between(earlier, later) / MBUS_INSTANT_HOUR;
  return (double)llabs(later->value - earlier->value) / fmax(hours, 1);
}

/* The higher of the rates before and after `observed`. */
static double rate_around(const mbus_reading_list *readings, row observed) {
  size_t before = (size_t)(observed - readings->items), after = before + 1;
  while (before && !shows_rate(&readings->items[before - 1], observed))
    before--;
  while (after < readings->count &&
         !shows_rate(&readings->items[after], observed))
    after++;
  return fmax(before ? rate_between(&readings->items[before - 1], observed) : 0,
              after < readings->count
                  ? rate_between(observed, &readings->items[after])
                  : 0);
}

/* The ledger keeps no resolution, so the value's zeros must tell. An energy
 * that is no whole number of Wh was counted in joules or calories. */
static mbus_amount last_digit(row reading, mbus_utility utility) {
  bool is_volume = mbus_utility_names_of(utility)->is_volume;
  mbus_amount digit = is_volume ? COARSEST_VOLUME_DIGIT : COARSEST_ENERGY_DIGIT;
  if (!is_volume && reading->value % FINEST_DIGIT)
    return digit;
  while (digit > FINEST_DIGIT && reading->value % digit)
    digit /= 10;
  return digit;
}

static bool clock_explains(const mbus_reading_list *readings,
                           mbus_utility utility, row stored, row observed) {
  mbus_instant error =
      time_between(stored, observed) +
      (stored->marks & MBUS_MARK_FAR ? FAR_CLOCK_ERROR : CLOCK_ERROR);
  double consumed =
      rate_around(readings, observed) * (double)error / MBUS_INSTANT_HOUR;
  double digit = fmax((double)last_digit(stored, utility),
                      (double)last_digit(observed, utility));
  return (double)llabs(stored->value - observed->value) <= consumed + digit;
}

mbus_difference mbus_difference_at(const mbus_reading_list *readings,
                                   mbus_utility utility,
                                   mbus_instant boundary) {
  row stored = nearest(readings, boundary, MBUS_SOURCE_STORED);
  row observed = mbus_boundary_reading(readings, boundary, false);
  bool are_comparable = stored && observed &&
                        observed->source != MBUS_SOURCE_STORED &&
                        mbus_ids_agree(stored->id, observed->id);
  if (!are_comparable || clock_explains(readings, utility, stored, observed))
    return (mbus_difference){0};
  return (mbus_difference){stored, observed};
}
