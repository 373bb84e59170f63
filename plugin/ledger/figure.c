#include "mbus/ledger/figure.h"

#include <stdlib.h>

typedef const mbus_ledger_reading *row;

/* A person may write 23:59 for the end of a day. */
#define ENTERED_FOR_BOUNDARY MBUS_INSTANT_MINUTE

static const struct {
  const char *name, *meaning;
} notes[MBUS_NOTE_END] = {
    [MBUS_NOTE_OPEN] = {"open", "the period has not ended"},
    [MBUS_NOTE_REPLACED] = {"replaced",
                            "it has parts of several meters, or ratios"},
    [MBUS_NOTE_PARTIAL] = {"partial",
                           "the readings begin or end within the "
                           "period, and the figure covers that part"},
    [MBUS_NOTE_FAR] = {"far", "a reading is over an hour from its boundary"},
    [MBUS_NOTE_FAULT] = {"fault",
                         "the meter reported a permanent error or tampering"},
    [MBUS_NOTE_STUCK] = {"stuck", "the register stood still although the meter "
                                  "showed power or flow"},
    [MBUS_NOTE_JUMP] = {"jump", "a step of the register was left out"},
    [MBUS_NOTE_MISSING] = {"missing", "there is no figure"},
};

const char *mbus_note_name(mbus_note note) { return notes[note].name; }
const char *mbus_note_meaning(mbus_note note) { return notes[note].meaning; }

unsigned mbus_highest_note(mbus_notes set) {
  unsigned code = 0;
  while (set >>= 1)
    code++;
  return code;
}

/* The lower the better. */
typedef enum { ENTERED, STORED_FIRST, NEAR, STORED, FAR, UNFIT } fitness;

static fitness fitness_of(row reading, mbus_instant boundary,
                          bool prefers_stored) {
  mbus_instant distance = llabs(reading->time - boundary);
  if (mbus_reading_is_ignored(reading) || distance > MBUS_FARTHEST_READING)
    return UNFIT;
  if (reading->source == MBUS_SOURCE_MANUAL && distance <= ENTERED_FOR_BOUNDARY)
    return ENTERED;
  if (distance > MBUS_NEAR_READING)
    return FAR;
  if (reading->source != MBUS_SOURCE_STORED)
    return NEAR;
  return prefers_stored ? STORED_FIRST : STORED;
}

const mbus_ledger_reading *
mbus_boundary_reading(const mbus_reading_list *readings, mbus_instant boundary,
                      bool prefers_stored) {
  row best = NULL;
  fitness best_fitness = UNFIT;
  for (size_t i =
           mbus_readings_from(readings, boundary - MBUS_FARTHEST_READING);
       i < readings->count &&
       readings->items[i].time <= boundary + MBUS_FARTHEST_READING;
       i++) {
    row reading = &readings->items[i];
    fitness its = fitness_of(reading, boundary, prefers_stored);
    bool is_nearer =
        best && its == best_fitness &&
        llabs(reading->time - boundary) < llabs(best->time - boundary);
    if (its < best_fitness || is_nearer) {
      best = reading;
      best_fitness = its;
    }
  }
  return best;
}

static bool is_break_in_value(row reading) {
  return reading->step >= MBUS_STEP_ROLLOVER;
}

/* A stored or entered reading is not judged when it comes. */
static bool is_unjudged(row reading) {
  return reading->source != MBUS_SOURCE_READ && reading->step == MBUS_STEP_NONE;
}

/* A step is noted at the first judged reading after it. */
typedef struct {
  row noted; /* NULL if no judged reading follows */
  row after; /* the first reading after the step; NULL if there is no step */
} step_place;

/* The reading that `noted` was judged by, as track.h says. */
static row judged_before(const mbus_reading_list *readings, row noted) {
  row previous = mbus_previous_used(readings, noted), judged = previous;
  while (judged && is_unjudged(judged) && judged->source != noted->source)
    judged = mbus_previous_used(readings, judged);
  return judged && mbus_ids_agree(judged->id, noted->id) ? judged : previous;
}

/* If stored or entered readings stand in a step's gap, the step lies where the
 * values move furthest in its direction. */
static step_place next_step(const mbus_reading_list *readings, row from) {
  step_place place = {from, NULL};
  while (place.noted && is_unjudged(place.noted))
    place.noted = mbus_next_used(readings, place.noted);
  if (!place.noted || !is_break_in_value(place.noted))
    return place;
  row a = judged_before(readings, place.noted);
  int direction = place.noted->value < a->value ? -1 : 1;
  mbus_amount width = 0;
  place.after = place.noted;
  for (row b; a != place.noted && (b = mbus_next_used(readings, a)); a = b) {
    mbus_amount move = direction * (b->value - a->value);
    if (move > width && mbus_ids_agree(a->id, b->id)) {
      width = move;
      place.after = b;
    }
  }
  return place;
}

static mbus_amount times_ratio(mbus_amount amount, double ratio) {
  return ratio == 1 ? amount : mbus_amount_rounded((double)amount * ratio);
}

typedef struct {
  mbus_figure *figure;
  void (*take_part)(void *context, const mbus_figure_part *part);
  void *context;
  size_t parts;
  bool lacks_tariffs;
} summing;

/* `rolled` is what the register has lost in rollovers. */
static void add_tariffs(summing *sum, row start, row end, mbus_amount rolled) {
  mbus_figure *figure = sum->figure;
  if (start == end)
    return;
  sum->lacks_tariffs |=
      !start->tariff_count || start->tariff_count != end->tariff_count;
  for (size_t i = 0; i < start->tariff_count && !sum->lacks_tariffs; i++) {
    mbus_amount last = end->tariffs[i];
    if (last < start->tariffs[i]) {
      last += rolled;
      rolled = 0;
    }
    figure->tariffs[i] += times_ratio(last, start->ratio) -
                          times_ratio(start->tariffs[i], start->ratio);
  }
  sum->lacks_tariffs |= rolled != 0;
  if (start->tariff_count > figure->tariff_count)
    figure->tariff_count = start->tariff_count;
}

static void add_part(summing *sum, row start, row end, mbus_amount rolled) {
  mbus_figure_part part = {start, end,
                           times_ratio(end->value, start->ratio) -
                               times_ratio(start->value, start->ratio) +
                               times_ratio(rolled, start->ratio)};
  sum->figure->consumption += part.consumption;
  sum->parts++;
  add_tariffs(sum, start, end, rolled);
  if (sum->take_part)
    sum->take_part(sum->context, &part);
}

/* Where a ratio is dated back, one reading stands twice, with either ratio. */
static bool is_copy(row earlier, row later) {
  return earlier->id == later->id && earlier->value == later->value &&
         later->time - earlier->time < MBUS_INSTANT_SECOND;
}

static mbus_notes notes_of_marks(row reading) {
  return (reading->marks & MBUS_MARK_FAULT ? mbus_note_bit(MBUS_NOTE_FAULT)
                                           : 0) |
         (reading->marks & MBUS_MARK_STUCK ? mbus_note_bit(MBUS_NOTE_STUCK)
                                           : 0);
}

/* CONFIRMED ends a part without a note. RESCALED stands for any new meter. */
static mbus_notes notes_of_step(mbus_step step) {
  if (step == MBUS_STEP_RESCALED)
    return mbus_note_bit(MBUS_NOTE_REPLACED);
  return step == MBUS_STEP_JUMP ? mbus_note_bit(MBUS_NOTE_JUMP) : 0;
}

/* `place` moves on through the readings, so that each is looked at once. */
static row step_before(const mbus_reading_list *readings, row reading,
                       step_place *place) {
  if (place->noted && place->noted < reading)
    *place = next_step(readings, reading);
  return place->after == reading ? place->noted : NULL;
}

static void add_up(const mbus_reading_list *readings, summing *sum) {
  mbus_figure *figure = sum->figure;
  row start = figure->start, last = start;
  uint32_t id = start->id;
  mbus_amount rolled = 0;
  step_place place = {start, NULL};
  for (row next; last != figure->end && (next = mbus_next_used(readings, last));
       last = next) {
    row noted = step_before(readings, next, &place);
    mbus_step step = noted ? noted->step : MBUS_STEP_NONE;
    if (!mbus_ids_agree(id, next->id) || last->ratio != next->ratio)
      step = MBUS_STEP_RESCALED;
    bool ends_part = step >= MBUS_STEP_JUMP;
    bool is_copied = ends_part && is_copy(last, next);
    if (is_copied && next == figure->end)
      break;
    figure->notes |= notes_of_marks(next);
    id = next->id == MBUS_NO_ID && !ends_part ? id : next->id;
    if (!ends_part) {
      rolled += noted ? noted->range : 0;
      continue;
    }
    if (!is_copied || last != figure->start) {
      add_part(sum, start, last, rolled);
      figure->notes |= notes_of_step(step);
    }
    start = next;
    rolled = 0;
  }
  add_part(sum, start, last, rolled);
  if (sum->lacks_tariffs)
    figure->tariff_count = 0;
}

static mbus_notes far_note(row reading, mbus_instant boundary) {
  bool is_far = llabs(reading->time - boundary) > MBUS_NEAR_READING ||
                (reading->marks & MBUS_MARK_FAR);
  return is_far ? mbus_note_bit(MBUS_NOTE_FAR) : 0;
}

/* Sets the figure's start and end, and its notes on them. */
static void find_ends(const mbus_reading_list *readings,
                      const mbus_period *period, mbus_figure *figure) {
  row first = mbus_first_used(readings), last = mbus_last_used(readings);
  bool is_open = period->now < period->to && (!last || last->time < period->to);
  figure->notes = is_open ? mbus_note_bit(MBUS_NOTE_OPEN) : 0;
  if (!first || !last)
    return;
  bool began = first->time > period->from + MBUS_NEAR_READING &&
               first->time < period->to;
  bool ended = !is_open && last->time < period->to - MBUS_NEAR_READING &&
               last->time > period->from + MBUS_NEAR_READING;
  row start = began ? first
                    : mbus_boundary_reading(readings, period->from,
                                            period->prefers_stored);
  row end = ended || is_open ? last
                             : mbus_boundary_reading(readings, period->to,
                                                     period->prefers_stored);
  if (began && !end)
    end = mbus_used_before(readings, mbus_readings_from(readings, period->to));
  if (ended && !start)
    start =
        mbus_used_from(readings, mbus_readings_from(readings, period->from));
  if (!start || !end || start > end)
    return;
  bool has_just_begun =
      is_open && llabs(period->now - period->from) <= MBUS_NEAR_READING &&
      !far_note(start, period->from);
  if (start == end && !began && !has_just_begun)
    return;
  figure->start = start;
  figure->end = end;
  figure->notes |= began || ended ? mbus_note_bit(MBUS_NOTE_PARTIAL) : 0;
  figure->notes |=
      began ? notes_of_marks(start) : far_note(start, period->from);
  figure->notes |= ended || is_open ? 0 : far_note(end, period->to);
}

mbus_figure
mbus_figure_of(const mbus_reading_list *readings, const mbus_period *period,
               void (*take_part)(void *context, const mbus_figure_part *part),
               void *context) {
  mbus_figure figure = {0};
  find_ends(readings, period, &figure);
  if (figure.start)
    add_up(readings, &(summing){&figure, take_part, .context = context});
  else
    figure.notes |= mbus_note_bit(MBUS_NOTE_MISSING);
  return figure;
}

static mbus_figure account_figure(const void *readings,
                                  const mbus_period *period) {
  return mbus_figure_of(readings, period, NULL, NULL);
}

mbus_figure_source mbus_account_figures(const mbus_reading_list *readings) {
  return (mbus_figure_source){account_figure, readings};
}

mbus_amount mbus_total_of(const mbus_reading_list *readings) {
  mbus_figure figure = {.start = mbus_first_used(readings),
                        .end = mbus_last_used(readings)};
  if (!figure.start)
    return 0;
  add_up(readings, &(summing){.figure = &figure});
  return times_ratio(figure.start->value, figure.start->ratio) +
         figure.consumption;
}
