#include "mbus/ledger/clock.h"

#include <stdlib.h>

/* 1 January 2024: no ledger is older. */
#define EARLIEST_TIME (INT64_C(1704067200) * MBUS_INSTANT_SECOND)

/* A smaller step, as by a time server, changes no figure that matters. */
#define LEAST_STEP (10 * MBUS_INSTANT_SECOND)

/* A clock that has run this long is taken to have been right. If it then leaps
 * forward, the machine was paused, or the new time is the wrong one. */
#define PROVEN_AFTER (30 * MBUS_INSTANT_DAY)

/* Readings that begin this far ahead, and span less than a week, were misdated.
 * A longer history is trusted for an hour, in which the clock may yet be set.
 */
#define FAR_AHEAD MBUS_INSTANT_DAY
#define SHORT_HISTORY (7 * MBUS_INSTANT_DAY)
#define PATIENCE MBUS_INSTANT_HOUR

static bool is_misdated(const mbus_ledger_reading *reading) {
  return reading->marks & MBUS_MARK_MISDATED;
}

/* With the right time, the run's first reading may no longer be a leap, and
 * what seemed to lie in the future may lie before it. */
static void rejudge_start_of_run(mbus_store *store,
                                 const mbus_named_account *named,
                                 mbus_instant began, mbus_instant step) {
  mbus_reading_list readings = {0};
  const mbus_ledger_reading *previous = NULL;
  mbus_store_load(store, named->key, step > 0 ? began - step : began, began,
                  &readings);
  for (size_t i = 0; i < readings.count && readings.items[i].time <= began;
       i++) {
    mbus_ledger_reading *reading = &readings.items[i];
    bool is_no_leap =
        reading->time == began && previous &&
        (reading->step == MBUS_STEP_JUMP ||
         reading->step == MBUS_STEP_OFF_TRACK) &&
        mbus_track_allows(&named->account.track, previous, reading);
    if (is_no_leap)
      reading->step = MBUS_STEP_STEEP;
    if (is_no_leap || is_misdated(reading)) {
      reading->marks &= (uint8_t)~MBUS_MARK_MISDATED;
      mbus_store_put(store, named->key, reading);
    }
    if (!mbus_reading_is_ignored(reading) &&
        reading->source == MBUS_SOURCE_READ)
      previous = reading;
  }
  mbus_readings_free(&readings);
}

typedef struct {
  const mbus_ledger_names *names;
  mbus_instant step;
} redating;

static void redate_file(mbus_store *store, void *context) {
  const redating *work = context;
  const mbus_named_account *named;
  for (size_t i = 0; i < work->names->count; i++) {
    MBUS_EACH (named, work->names->items[i]->accounts) {
      mbus_instant began = named->account.run_began;
      if (!began)
        continue;
      mbus_store_shift(store, named->key, began, work->step);
      rejudge_start_of_run(store, named, began + work->step, work->step);
    }
  }
}

/* With a step of 0, the readings so far keep their dates for good. */
static void move_run(mbus_ledger_memory *memory, mbus_instant step) {
  mbus_named_account *named;
  for (size_t i = 0; i < memory->names.count; i++) {
    MBUS_EACH (named, memory->names.items[i]->accounts) {
      mbus_account *account = &named->account;
      if (!account->run_began)
        continue;
      account->run_began = step ? account->run_began + step : 0;
      account->moved_at = 0;
      named->was_redated = true;
      named->is_loaded = false;
      memory->names.items[i]->months_due = 0;
    }
  }
}

static void tell(const mbus_ledger_memory *memory, bool is_warning,
                 const char *what) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "ledger: the host's clock shows %s, %s",
              mbus_instant_show(memory->now.wall).text, what);
  memory->file.log(memory->file.context, is_warning, text);
}

static void tell_wrong(mbus_ledger_clock *clock,
                       const mbus_ledger_memory *memory, const char *why) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "which is %s; the readings wait until it is set", why);
  if (!clock->is_told)
    tell(memory, true, text);
  clock->is_told = true;
}

static void note_step(mbus_ledger_clock *clock, mbus_ledger_memory *memory,
                      mbus_instant step) {
  bool was_proven = memory->now.uptime - clock->steady_since > PROVEN_AFTER;
  clock->steady_since = memory->now.uptime;
  clock->is_told = false;
  if (was_proven && step > 0 && !clock->step) {
    move_run(memory, 0);
    return;
  }
  /* Readings are dated in whole seconds. */
  clock->step += (step + (step < 0 ? -1 : 1) * MBUS_INSTANT_SECOND / 2) /
                 MBUS_INSTANT_SECOND * MBUS_INSTANT_SECOND;
  tell(memory, false,
       "to which it has been set, so this run's readings are dated anew");
}

bool mbus_clock_follow(mbus_ledger_clock *clock, mbus_ledger_memory *memory) {
  mbus_instant offset = memory->now.wall - memory->now.uptime;
  if (!clock->is_started)
    *clock =
        (mbus_ledger_clock){true, offset, .steady_since = memory->now.uptime};
  if (llabs(offset - clock->offset) >= LEAST_STEP)
    note_step(clock, memory, offset - clock->offset);
  clock->offset = offset;
  if (memory->now.wall < EARLIEST_TIME) {
    tell_wrong(clock, memory, "plainly wrong");
    return false;
  }
  if (!clock->step)
    return true;
  if (!mbus_memory_change_file(memory, redate_file,
                               &(redating){&memory->names, clock->step}))
    return false;
  move_run(memory, clock->step);
  clock->step = 0;
  return true;
}

typedef struct {
  const mbus_ledger_name *name;
  mbus_instant now;
} marking;

static void mark_misdated(mbus_store *store, void *context) {
  const marking *work = context;
  const mbus_named_account *named;
  MBUS_EACH (named, work->name->accounts) {
    mbus_reading_list readings = {0};
    mbus_store_load(store, named->key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL,
                    &readings);
    for (size_t i = mbus_readings_from(&readings, work->now + 1);
         i < readings.count; i++)
      if (readings.items[i].source != MBUS_SOURCE_MANUAL)
        readings.items[i].marks |= MBUS_MARK_MISDATED;
    mbus_store_replace_readings(store, named->key, &readings);
    mbus_readings_free(&readings);
  }
}

/* The first and the last time of the readings that lie ahead; false if none
 * does.
 */
static bool find_ahead(const mbus_ledger_name *name, mbus_instant now,
                       mbus_instant *first, mbus_instant *last) {
  const mbus_named_account *named;
  *first = MBUS_AFTER_ALL;
  *last = MBUS_BEFORE_ALL;
  MBUS_EACH (named, name->accounts) {
    const mbus_reading_list *readings = &named->account.readings;
    for (size_t i = mbus_readings_from(readings, now + LEAST_STEP);
         i < readings->count; i++) {
      const mbus_ledger_reading *reading = &readings->items[i];
      if (reading->source != MBUS_SOURCE_READ || is_misdated(reading))
        continue;
      *first = reading->time < *first ? reading->time : *first;
      *last = reading->time > *last ? reading->time : *last;
    }
  }
  return *first <= *last;
}

bool mbus_clock_admits(mbus_ledger_clock *clock, mbus_ledger_memory *memory,
                       mbus_ledger_name *name) {
  mbus_ledger_time now = memory->now;
  mbus_instant first, last;
  if (!find_ahead(name, now.wall, &first, &last)) {
    name->behind_since = 0;
    return true;
  }
  name->behind_since = name->behind_since ? name->behind_since : now.uptime;
  bool was_ahead = first - now.wall > FAR_AHEAD &&
                   (last - first < SHORT_HISTORY ||
                    now.uptime - name->behind_since > PATIENCE);
  if (!was_ahead) {
    tell_wrong(clock, memory, "earlier than the last readings");
    return false;
  }
  if (!mbus_memory_change_file(memory, mark_misdated,
                               &(marking){name, now.wall}))
    return false;
  if (!clock->is_told)
    tell(memory, true, "so the readings with a far later time are ignored");
  clock->is_told = true;
  return mbus_memory_load(memory, name);
}
