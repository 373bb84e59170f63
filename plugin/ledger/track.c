#include "mbus/ledger/track.h"

#include <math.h>
#include <stdlib.h>

typedef mbus_ledger_reading *row;

/* In kWh or m3, and the same an hour. */
typedef struct {
  double backflow; /* a little water, or what an inverter draws at night */
  double floor, floor_rate; /* no rise below these is doubted */
  double utmost_rate;       /* of the largest plant */
  int coarsest_step;        /* of a register's last digit */
} limits;

static const limits energy_limits = {5, 200, 100, 1e5, 1000};
static const limits volume_limits = {0.2, 10, 20, 1e4, 10};

enum {
  FAR_BEYOND_PEAK = 10, /* times the account's peak rate */
  STEEP_BEYOND_PEAK = 2,
  BEYOND_OWN_RATE = 3,     /* the meter's power or flow is that of one moment */
  RATE_SPREAD = 4,         /* a rate goes on if it stays within this factor */
  JUMP_OVER_CONSUMED = 10, /* a step back may miss a jump by a tenth of it */
  LEAST_STEPS = 2,         /* of the last digit, which are never doubted */
};

/* Some registers move only once an hour or a day, by all that has been counted.
 */
#define LONGEST_STANDING MBUS_INSTANT_DAY
/* After this time, a step that was counted is no longer undone. */
#define COUNTED_STEP_SETTLES (31 * MBUS_INSTANT_DAY)
/* After this time, a register that counts on has left its old track for good.
 */
#define JUMP_SETTLES (92 * MBUS_INSTANT_DAY)

typedef struct {
  mbus_track *track;
  mbus_reading_list *readings;
  const mbus_reading_hints *hints;
  row reading;       /* the new one */
  row previous;      /* the last that is not ignored */
  row doubted;       /* the one before the new one, if it is ignored; or NULL */
  bool is_first_odd; /* the new reading fits neither of these two */
  double rate_after; /* from the doubted reading to the new one */
  mbus_track_changes changes;
} judging;

static const limits *limits_of(const mbus_track *track) {
  return track->is_volume ? &volume_limits : &energy_limits;
}

static double hours_of(mbus_instant span) {
  return (double)(span > MBUS_INSTANT_SECOND ? span : MBUS_INSTANT_SECOND) /
         (double)MBUS_INSTANT_HOUR;
}

static double hours_between(const mbus_ledger_reading *earlier,
                            const mbus_ledger_reading *later) {
  return hours_of(later->time - earlier->time);
}

/* With the time for which the register had been standing. */
static double counting_hours(const mbus_track *track,
                             const mbus_ledger_reading *earlier,
                             const mbus_ledger_reading *later) {
  mbus_instant standing =
      track->standing_since && track->standing_since < earlier->time
          ? earlier->time - track->standing_since
          : 0;
  return hours_of(later->time - earlier->time +
                  (standing < LONGEST_STANDING ? standing : LONGEST_STANDING));
}

static double rise_of(const mbus_ledger_reading *earlier,
                      const mbus_ledger_reading *later) {
  return (double)(later->value - earlier->value);
}

static double least(const judging *work, double units) {
  return fmax(units * (double)MBUS_UNIT,
              LEAST_STEPS * (double)work->hints->step);
}

static double backflow(const judging *work) {
  return least(work, limits_of(work->track)->backflow);
}

/* What the account's past or the meter's own power or flow bear out. A register
 * that stood was most likely idle, so that time counts for less. */
static double likely_rise(const judging *work, double beyond_peak,
                          const mbus_ledger_reading *earlier,
                          const mbus_ledger_reading *later) {
  const mbus_track *track = work->track;
  double own = work->hints->own_rate, own_before = track->last_own_rate;
  double usual = fmax(STEEP_BEYOND_PEAK * fmax(track->peak, track->last_rate),
                      BEYOND_OWN_RATE * fmin(own, own_before));
  double utmost =
      fmax(beyond_peak * track->peak, BEYOND_OWN_RATE * fmax(own, own_before));
  return fmax(usual * counting_hours(track, earlier, later),
              fmax(utmost, RATE_SPREAD * work->rate_after) *
                  hours_between(earlier, later));
}

/* An imported reading does not tell its last digit. */
static bool is_coarse_step(const judging *work,
                           const mbus_ledger_reading *earlier,
                           const mbus_ledger_reading *later) {
  mbus_amount step = limits_of(work->track)->coarsest_step * MBUS_UNIT;
  return !work->hints->step && earlier->value % step == 0 &&
         later->value - earlier->value == step;
}

static bool is_backflow(const judging *work, const mbus_ledger_reading *earlier,
                        const mbus_ledger_reading *later) {
  double fall = -rise_of(earlier, later);
  double own = fmin(work->hints->own_rate, work->track->last_own_rate);
  if (later->value == 0)
    return fall <= (double)work->hints->step;
  return fall <= backflow(work) - BEYOND_OWN_RATE * fmin(own, 0) *
                                      hours_between(earlier, later);
}

static bool fits(const judging *work, const mbus_ledger_reading *earlier,
                 const mbus_ledger_reading *later) {
  const limits *limit = limits_of(work->track);
  double rise = rise_of(earlier, later);
  if (rise < 0)
    return is_backflow(work, earlier, later);
  double by_floor =
      limit->floor_rate * (double)MBUS_UNIT * hours_between(earlier, later);
  double by_past = likely_rise(work, FAR_BEYOND_PEAK, earlier, later);
  return rise <= least(work, limit->floor) + fmax(by_floor, by_past) ||
         is_coarse_step(work, earlier, later);
}

/* Readings without an id may be those of another meter. So no floor helps the
 * step from them to a known meter, if the account has a past to measure by. */
static bool may_be_other_meter(const judging *work, row earlier, row later) {
  const mbus_track *track = work->track;
  if (earlier->id != MBUS_NO_ID || later->id == MBUS_NO_ID || !track->has_past)
    return false;
  double hours = hours_between(earlier, later);
  double by_past = RATE_SPREAD * fmax(track->peak, track->last_rate) *
                   fmax(hours, hours_of(MBUS_INSTANT_DAY));
  double by_own_rate = BEYOND_OWN_RATE * work->hints->own_rate * hours;
  return rise_of(earlier, later) > backflow(work) + fmax(by_past, by_own_rate);
}

static bool is_steep(const judging *work, row earlier, row later) {
  return rise_of(earlier, later) >
         backflow(work) + STEEP_BEYOND_PEAK * work->track->peak *
                              counting_hours(work->track, earlier, later);
}

static void note_rise(mbus_track *track, const mbus_ledger_reading *earlier,
                      const mbus_ledger_reading *later) {
  double rise = rise_of(earlier, later) + (double)later->range;
  bool is_counted =
      mbus_is_same_part(earlier, later) && later->step < MBUS_STEP_JUMP;
  track->has_past |= is_counted;
  if (is_counted && rise == 0) {
    track->standing_since =
        track->standing_since ? track->standing_since : earlier->time;
    /* A rate that the register has not kept up since is no longer the last. */
    if (later->time - track->standing_since > LONGEST_STANDING)
      track->last_rate = 0;
    return;
  }
  double rate =
      is_counted ? fmax(rise, 0) / counting_hours(track, earlier, later) : 0;
  track->peak = fmax(track->peak, fmin(rate, track->last_rate));
  track->last_rate = rate;
  track->standing_since = later->time;
}

void mbus_track_learn(mbus_track *track, const mbus_reading_list *readings) {
  const mbus_ledger_reading *previous = NULL;
  *track = (mbus_track){.is_volume = track->is_volume};
  for (size_t i = 0; i < readings->count; i++) {
    const mbus_ledger_reading *reading = &readings->items[i];
    /* Two sources for one moment differ a little, which is no rate. */
    bool is_beside = previous && previous->source != reading->source &&
                     reading->time - previous->time < MBUS_INSTANT_DAY / 2 &&
                     reading->step == MBUS_STEP_NONE;
    if (mbus_reading_is_ignored(reading))
      continue;
    if (previous && !is_beside)
      note_rise(track, previous, reading);
    previous = reading;
  }
}

static bool is_followed(const judging *work,
                        const mbus_ledger_reading *reading) {
  return (reading->source == MBUS_SOURCE_READ ||
          reading->source == work->reading->source) &&
         !(reading->marks & MBUS_MARK_MISDATED);
}

static row followed_before(const judging *work, row reading) {
  while (reading > work->readings->items)
    if (is_followed(work, --reading))
      return reading;
  return NULL;
}

static row on_track_before(const judging *work, row reading) {
  do
    reading = followed_before(work, reading);
  while (reading && mbus_reading_is_ignored(reading));
  return reading;
}

/* The first reading that the plugin takes follows an imported one. */
static row last_of_any_source(const judging *work) {
  for (row reading = work->reading; reading > work->readings->items;)
    if (!mbus_reading_is_ignored(--reading))
      return reading;
  return NULL;
}

/* An imported reading does not tell its register's digits or bits. */
static mbus_amount likely_range(mbus_amount value) {
  static const mbus_amount binary[] = {INT64_C(1) << 16, INT64_C(1) << 24,
                                       INT64_C(1) << 32};
  mbus_amount range = MBUS_UNIT;
  while (range <= value && range < MBUS_AMOUNT_MAX)
    range *= 10;
  for (size_t i = 0; i < sizeof binary / sizeof *binary; i++)
    for (mbus_amount step = MBUS_UNIT / 1000; step <= MBUS_UNIT; step *= 10)
      if (binary[i] * step > value && binary[i] * step < range)
        range = binary[i] * step;
  return range;
}

static mbus_amount range_at(const judging *work, row reading) {
  return work->hints->range ? work->hints->range : likely_range(reading->value);
}

/* All zeros or all nines: the register shows nothing of what is consumed. */
static bool is_blank(const judging *work, row reading) {
  mbus_amount step = work->hints->step ? work->hints->step : MBUS_UNIT;
  return reading->value == 0 ||
         range_at(work, reading) - reading->value <= step;
}

/* A single odd reading must not undo what other readings have gone on from. */
static bool may_be_undone(const judging *work, row stepped) {
  if (work->is_first_odd && stepped->value != work->previous->value)
    return false;
  bool is_counted =
      stepped->step == MBUS_STEP_STEEP || stepped->step == MBUS_STEP_ROLLOVER;
  return stepped->step == MBUS_STEP_JUMP ||
         (is_counted &&
          work->reading->time - stepped->time < COUNTED_STEP_SETTLES);
}

/* The most that can have been consumed while the register left its track by
 * `offset`, and while it came back. The rate of a counted step is in the
 * account's past already, so that past proves nothing about the step. */
static double consumed_in_steps(const judging *work, row anchor, row stepped,
                                double offset) {
  if (is_blank(work, work->previous))
    return INFINITY;
  if (stepped->step != MBUS_STEP_JUMP ||
      stepped->value == work->previous->value)
    return fabs(offset) / 2;
  return fmin(fabs(offset) / JUMP_OVER_CONSUMED,
              least(work, limits_of(work->track)->floor)) +
         likely_rise(work, STEEP_BEYOND_PEAK, anchor, stepped) +
         likely_rise(work, STEEP_BEYOND_PEAK, work->previous, work->reading);
}

/* Whether the new step takes back `offset`, the steps since `anchor`. */
static bool comes_back_to(const judging *work, row anchor, row stepped,
                          double offset) {
  double step = rise_of(work->previous, work->reading);
  double consumed = offset + step;
  /* A blank register is the commonest glitch, and may have been the anchor too.
   */
  bool is_blank_again =
      is_blank(work, work->reading) && work->previous->value != stepped->value;
  return step * offset < 0 && !is_blank_again && consumed >= -backflow(work) &&
         consumed <= consumed_in_steps(work, anchor, stepped, offset) &&
         fits(work, anchor, work->reading);
}

static bool has_settled(const judging *work, row reading) {
  return work->reading->time - reading->time > JUMP_SETTLES &&
         reading->value != work->previous->value;
}

/* The last reading before the register left the track that it is on again. */
static row find_old_track(const judging *work) {
  double offset = 0;
  for (row later = work->previous, earlier;
       !has_settled(work, later) && (earlier = on_track_before(work, later)) &&
       mbus_is_same_part(earlier, later) && later->step != MBUS_STEP_CONFIRMED;
       later = earlier) {
    if (!may_be_undone(work, later))
      continue;
    offset += rise_of(earlier, later);
    if (comes_back_to(work, earlier, later, rise_of(earlier, later)) ||
        comes_back_to(work, earlier, later, offset))
      return earlier;
  }
  return NULL;
}

static void return_to(judging *work, row anchor) {
  for (row off = anchor + 1; off < work->reading; off++) {
    if (off->source != work->reading->source)
      continue;
    work->reading->marks |= off->marks & (MBUS_MARK_FAULT | MBUS_MARK_STUCK);
    off->step = MBUS_STEP_OFF_TRACK;
    off->range = 0;
  }
  work->changes.ignored_after = anchor->time;
  mbus_track_learn(work->track, work->readings);
  if (is_steep(work, anchor, work->reading))
    work->reading->step = MBUS_STEP_STEEP;
}

/* The range, if the fall to the doubted reading is a plausible rollover; or 0.
 * A meter that is set back must not pass for one, so no floor helps here. */
static mbus_amount rollover_range(const judging *work) {
  row top = work->previous, bottom = work->doubted;
  mbus_amount range = range_at(work, top);
  double rise = rise_of(top, bottom) + (double)range;
  double most =
      backflow(work) + likely_rise(work, FAR_BEYOND_PEAK, top, bottom);
  bool is_plausible = bottom->value < top->value && rise > 0 && rise <= most &&
                      rise < (double)range / 4;
  return is_plausible ? range : 0;
}

static bool is_within_spread(double a, double b) {
  return a > 0 && b >= a / RATE_SPREAD && b <= a * RATE_SPREAD;
}

/* One step of the last digit within seconds is no rate. */
static double rate_after_doubted(const judging *work) {
  double rise =
      rise_of(work->doubted, work->reading) - (double)work->hints->step;
  return fmax(rise, 0) / hours_between(work->doubted, work->reading);
}

/* The rate may have begun late in a gap, so only a far larger rise refutes it.
 */
static bool rate_goes_on(const judging *work) {
  row a = work->previous, b = work->doubted, c = work->reading;
  double rate = rise_of(a, b) / hours_between(a, b);
  double after = rate_after_doubted(work);
  return is_within_spread(rate, after) ||
         (rate > 0 && after > rate && rise_of(b, c) <= rise_of(a, b));
}

static bool follows_doubted(const judging *work) {
  row doubted = work->doubted;
  return doubted && mbus_is_same_part(doubted, work->reading) &&
         llabs(work->reading->value - doubted->value) <
             llabs(work->reading->value - work->previous->value) &&
         (rate_goes_on(work) || fits(work, doubted, work->reading) ||
          is_within_spread(work->track->doubted_rate,
                           rate_after_doubted(work)));
}

/* The register has stayed at the doubted level, or has gone on from there. */
static void settle_doubted(judging *work) {
  row doubted = work->doubted;
  mbus_amount range = rollover_range(work);
  /* A meter may show 0 for a while after a power-up. */
  if (range && work->reading->value == 0) {
    work->reading->step = MBUS_STEP_OFF_TRACK;
    return;
  }
  doubted->range = range;
  doubted->step = rate_goes_on(work) ? MBUS_STEP_STEEP
                  : range            ? MBUS_STEP_ROLLOVER
                                     : MBUS_STEP_JUMP;
  work->changes.rejudged = doubted->time;
  note_rise(work->track, work->previous, doubted);
  if (doubted->step != MBUS_STEP_STEEP &&
      is_steep(work, doubted, work->reading))
    work->reading->step = MBUS_STEP_STEEP;
  note_rise(work->track, doubted, work->reading);
}

/* A register that moves only now and then: it has stood since a jump, and now
 * leaps by about as much again. That is a rate that goes on. An ordinary rise
 * has to be at least half of the jump. */
static bool repeats_last_jump(judging *work, bool is_fitting) {
  row jumped = work->previous, earlier;
  double rise = rise_of(jumped, work->reading);
  if (rise <= 0)
    return false;
  while ((earlier = on_track_before(work, jumped)) &&
         earlier->value == jumped->value)
    jumped = earlier;
  if (!earlier || jumped == work->previous || jumped->step != MBUS_STEP_JUMP ||
      work->reading->time - jumped->time >
          LONGEST_STANDING + MBUS_INSTANT_HOUR ||
      !is_within_spread(rise_of(earlier, jumped), rise) ||
      (is_fitting && rise < rise_of(earlier, jumped) / 2))
    return false;
  jumped->step = MBUS_STEP_STEEP;
  work->changes.rejudged = jumped->time;
  work->track->last_rate =
      rise_of(jumped, work->reading) / hours_between(jumped, work->reading);
  return true;
}

static void judge(judging *work) {
  row reading = work->reading, previous = work->previous;
  bool is_fitting = fits(work, previous, reading) &&
                    !may_be_other_meter(work, previous, reading);
  bool is_unusual = !is_fitting || is_steep(work, previous, reading);
  bool is_second = follows_doubted(work);
  work->is_first_odd = !is_fitting && !is_second;
  work->rate_after = is_second ? rate_after_doubted(work) : 0;
  row anchor = is_unusual || previous->value == 0 ? find_old_track(work) : NULL;
  if (anchor) {
    return_to(work, anchor);
  } else if (is_second) {
    settle_doubted(work);
  } else if (repeats_last_jump(work, is_fitting) || is_fitting) {
    reading->step = is_unusual ? MBUS_STEP_STEEP : MBUS_STEP_NONE;
    note_rise(work->track, previous, reading);
  } else {
    reading->step = MBUS_STEP_OFF_TRACK;
  }
}

mbus_track_changes mbus_track_judge(mbus_track *track,
                                    mbus_reading_list *readings,
                                    const mbus_reading_hints *hints) {
  judging work = {track, readings, hints,
                  .reading = &readings->items[readings->count - 1]};
  row latest = last_of_any_source(&work);
  row before = followed_before(&work, work.reading);
  work.previous = on_track_before(&work, work.reading);
  /* A reading that a person has entered since has settled the doubt. */
  bool is_settled = before && latest && latest > before &&
                    latest->source == MBUS_SOURCE_MANUAL;
  work.doubted = before != work.previous && !is_settled ? before : NULL;
  /* An initial reading, or an import, is all that is known of this meter. */
  if (latest && (!work.previous || !mbus_is_same_part(work.previous, latest)))
    work.previous = latest;
  if (work.previous && mbus_is_same_part(work.previous, work.reading))
    judge(&work);
  else if (work.previous)
    note_rise(track, work.previous, work.reading);
  bool is_ignored = mbus_reading_is_ignored(work.reading);
  track->doubted_rate =
      is_ignored && work.doubted ? rate_after_doubted(&work) : 0;
  if (!is_ignored)
    track->last_own_rate = hints->own_rate;
  return work.changes;
}

void mbus_track_finish(const mbus_track *track, mbus_reading_list *readings) {
  if (track->has_past || readings->count < 2)
    return;
  row last = &readings->items[readings->count - 1], first = last - 1;
  double rate = rise_of(first, last) / hours_between(first, last);
  if (last->step == MBUS_STEP_OFF_TRACK && !mbus_reading_is_ignored(first) &&
      rate > 0 && rate < limits_of(track)->utmost_rate * (double)MBUS_UNIT)
    last->step = MBUS_STEP_STEEP;
}

bool mbus_track_allows(const mbus_track *track,
                       const mbus_ledger_reading *earlier,
                       const mbus_ledger_reading *later) {
  mbus_track past = *track;
  past.standing_since = 0;
  return fits(&(judging){&past, .hints = &(mbus_reading_hints){0}}, earlier,
              later);
}
