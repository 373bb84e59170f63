#include "mbus/meters/compose.h"

#include "mbus/meters/ratio.h"
#include "mbus/meters/stored_series.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

typedef enum {
  TOLD_RULES = 1,
  TOLD_CLASH = 2,
  TOLD_SCALE = 4,
} warning;

static void warn_once(const mbus_composition *work, warning kind,
                      const char *text) {
  if (work->warn && !(work->memory->told & kind))
    work->warn(work->context, text);
  work->memory->told |= kind;
}

/* A user who has renamed and scaled a vendor's value has probably put the
 * profile's scale into that. */
static double users_scale(const mbus_composition *work,
                          const mbus_entry *entry) {
  const mbus_rule *change = mbus_selection_change(work->selection, entry->name);
  if (!change)
    return 1;
  if (!change->new_name || change->scale == 1 || entry->alias->scale == 1)
    return change->scale;
  if (strcmp(change->new_name, entry->alias->name) != 0) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(
        text, sizeof text,
        "series \"%s\" is left out: both the profile and <Series \"%s\"> "
        "scale that record; remove the <Series> to get it",
        entry->alias->name, entry->name);
    warn_once(work, TOLD_SCALE, text);
  }
  return NAN;
}

static void add_aliases(const mbus_composition *work, mbus_series_list *list) {
  for (size_t i = 0; i < work->readout->count; i++) {
    const mbus_entry *entry = &work->readout->entries[i];
    if (!entry->alias || !mbus_alias_type(entry)[0])
      continue;
    size_t end = list->count;
    mbus_series_add_derived(
        list, mbus_alias_type(entry), entry->alias->name,
        mbus_alias_value(work->readout, entry, work->moment) *
            users_scale(work, entry));
    mbus_series_stamp(list, end, mbus_alias_received_at(work->readout, entry));
  }
}

static void add_main_series(const mbus_composition *work,
                            mbus_main_memory *memory, mbus_series_list *list) {
  mbus_main_readings unwanted;
  mbus_main_readings *readings = work->readings ? work->readings : &unwanted;
  mbus_main_input input = {work->readout,  work->selection, work->moment.now,
                           work->is_whole, work->may_go_on, memory,
                           work->warn,     work->context};
  mbus_sources sources[MBUS_MAIN_COUNT];
  mbus_main_sources(work->readout, work->selection, list, sources);
  mbus_add_main_series(&input, sources, list, readings);
  if (work->stored)
    mbus_stored_find(&input, work->moment.zone, sources, readings,
                     work->stored);
}

static void apply_selection(const mbus_composition *work,
                            mbus_series_list *list) {
  const mbus_selection *selection = work->selection;
  char text[MBUS_MESSAGE_MAX];
  if (work->is_whole && !(work->memory->told & TOLD_RULES)) {
    work->memory->told |= TOLD_RULES;
    for (size_t i = 0; i < selection->count && work->warn; i++)
      if (mbus_rule_is_unmatched(selection, &selection->rules[i], list, text,
                                 sizeof text))
        work->warn(work->context, text);
  }
  const mbus_rule *clash = mbus_selection_apply(selection, work->readout, list);
  if (!clash)
    return;
  mbus_format(
      text, sizeof text,
      "series \"%s\" is left out: the meter already has a series \"%s\"; "
      "choose another Rename, or Ignore that one",
      clash->subject, clash->new_name);
  warn_once(work, TOLD_CLASH, text);
}

static mbus_faults add_faults(const mbus_composition *work,
                              mbus_series_list *list) {
  unsigned *expected = &work->memory->flags_expected;
  mbus_faults faults =
      mbus_status_series(work->readout, work->selection, *expected, list);
  /* A whole readout shows that a meter has stopped sending some flags. */
  if (faults.valid_flags > *expected ||
      (work->is_whole && faults.flag_records < *expected))
    *expected = faults.valid_flags;
  return faults;
}

static void correct_medium(const mbus_composition *work,
                           mbus_series_list *list) {
  const mbus_fitting *fitting = &work->selection->fitting;
  const mbus_series *medium =
      fitting->has_utility
          ? mbus_series_find(list, mbus_health_name(MBUS_MEDIUM))
          : NULL;
  if (medium)
    list->items[medium - list->items].value =
        mbus_fitted_code(fitting, work->readout->first->header.identity.medium);
}

mbus_faults mbus_compose(const mbus_composition *composition,
                         mbus_series_list *list) {
  static const mbus_selection everything = {0};
  mbus_series_memory no_memory = {0};
  mbus_composition work = *composition;
  work.selection = work.selection ? work.selection : &everything;
  work.memory = work.memory ? work.memory : &no_memory;

  list->count = 0;
  mbus_value_series(work.readout, work.moment, list);
  correct_medium(&work, list);
  mbus_faults faults = add_faults(&work, list);
  /* What is added follows the Scale of its source, and then has its own. */
  mbus_selection_scale(work.selection, list, 0);
  size_t first = list->count;
  add_aliases(&work, list);
  mbus_selection_scale(work.selection, list, first);
  add_main_series(
      &work, composition->memory ? &composition->memory->main : NULL, list);
  mbus_apply_ratio(work.selection, work.readout, list);
  apply_selection(&work, list);
  return faults;
}
