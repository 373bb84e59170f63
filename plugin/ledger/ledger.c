#include "mbus/ledger/ledger.h"

#include "mbus/ledger/intake.h"
#include "mbus/ledger/terms.h"
#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

#define REFRESH_PAUSE MBUS_INSTANT_SECOND

/* What a power cut may cost. A reading that is kept is saved at once. */
#define SAVE_LATEST_PAUSE (5 * MBUS_INSTANT_MINUTE)

/* In one step, so that a stop need not wait, and no write queue overflows. */
enum { LOADS_A_STEP = 100, MONTH_VALUES_A_STEP = 500 };

/* write_prometheus sorts a whole family of series for each new one, so with
 * many meters new months would hold up the readings in collectd's queue. A site
 * with more than NEW_MONTHS_AT_ONCE names leaves the start to the readings.
 * Then that many names' new months go out at once, and the others one by one.
 * Both times together are short enough for no waiting series to expire. */
enum { NEW_MONTHS_AT_ONCE = 250 };
#define FIRST_READINGS_WITHIN (90 * MBUS_INSTANT_SECOND)
#define NEW_MONTHS_WITHIN (4 * MBUS_INSTANT_MINUTE)

/* Following the rests looks at every sub-meter. One step is left out for each
 * this many names, so that the cost does not grow with the site. */
enum { NAMES_A_SKIPPED_STEP = 100 };

void mbus_ledger_init(mbus_ledger *ledger, const mbus_ledger_options *options) {
  *ledger = (mbus_ledger){*options, .memory = {{options->path, options->log,
                                                options->context, .fd = -1},
                                               .months = options->months}};
}

void mbus_ledger_free(mbus_ledger *ledger) {
  mbus_memory_free(&ledger->memory);
  mbus_series_free(&ledger->list);
}

static void tell_problems(mbus_ledger *ledger) {
  const mbus_ledger_options *options = &ledger->options;
  const mbus_ledger_memory *memory = &ledger->memory;
  if (!options->tell_problem || !memory->listings)
    return;
  for (size_t i = 0; i < memory->names.count; i++) {
    mbus_ledger_name *name = memory->names.items[i];
    mbus_kept_faults *faults = &name->faults;
    if (!name->selection)
      continue;
    if (!faults->is_handed_back && faults->text && *faults->text)
      options->restore_faults(options->context, name->name, faults->text);
    faults->is_handed_back = true;
    if (memory->now.uptime < name->problems_due || !mbus_name_is_loaded(name))
      continue;
    mbus_tell_account_problems(memory, name, options->tell_problem,
                               options->context);
    name->problems_due = memory->now.uptime + MBUS_LEDGER_INTERVAL;
  }
}

void mbus_ledger_open(mbus_ledger *ledger, mbus_ledger_time now) {
  ledger->memory.now = now;
  mbus_memory_refresh(&ledger->memory);
  tell_problems(ledger);
}

void mbus_ledger_expect(mbus_ledger *ledger, const char *name,
                        const mbus_selection *selection,
                        const mbus_meter_terms *terms) {
  mbus_ledger_name *known = mbus_names_add(&ledger->memory.names, name);
  if (!known)
    return;
  known->selection = selection;
  known->terms = terms;
  known->problems_due = known->site.due = 0;
  known->faults.is_handed_back = false;
}

void mbus_ledger_keep_faults(mbus_ledger *ledger, const char *name,
                             const char *text) {
  mbus_ledger_name *known = mbus_names_add(&ledger->memory.names, name);
  char *copy = known ? strdup(text) : NULL;
  if (!copy)
    return;
  free(known->faults.text);
  known->faults =
      (mbus_kept_faults){copy, .is_unsaved = true, .is_handed_back = true};
}

void mbus_ledger_take(mbus_ledger *ledger, const char *name,
                      const mbus_ledger_readout *readout,
                      mbus_stored_list stored) {
  mbus_ledger_name *known = mbus_names_add(&ledger->memory.names, name);
  free(known ? known->stored.items : stored.items);
  if (!known)
    return;
  /* A meter that has answered without a fault outdates the file's faults. */
  if (!known->faults.is_handed_back)
    mbus_ledger_keep_faults(ledger, name, "");
  known->stored = stored;
  mbus_hold_readout(&known->held, readout, ledger->clock.offset);
}

static void take_readouts(mbus_ledger *ledger) {
  mbus_ledger_memory *memory = &ledger->memory;
  unsigned loads = 0;
  /* A rename may add names, which moves the others; those wait for a step. */
  for (size_t i = 0; i < memory->names.count; i++) {
    mbus_ledger_name *name = memory->names.items[i];
    bool may_go_on = mbus_name_is_loaded(name) || loads++ < LOADS_A_STEP;
    if (may_go_on && name->held.count)
      mbus_take_held_readouts(memory, &ledger->clock, name);
    else if (may_go_on)
      mbus_memory_load(memory, name);
  }
}

static void follow_rests(mbus_ledger *ledger) {
  if (ledger->steps_without_rests++ <
      ledger->memory.names.count / NAMES_A_SKIPPED_STEP)
    return;
  ledger->steps_without_rests = 0;
  mbus_follow_rests(&ledger->memory);
}

/* Until the next reading comes, the latest may be the nearest to midnight. */
static void save(mbus_ledger *ledger, bool saves_all) {
  mbus_ledger_memory *memory = &ledger->memory;
  mbus_day day = mbus_day_at(memory->now.wall);
  if (day != ledger->day)
    ledger->save_latest_at = 0;
  ledger->day = day;
  bool with_latest = saves_all || memory->now.uptime >= ledger->save_latest_at;
  bool is_needed =
      with_latest || memory->has_changes || memory->file.problem[0];
  if (is_needed && mbus_memory_save(memory, with_latest) && with_latest)
    ledger->save_latest_at = memory->now.uptime + SAVE_LATEST_PAUSE;
}

static size_t publish(mbus_ledger *ledger, const char *name,
                      mbus_instant interval) {
  size_t count = ledger->list.count;
  if (count)
    ledger->options.publish(ledger->options.context, name, &ledger->list,
                            interval);
  ledger->list.count = 0;
  return count;
}

enum { REST_NAME_MAX = MBUS_ACCOUNT_NAME_MAX + sizeof MBUS_REST_SUFFIX };

/* False if a meter has that name, since the meter keeps its own series. */
static bool name_rest(const mbus_ledger_memory *memory,
                      const mbus_ledger_name *parent,
                      char name[REST_NAME_MAX]) {
  mbus_format(name, REST_NAME_MAX, "%s" MBUS_REST_SUFFIX, parent->name);
  return !mbus_names_find(&memory->names, name);
}

static bool is_parent(const mbus_ledger_memory *memory,
                      const mbus_ledger_name *name) {
  return json_object_get(memory->submeters, name->name);
}

/* Also publishes the group of the parent's rest. */
static size_t publish_splits(mbus_ledger *ledger, mbus_ledger_name *parent) {
  const mbus_ledger_memory *memory = &ledger->memory;
  char rest[REST_NAME_MAX];
  if (!parent->splits || memory->now.uptime < parent->splits_due ||
      !is_parent(memory, parent))
    return 0;
  parent->splits_due = memory->now.uptime + MBUS_LEDGER_INTERVAL;
  mbus_add_split_series(parent, &ledger->list);
  size_t values = publish(ledger, parent->name, MBUS_LEDGER_INTERVAL);
  if (!name_rest(memory, parent, rest))
    return values;
  mbus_add_group_series(mbus_memory_group_of(memory, parent), parent->selection,
                        &ledger->list);
  return values + publish(ledger, rest, MBUS_LEDGER_INTERVAL);
}

/* `months` is NULL unless they are due. */
static size_t publish_rests(mbus_ledger *ledger, const mbus_ledger_name *parent,
                            const mbus_month_range *months) {
  const mbus_ledger_memory *memory = &ledger->memory;
  char name[REST_NAME_MAX];
  mbus_named_account *named;
  size_t values = 0;
  if (!is_parent(memory, parent) || !name_rest(memory, parent, name))
    return 0;
  MBUS_EACH (named, parent->accounts) {
    mbus_running_rest running = {0};
    if ((months || named->rest.is_total_due) &&
        mbus_running_rest_of(&running, memory, parent, named)) {
      mbus_add_rest_total_series(parent, &running, &named->rest,
                                 memory->now.wall, &ledger->list);
      publish(ledger, name, running.longest_interval);
      if (months)
        mbus_add_rest_month_series(parent, &running, &named->rest, months,
                                   memory->now, &ledger->list);
      values += publish(ledger, name, MBUS_LEDGER_INTERVAL);
    }
    mbus_running_rest_free(&running);
  }
  return values;
}

/* False if the name's months may be new series, and have to wait. */
static bool take_months_turn(mbus_ledger *ledger, mbus_ledger_name *name) {
  mbus_instant now = ledger->memory.now.uptime;
  mbus_instant each =
      NEW_MONTHS_WITHIN / (mbus_instant)ledger->memory.names.count + 1;
  if (!name->may_have_new_months)
    return true;
  bool is_large = ledger->memory.names.count > NEW_MONTHS_AT_ONCE;
  if (!ledger->new_months_from)
    ledger->new_months_from = now + (is_large ? FIRST_READINGS_WITHIN : 0);
  if (now < ledger->new_months_from)
    return false;
  if (ledger->new_months_until < now)
    ledger->new_months_until = now;
  if (ledger->new_months_until - now >= NEW_MONTHS_AT_ONCE * each)
    return false;
  ledger->new_months_until += each;
  name->may_have_new_months = false;
  return true;
}

static void publish_series(mbus_ledger *ledger) {
  const mbus_ledger_memory *memory = &ledger->memory;
  mbus_ledger_time now = memory->now;
  mbus_month_range months;
  size_t values = 0;
  months.count = 0;
  for (size_t i = 0; i < memory->names.count; i++) {
    mbus_ledger_name *name = memory->names.items[i];
    if (!mbus_name_is_loaded(name) || name->behind_since)
      continue;
    values += publish_splits(ledger, name);
    publish_rests(ledger, name, NULL);
    mbus_add_total_series(name, now.wall, &ledger->list);
    publish(ledger, name->name,
            name->interval > MBUS_LEDGER_INTERVAL ? name->interval
                                                  : MBUS_LEDGER_INTERVAL);
    if (now.uptime < name->months_due || values >= MONTH_VALUES_A_STEP ||
        !memory->months || !take_months_turn(ledger, name))
      continue;
    if (!months.count)
      months = mbus_last_months(now.wall, memory->months);
    mbus_add_month_series(name, &months, now.wall, now.uptime, &ledger->list);
    /* The problems' thread publishes the group of a meter that is read. */
    if (!name->selection && ledger->list.count)
      mbus_add_group_series(mbus_memory_group_of(memory, name), NULL,
                            &ledger->list);
    values += publish(ledger, name->name, MBUS_LEDGER_INTERVAL);
    values += publish_rests(ledger, name, &months);
    name->months_due = now.uptime + MBUS_LEDGER_INTERVAL;
  }
}

static void publish_site(mbus_ledger *ledger) {
  const mbus_ledger_options *options = &ledger->options;
  if (!options->site_name)
    return;
  mbus_add_calendar_series(&ledger->calendar, &ledger->memory,
                           options->site_selection, &ledger->list);
  mbus_add_site_series(&ledger->sums, &ledger->memory, options->site_selection,
                       &ledger->list);
  publish(ledger, options->site_name, MBUS_LEDGER_INTERVAL);
}

void mbus_ledger_step(mbus_ledger *ledger, mbus_ledger_time now,
                      bool saves_all) {
  mbus_ledger_memory *memory = &ledger->memory;
  memory->now = now;
  if (saves_all)
    memory->file.retry_at = 0;
  if (saves_all || !memory->listings || now.uptime >= ledger->refresh_at) {
    mbus_memory_refresh(memory);
    ledger->refresh_at = now.uptime + REFRESH_PAUSE;
  }
  if (mbus_clock_follow(&ledger->clock, memory) && memory->listings) {
    mbus_save_terms(memory);
    take_readouts(ledger);
    follow_rests(ledger);
    save(ledger, saves_all);
    publish_series(ledger);
    publish_site(ledger);
  }
  tell_problems(ledger);
}
