#include "mbus/ledger/account.h"

#include "mbus/ledger/figure.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <stdlib.h>

typedef mbus_ledger_reading *row;

/* A mark that stays in memory: the file does not keep this reading. */
enum { UNKEPT = 0x80, LASTING_MARKS = MBUS_MARK_FAULT | MBUS_MARK_STUCK };

/* A register is stuck if it has stood this long, while the meter's power or
 * flow has come to so many steps of its last digit, and to a tenth of a unit.
 */
#define STUCK_AFTER (3 * MBUS_INSTANT_HOUR)
enum { STUCK_STEPS = 10 };

enum { LARGE_STEP_KWH = 50, LARGE_STEP_M3 = 2 };

/* All readings of this time stay in memory, for today's figure. A step that was
 * counted stays for as long as it can be undone. */
#define RECENT (2 * MBUS_INSTANT_DAY)
#define STEEP_STEPS_STAY (32 * MBUS_INSTANT_DAY)

mbus_account mbus_account_new(mbus_utility utility) {
  return (mbus_account){
      utility, .track.is_volume = mbus_utility_names_of(utility)->is_volume,
      .keeps_next = true};
}

void mbus_account_free(mbus_account *account) {
  mbus_readings_free(&account->readings);
  free(account->changes.items);
  *account = mbus_account_new(account->utility);
}

void mbus_account_load(mbus_account *account, mbus_reading_list *readings,
                       mbus_amount highest_total, mbus_amount total_offset) {
  mbus_readings_free(&account->readings);
  account->readings = *readings;
  *readings = (mbus_reading_list){0};
  account->highest_total = highest_total;
  account->keeps_next = true;
  account->has_new_latest = false;
  account->track.is_volume = mbus_utility_names_of(account->utility)->is_volume;
  mbus_track_learn(&account->track, &account->readings);
  account->total_offset = total_offset;
  mbus_account_total(account);
}

static void add_change(mbus_account *account, row reading,
                       mbus_instant ignored_after) {
  mbus_account_change *items = reallocarray(
      account->changes.items, account->changes.count + 1, sizeof *items);
  if (!items)
    return;
  reading->marks &= (uint8_t)~UNKEPT;
  account->changes.items = items;
  items[account->changes.count++] =
      (mbus_account_change){*reading, ignored_after};
}

void mbus_account_keep(mbus_account *account,
                       const mbus_ledger_reading *reading) {
  row kept = mbus_readings_put(&account->readings, reading);
  if (kept)
    add_change(account, kept, 0);
}

void mbus_account_keep_all(mbus_account *account) {
  for (size_t i = 0; i < account->readings.count; i++)
    add_change(account, &account->readings.items[i], 0);
}

/* The last that was read before that place, or NULL. */
static row read_before(const mbus_account *account, size_t index,
                       bool may_be_ignored) {
  while (index--) {
    row reading = &account->readings.items[index];
    if (reading->source == MBUS_SOURCE_READ &&
        !(reading->marks & MBUS_MARK_MISDATED) &&
        (may_be_ignored || !mbus_reading_is_ignored(reading)))
      return reading;
  }
  return NULL;
}

const mbus_ledger_reading *mbus_account_latest(const mbus_account *account) {
  return read_before(account, account->readings.count, false);
}

typedef struct {
  bool earlier, later;
} sides;

static sides nearest_to_midnight(row earlier, row later) {
  mbus_day first = mbus_day_at(earlier->time), last = mbus_day_at(later->time);
  mbus_instant middle = earlier->time + (later->time - earlier->time) / 2;
  if (first == last)
    return (sides){false, false};
  return (sides){mbus_day_start(first + 1) <= middle,
                 mbus_day_start(last) > middle};
}

/* Which to keep of the reading at `at` and the one that it follows. A meter
 * that sends garbage for days must not fill the file with it. */
static sides sides_to_keep(const mbus_account *account, size_t at) {
  row reading = &account->readings.items[at];
  row previous = read_before(account, at, false);
  if (!previous)
    return (sides){false, true};
  if (mbus_reading_is_ignored(reading))
    return (sides){true, read_before(account, at, true) == previous};
  bool is_step = account->keeps_next || reading->step ||
                 reading->id != previous->id ||
                 reading->ratio != previous->ratio;
  return is_step ? (sides){true, true} : nearest_to_midnight(previous, reading);
}

static void list_changes_to_save(mbus_account *account, size_t at,
                                 const mbus_track_changes *changes) {
  row readings = account->readings.items;
  row previous = read_before(account, at, false);
  sides kept = sides_to_keep(account, at);
  if (changes->rejudged)
    add_change(
        account,
        &readings[mbus_readings_from(&account->readings, changes->rejudged)],
        0);
  /* After a load, the file may have had `previous` only as its latest. */
  bool is_unkept =
      previous && ((previous->marks & UNKEPT) || account->keeps_next);
  if (is_unkept && kept.earlier)
    add_change(account, previous, 0);
  else if (is_unkept)
    readings[at].marks |= previous->marks & LASTING_MARKS;
  if (kept.later || changes->ignored_after)
    add_change(account, &readings[at], changes->ignored_after);
  account->keeps_next = false;
}

static void drop_unkept_before(mbus_account *account, mbus_instant time) {
  mbus_reading_list *readings = &account->readings;
  for (size_t i = mbus_readings_from(readings, time); i--;)
    if (readings->items[i].marks & UNKEPT)
      mbus_readings_remove(readings, i);
}

static void watch_for_stuck(mbus_account *account,
                            const mbus_ledger_reading *reading,
                            const mbus_reading_hints *hints,
                            bool has_other_moved) {
  const mbus_ledger_reading *latest = mbus_account_latest(account);
  bool has_moved =
      !latest || has_other_moved || latest->value != reading->value;
  if (account->is_stuck && !has_moved)
    return;
  if (has_moved || !account->moved_at) {
    account->moved_at = reading->time;
    account->uncounted = 0;
    account->is_stuck = false;
    return;
  }
  double rate = fmin(hints->own_rate, account->track.last_own_rate);
  account->uncounted += fmax(rate, 0) * (double)(reading->time - latest->time) /
                        (double)MBUS_INSTANT_HOUR;
  account->is_stuck = reading->time - account->moved_at >= STUCK_AFTER &&
                      account->uncounted > STUCK_STEPS * (double)hints->step +
                                               (double)MBUS_UNIT / 10;
}

static bool may_leak(const mbus_account *account) {
  return account->utility == MBUS_WATER || account->utility == MBUS_HOT_WATER;
}

bool mbus_account_take(mbus_account *account, mbus_ledger_reading reading,
                       const mbus_reading_hints *hints, bool has_other_moved) {
  row last = read_before(account, account->readings.count, true);
  if (last && last->time >= reading.time)
    return false;
  account->resolution = hints->step;
  watch_for_stuck(account, &reading, hints, has_other_moved);
  uint8_t own_marks =
      (uint8_t)(reading.marks | (account->is_stuck ? MBUS_MARK_STUCK : 0));
  reading.marks = own_marks | UNKEPT;
  row added = mbus_readings_put(&account->readings, &reading);
  if (!added)
    return false;
  /* Readings that a person has entered for a later time are not its past. */
  size_t at = (size_t)(added - account->readings.items);
  mbus_track_changes changes = mbus_track_judge(
      &account->track, &(mbus_reading_list){account->readings.items, at + 1, 0},
      hints);
  bool counts = !mbus_reading_is_ignored(added);
  account->run_began = account->run_began ? account->run_began : reading.time;

  /* What an ignored reading has noted passes on to the next. */
  account->marks |= own_marks;
  if (counts) {
    added->marks |= account->marks;
    account->marks = 0;
    account->has_new_latest = true;
  }
  list_changes_to_save(account, at, &changes);
  drop_unkept_before(account, reading.time);
  if (counts && may_leak(account))
    mbus_leak_take(&account->leak, reading.time,
                   mbus_total_of(&account->readings));
  return counts;
}

static mbus_amount large_step(const mbus_account *account) {
  return (account->track.is_volume ? LARGE_STEP_M3 : LARGE_STEP_KWH) *
         MBUS_UNIT;
}

bool mbus_account_has_just_leapt(const mbus_account *account) {
  const mbus_ledger_reading *latest = mbus_account_latest(account);
  const mbus_ledger_reading *before =
      latest ? read_before(account, (size_t)(latest - account->readings.items),
                           false)
             : NULL;
  return before && latest->step == MBUS_STEP_STEEP &&
         before->step != MBUS_STEP_STEEP &&
         latest->value - before->value > large_step(account);
}

/* After backflow the total stands until the register has caught up. After a
 * large step back, such as an undone leap, that could take years. */
mbus_amount mbus_account_total(mbus_account *account) {
  mbus_amount total = mbus_total_of(&account->readings) + account->total_offset;
  if (total > account->highest_total)
    account->highest_total = total;
  else if (account->highest_total - total > large_step(account))
    account->total_offset += account->highest_total - total;
  return account->highest_total;
}

static void need_month_boundaries(const mbus_reading_list *readings,
                                  mbus_month oldest, bool *is_needed) {
  mbus_instant end =
      readings->items[readings->count - 1].time + MBUS_FARTHEST_READING;
  mbus_instant boundary;
  for (mbus_month month = oldest;
       (boundary = mbus_day_start(mbus_first_day_of(month))) <= end; month++) {
    size_t at = mbus_readings_from(readings, boundary);
    const mbus_ledger_reading *needed[] = {
        mbus_boundary_reading(readings, boundary, false),
        mbus_used_before(readings, at), mbus_used_from(readings, at)};
    for (size_t i = 0; i < MBUS_COUNT(needed); i++)
      if (needed[i])
        is_needed[needed[i] - readings->items] = true;
  }
}

static bool is_lasting_step(const mbus_ledger_reading *earlier,
                            const mbus_ledger_reading *later,
                            mbus_instant end) {
  return earlier->id != later->id || earlier->ratio != later->ratio ||
         later->step > MBUS_STEP_STEEP ||
         (later->step && end - later->time < STEEP_STEPS_STAY);
}

/* A step's near side is the reading before it, and the last of its own source.
 */
static void need_steps(const mbus_reading_list *readings, bool *is_needed) {
  mbus_instant end = readings->items[readings->count - 1].time;
  size_t previous = SIZE_MAX, of_source[MBUS_SOURCE_COUNT] = {0};
  for (size_t i = 0; i < readings->count; i++) {
    const mbus_ledger_reading *reading = &readings->items[i];
    if (mbus_reading_is_ignored(reading))
      continue;
    if (previous == SIZE_MAX)
      is_needed[i] = true;
    else if (is_lasting_step(&readings->items[previous], reading, end))
      is_needed[i] = is_needed[previous] =
          is_needed[of_source[reading->source]] = true;
    previous = of_source[reading->source] = i;
  }
  for (size_t source = 0; source < MBUS_SOURCE_COUNT; source++)
    is_needed[of_source[source]] = true;
}

void mbus_account_thin(mbus_account *account, mbus_month oldest) {
  mbus_reading_list *readings = &account->readings;
  bool *is_needed =
      readings->count ? calloc(readings->count, sizeof *is_needed) : NULL;
  if (!is_needed)
    return;
  need_month_boundaries(readings, oldest, is_needed);
  need_steps(readings, is_needed);
  const mbus_ledger_reading *latest = mbus_account_latest(account);
  mbus_instant recent =
      (latest ? latest : &readings->items[readings->count - 1])->time - RECENT;
  mbus_instant horizon = mbus_day_start(mbus_first_day_of(oldest));
  size_t kept = 0;
  uint8_t marks = 0;
  for (size_t i = 0; i < readings->count; i++) {
    mbus_ledger_reading reading = readings->items[i];
    bool is_ignored = mbus_reading_is_ignored(&reading);
    bool is_stored =
        reading.source == MBUS_SOURCE_STORED && reading.time >= horizon;
    marks |= is_ignored ? 0 : reading.marks & LASTING_MARKS;
    if (!is_needed[i] && !is_stored && reading.time < recent)
      continue;
    if (!is_ignored) {
      reading.marks |= marks;
      marks = 0;
    }
    readings->items[kept++] = reading;
  }
  readings->count = kept;
  mbus_readings_shrink(readings);
  free(is_needed);
}

void mbus_account_save(const mbus_account *account, mbus_store *store,
                       int64_t key, bool with_latest) {
  const mbus_account_change *change;
  MBUS_EACH (change, account->changes) {
    if (change->ignored_after)
      mbus_store_ignore_between(store, key, change->ignored_after,
                                change->reading.time);
    mbus_store_put(store, key, &change->reading);
  }
  const mbus_ledger_reading *latest = mbus_account_latest(account);
  if (with_latest && account->has_new_latest && latest) {
    mbus_ledger_reading copy = *latest;
    copy.marks &= (uint8_t)~UNKEPT;
    mbus_store_put_latest(store, key, &copy, account->highest_total);
  }
}

void mbus_account_note_saved(mbus_account *account, bool with_latest) {
  free(account->changes.items);
  account->changes.items = NULL;
  account->changes.count = 0;
  account->has_new_latest &= !with_latest;
}

typedef struct {
  char text[MBUS_ACCOUNT_NAME_MAX];
} problem_key;

/* As "leak hot_water", since a name may have several accounts. */
static problem_key key_of(const mbus_account *account, const char *problem) {
  problem_key key;
  mbus_format(key.text, sizeof key.text, "%s %s", problem,
              mbus_utility_names_of(account->utility)->name);
  return key;
}

void mbus_account_save_problems(const mbus_account *account, mbus_store *store,
                                const char *name) {
  char state[MBUS_MESSAGE_MAX];
  if (!account->run_began)
    return;
  mbus_store_put_problem(store, name, key_of(account, "stuck").text,
                         account->is_stuck ? "yes" : "");
  mbus_leak_format(&account->leak, state, sizeof state);
  if (may_leak(account))
    mbus_store_put_problem(store, name, key_of(account, "leak").text, state);
}

void mbus_account_load_problems(mbus_account *account, mbus_store *store,
                                const char *name) {
  char state[MBUS_MESSAGE_MAX];
  if (account->run_began)
    return;
  mbus_store_problem(store, name, key_of(account, "stuck").text, state,
                     sizeof state);
  account->is_stuck = *state;
  mbus_store_problem(store, name, key_of(account, "leak").text, state,
                     sizeof state);
  account->leak = mbus_leak_parse(state);
}
