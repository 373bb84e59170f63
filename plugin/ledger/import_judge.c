#include "mbus/ledger/import_judge.h"

#include "mbus/ledger/track.h"

#include <stdlib.h>

typedef mbus_ledger_reading *row;

/* A run is the unjudged readings between two readings that have their steps. */
typedef struct {
  mbus_reading_list *readings;
  const uint8_t *origins;
  mbus_track track;
  row start;      /* the reading before the run, or NULL */
  row *originals; /* `start`, if there is one, and then the run */
  size_t count;
  /* The same as readings of one source, so that each follows the one before. */
  mbus_reading_list copies;
} judging;

static size_t run_begin(const judging *work) { return work->start != NULL; }

static row append(judging *work, const mbus_ledger_reading *reading) {
  row copy = &work->copies.items[work->copies.count++];
  *copy = *reading;
  copy->source = MBUS_SOURCE_READ;
  return copy;
}

static row append_and_judge(judging *work, const mbus_ledger_reading *reading) {
  row copy = append(work, reading);
  mbus_reading_hints hints = {.range = copy->range};
  copy->range = 0;
  if (copy->step != MBUS_STEP_RESCALED)
    copy->step = MBUS_STEP_NONE;
  mbus_track_judge(&work->track, &work->copies, &hints);
  return copy;
}

/* The account uses `end`, so a step before `end` is no glitch. The following
 * reading tells a rate that goes on from a jump. */
static void judge_link(judging *work, row end) {
  row copy = append_and_judge(work, end);
  if (copy->step != MBUS_STEP_OFF_TRACK)
    return;
  const mbus_ledger_reading *next = mbus_next_used(work->readings, end);
  mbus_ledger_reading following = *end;
  if (next && mbus_is_same_part(end, next) && next->step < MBUS_STEP_ROLLOVER)
    following = *next;
  else
    following.time += MBUS_INSTANT_SECOND;
  following.range = end->range;
  append_and_judge(work, &following);
  work->copies.count--;
  if (copy->step == MBUS_STEP_OFF_TRACK)
    copy->step = MBUS_STEP_JUMP;
}

/* A figure seeks a step among the unjudged readings of other sources before it.
 * STEEP counts as NONE does, and shows that the reading has been judged. */
static void pin_step(row before, row stepped) {
  if (before && before->source != MBUS_SOURCE_READ &&
      before->source != stepped->source && before->step == MBUS_STEP_NONE)
    before->step = MBUS_STEP_STEEP;
}

static void take_steps(judging *work, bool was_confirmed) {
  row before = work->start;
  for (size_t i = run_begin(work); i < work->copies.count; i++) {
    row reading = work->originals[i], copy = &work->copies.items[i];
    bool is_accepted = was_confirmed && copy->step == MBUS_STEP_JUMP;
    reading->step = is_accepted ? MBUS_STEP_CONFIRMED : copy->step;
    reading->range = copy->range;
    if (mbus_reading_is_ignored(reading))
      continue;
    if (reading->step >= MBUS_STEP_ROLLOVER)
      pin_step(before, reading);
    before = reading;
  }
}

/* `end` is the reading after the run, or NULL. */
static void judge_run(judging *work, row end) {
  work->copies.count = 0;
  work->track.standing_since = 0;
  if (work->start)
    append(work, work->start);
  for (size_t i = run_begin(work); i < work->count; i++)
    append_and_judge(work, work->originals[i]);
  if (end) {
    work->originals[work->count] = end;
    judge_link(work, end);
  } else {
    mbus_track_finish(&work->track, &work->copies);
  }
  take_steps(work, end && end->step == MBUS_STEP_CONFIRMED);
}

/* The plugin has judged the link from `start` to `end` by the meter's power or
 * flow and by the readings in between, so that judgement stands. */
static bool is_judged_by_plugin(const judging *work, row end) {
  row start = work->start;
  if (!start || !end || start->source != MBUS_SOURCE_READ ||
      end->source != MBUS_SOURCE_READ || start->id != end->id)
    return false;
  for (size_t i = 1; i < work->count; i++)
    if (end->step >= MBUS_STEP_ROLLOVER &&
        work->originals[i]->source == MBUS_SOURCE_READ)
      return false;
  return true;
}

static void ignore_strays(const judging *work, row end) {
  row start = work->start;
  for (size_t i = 1; i < work->count; i++) {
    row reading = work->originals[i];
    bool follows = mbus_track_allows(&work->track, start, reading);
    bool precedes = mbus_track_allows(&work->track, reading, end);
    bool fits = end->step >= MBUS_STEP_ROLLOVER
                    ? follows || precedes
                    : (follows || reading->value >= start->value) &&
                          (precedes || reading->value <= end->value);
    reading->step = fits ? MBUS_STEP_NONE : MBUS_STEP_OFF_TRACK;
  }
}

static void end_run(judging *work, row end, bool has_new_link) {
  if (work->count > run_begin(work) && is_judged_by_plugin(work, end))
    ignore_strays(work, end);
  else if (work->count > run_begin(work) || has_new_link)
    judge_run(work, end);
  work->start = work->originals[0] = end;
  work->count = 1;
}

static size_t find_account_end(const judging *work) {
  size_t end = work->readings->count;
  while (end && work->origins[end - 1] != MBUS_ORIGIN_ACCOUNT)
    end--;
  return end;
}

static void judge_all(judging *work) {
  size_t account_end = find_account_end(work);
  bool has_account_begun = false;
  for (size_t i = 0; i < work->readings->count; i++) {
    row reading = &work->readings->items[i];
    bool is_of_account = work->origins[i] == MBUS_ORIGIN_ACCOUNT;
    /* An earlier import has ended with a doubted reading, and more follow. */
    bool awaits_next = i + 1 == account_end && i + 1 < work->readings->count &&
                       reading->source == MBUS_SOURCE_MANUAL &&
                       reading->step == MBUS_STEP_OFF_TRACK;
    if (reading->source == MBUS_SOURCE_STORED)
      continue;
    if (work->origins[i] == MBUS_ORIGIN_UNJUDGED || awaits_next) {
      work->originals[work->count++] = reading;
    } else if (!mbus_reading_is_ignored(reading)) {
      end_run(work, reading,
              is_of_account && !has_account_begun && work->start);
      has_account_begun |= is_of_account;
    }
  }
  end_run(work, NULL, false);
}

static void learn_rates(judging *work) {
  for (size_t i = 0; i < work->readings->count; i++)
    if (work->origins[i] != MBUS_ORIGIN_UNJUDGED)
      work->copies.items[work->copies.count++] = work->readings->items[i];
  mbus_track_learn(&work->track, &work->copies);
}

bool mbus_import_judge(mbus_reading_list *readings, const uint8_t *origins,
                       bool is_volume) {
  size_t room = readings->count + 1; /* with the reading that follows a link */
  judging work = {readings,
                  origins,
                  {.is_volume = is_volume},
                  .originals = calloc(room, sizeof(row)),
                  .copies = {calloc(room, sizeof *readings->items), 0, room}};
  bool has_memory = work.originals && work.copies.items;
  if (has_memory) {
    learn_rates(&work);
    judge_all(&work);
  }
  free(work.originals);
  mbus_readings_free(&work.copies);
  return has_memory;
}
