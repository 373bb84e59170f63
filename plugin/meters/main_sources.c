#include "mbus/meters/main_sources.h"

#include "mbus/meters/names.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

mbus_medium mbus_medium_of_readout(const mbus_readout *readout,
                                   const mbus_selection *selection) {
  return mbus_fitted_medium(&selection->fitting,
                            readout->first->header.identity.medium);
}

const char *mbus_reading_name(mbus_counts counts) {
  if (counts == MBUS_COUNTS_UNTOLD || counts == MBUS_COUNTS_NOTHING)
    return NULL;
  return counts == MBUS_COUNTS_VOLUME ? "volume_m3" : "energy";
}

const mbus_entry *mbus_register_named(const mbus_readout *readout,
                                      const char *name) {
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    if (strcmp(entry->name, name) == 0 ||
        (entry->alias && strcmp(entry->alias->name, name) == 0))
      return entry;
  }
  return NULL;
}

typedef struct {
  const mbus_readout *readout;
  const mbus_selection *selection;
  const mbus_series_list *list;
  mbus_counts counts;
  mbus_sources *sources;
} search;

static bool gets_alias(const mbus_profile_match *match, const char *record,
                       const char *alias) {
  const mbus_name_rule *rule;
  MBUS_EACH (rule, match->profile->names)
    if (mbus_rule_holds(match, rule->layouts) &&
        strcmp(rule->from, record) == 0 && strcmp(rule->name, alias) == 0)
      return true;
  return false;
}

/* A register that is sent "during an error" is there, without a value. */
static bool has(const search *in, const char *name) {
  char usual[MBUS_NAME_MAX];
  for (size_t i = 0; i < in->readout->count; i++)
    if (mbus_name_without_error(&in->readout->entries[i], usual) &&
        (strcmp(usual, name) == 0 ||
         gets_alias(&in->readout->match, usual, name)))
      return true;
  return mbus_series_find(in->list, name);
}

static void add_term(mbus_sources *sources, const char *name,
                     bool is_subtracted) {
  mbus_format(sources->terms[sources->count].name, MBUS_NAME_MAX, "%s", name);
  sources->terms[sources->count++].is_subtracted = is_subtracted;
}

static bool take(const search *in, const char *name) {
  bool is_there = has(in, name);
  if (is_there)
    add_term(in->sources, name, false);
  return is_there;
}

static size_t count_tariffs(const search *in, const char *stem) {
  char start[MBUS_NAME_MAX];
  size_t count = 0;
  mbus_format(start, sizeof start, "%s_tariff", stem);
  size_t length = strlen(start);
  for (size_t i = 0; i < in->list->count; i++) {
    const char *name = in->list->items[i].name;
    count += strncmp(name, start, length) == 0 &&
             !name[length + strspn(name + length, "0123456789")];
  }
  return count;
}

/* With a gap among the tariffs, some of them are probably no tariffs. */
static bool take_tariffs(const search *in, const char *stem) {
  mbus_sources *sources = in->sources;
  char name[MBUS_NAME_MAX];
  do
    mbus_format(name, sizeof name, "%s_tariff%zu", stem, sources->count + 1);
  while (sources->count < MBUS_TERMS_MAX && take(in, name));
  if (count_tariffs(in, stem) > sources->count)
    sources->count = 0;
  sources->rests_on_absence = sources->count > 0;
  return sources->count > 0;
}

/* Beside a forward register, the plain one may be the net value. On a meter for
 * both heat and cooling, a tariff is often the cooling. */
static bool take_forward_energy(const search *in) {
  if (take(in, "energy_forward") || take(in, "energy"))
    return true;
  return in->counts != MBUS_COUNTS_HEAT_AND_COOLING &&
         (take_tariffs(in, "energy_forward") || take_tariffs(in, "energy"));
}

static bool take_backward_energy(const search *in) {
  return take(in, "energy_backward") || take_tariffs(in, "energy_backward");
}

static void take_cooling(const search *in) {
  if (in->counts == MBUS_COUNTS_HEAT ||
      in->counts == MBUS_COUNTS_HEAT_AND_COOLING) {
    take_backward_energy(in);
    return;
  }
  /* With both directions, either may be the one in which it cools. */
  if (in->counts == MBUS_COUNTS_COOLING && !take_forward_energy(in))
    take_backward_energy(in);
  else if (in->counts == MBUS_COUNTS_COOLING && has(in, "energy_backward"))
    in->sources->count = 0;
}

static bool has_any_energy(const search *in) {
  for (size_t i = 0; i < in->list->count; i++)
    if (strncmp(in->list->items[i].name, "energy", strlen("energy")) == 0)
      return true;
  return false;
}

static void take_volume(const search *in) {
  static const char *const totals[] = {"volume_m3", "volume_m3_forward",
                                       "volume_m3_base_conditions",
                                       "volume_m3_uncorrected"};
  /* Beside an energy, it may be the water that circles through a heat meter. */
  if (in->counts != MBUS_COUNTS_VOLUME &&
      (in->counts != MBUS_COUNTS_UNTOLD || has_any_energy(in)))
    return;
  in->sources->rests_on_absence = in->counts == MBUS_COUNTS_UNTOLD;
  for (size_t i = 0; i < MBUS_COUNT(totals); i++)
    if (take(in, totals[i]))
      return;
  take_tariffs(in, "volume_m3");
}

static void take_power(const search *in) {
  bool feeds_in = has(in, "energy_backward") && !has(in, "power_backward");
  if (!feeds_in && take(in, "power_forward")) {
    if (has(in, "power_backward"))
      add_term(in->sources, "power_backward", true);
  } else if (!has(in, "power_l2") && !has(in, "power_l3")) {
    take(in, "power_l1");
  }
  in->sources->rests_on_absence = true;
}

static void take_by_standard(const search *in, mbus_main which) {
  bool counts_forward = in->counts == MBUS_COUNTS_ELECTRICITY ||
                        in->counts == MBUS_COUNTS_HEAT ||
                        in->counts == MBUS_COUNTS_HEAT_AND_COOLING ||
                        in->counts == MBUS_COUNTS_UNTOLD;
  if (which == MBUS_CONSUMED_ENERGY && counts_forward)
    take_forward_energy(in);
  else if (which == MBUS_EXPORTED_ENERGY &&
           in->counts == MBUS_COUNTS_ELECTRICITY)
    take_backward_energy(in);
  else if (which == MBUS_COOLING_ENERGY)
    take_cooling(in);
  else if (which == MBUS_CONSUMED_VOLUME)
    take_volume(in);
  else if (which == MBUS_POWER)
    take_power(in);
}

static void take_by_rule(const search *in, const mbus_main_rule *rule) {
  mbus_sources *sources = in->sources;
  const mbus_term *term;
  sources->check = rule->check;
  sources->is_declared_absent = rule->sum.count == 0;
  MBUS_EACH (term, rule->sum) {
    bool is_there = has(in, term->name);
    if (is_there ? sources->count == MBUS_TERMS_MAX : !term->is_optional) {
      sources->count = 0;
      return;
    }
    if (is_there)
      add_term(sources, term->name, term->is_subtracted);
    sources->rests_on_absence |= !is_there;
  }
}

/* The name by which a user's Rename feeds that series, or NULL. */
static const char *feeding_name(mbus_main which, mbus_counts counts) {
  if (which == (counts == MBUS_COUNTS_COOLING ? MBUS_COOLING_ENERGY
                                              : MBUS_CONSUMED_ENERGY))
    return "energy";
  return which == MBUS_CONSUMED_VOLUME ? "volume_m3" : NULL;
}

static const mbus_series *renamed_to(const search *in, const char *name) {
  return name ? mbus_selection_renamed_to(in->selection, in->readout, in->list,
                                          name)
              : NULL;
}

static mbus_source_choice take_sources(const search *in, mbus_main which) {
  const char *name = mbus_main_series_of(which)->name;
  const mbus_series *series = renamed_to(in, name);
  const mbus_main_rule *rule;
  if (series || (series = mbus_series_find(in->list, name))) {
    add_term(in->sources, series->name, false);
    return MBUS_BY_ITS_NAME;
  }
  if ((series = renamed_to(in, feeding_name(which, in->counts)))) {
    add_term(in->sources, series->name, false);
    return MBUS_BY_RENAME;
  }
  MBUS_EACH (rule, in->readout->match.profile->main) {
    if (rule->which == which &&
        mbus_rule_holds(&in->readout->match, rule->layouts)) {
      take_by_rule(in, rule);
      return MBUS_BY_PROFILE;
    }
  }
  take_by_standard(in, which);
  return MBUS_BY_STANDARD;
}

static bool adds_register(const mbus_readout *readout,
                          const mbus_sources *sources, const char *name) {
  const mbus_entry *entry = mbus_register_named(readout, name);
  for (size_t i = 0; i < sources->count; i++) {
    const mbus_source *term = &sources->terms[i];
    if (!term->is_subtracted &&
        (strcmp(term->name, name) == 0 ||
         (entry && entry == mbus_register_named(readout, term->name))))
      return true;
  }
  return false;
}

/* A series that loses a register keeps its others: of two tariffs of which one
 * is the cooling, the other is the heat. */
static void drop_registers_of(const mbus_readout *readout,
                              const mbus_sources *owner,
                              mbus_sources *sources) {
  size_t kept = 0, added = 0;
  for (size_t i = 0; i < sources->count; i++) {
    const mbus_source term = sources->terms[i];
    if (!term.is_subtracted && adds_register(readout, owner, term.name))
      continue;
    sources->terms[kept++] = term;
    added += !term.is_subtracted;
  }
  sources->count = added ? kept : 0;
}

static void move_sources(mbus_sources *from, mbus_sources *to) {
  if (!from->count)
    return;
  *to = *from;
  /* The series of the old name must stay apart from the new one. */
  if (to->chosen == MBUS_BY_ITS_NAME)
    to->chosen = MBUS_BY_RENAME;
  from->count = 0;
}

/* A profile's rules are for the medium in the header, which Medium overrules.
 */
static void follow_medium(const search *in, mbus_sources *sources) {
  mbus_counts own =
      mbus_medium_of(in->readout->first->header.identity.medium).counts;
  mbus_sources *consumed = &sources[MBUS_CONSUMED_ENERGY],
               *cooling = &sources[MBUS_COOLING_ENERGY];
  if (own == in->counts)
    return;
  if (in->counts == MBUS_COUNTS_COOLING)
    move_sources(consumed, cooling);
  else if (own == MBUS_COUNTS_COOLING && cooling->chosen == MBUS_BY_PROFILE)
    move_sources(cooling, consumed);
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++)
    if (sources[i].chosen == MBUS_BY_PROFILE &&
        (i == MBUS_CONSUMED_VOLUME) != (in->counts == MBUS_COUNTS_VOLUME))
      sources[i].count = 0;
}

/* With the sign that the meter gives it. */
static double value_of(const search *in, const mbus_sources *sources) {
  double sum = 0;
  for (size_t i = 0; i < sources->count; i++) {
    const char *name = sources->terms[i].name;
    const mbus_series *series = mbus_series_find(in->list, name);
    bool is_turned = mbus_selection_scale_of(in->selection, name) < 0;
    if (series && !sources->terms[i].is_subtracted)
      sum += is_turned ? -series->value : series->value;
  }
  return sum;
}

/* Of a register for each direction, the smaller has what an inverter draws at
 * night. */
static void follow_export(const search *in, mbus_sources *sources) {
  mbus_sources *consumed = &sources[MBUS_CONSUMED_ENERGY],
               *exported = &sources[MBUS_EXPORTED_ENERGY];
  double forward = value_of(in, consumed);
  if (consumed->count && !(fabs(value_of(in, exported)) > fabs(forward))) {
    move_sources(consumed, exported);
    exported->is_made_export = true;
    sources[MBUS_POWER].is_turned = !(forward < 0);
  }
  consumed->count = 0;
}

void mbus_main_sources(const mbus_readout *readout,
                       const mbus_selection *selection,
                       const mbus_series_list *list,
                       mbus_sources sources[MBUS_MAIN_COUNT]) {
  search in = {readout, selection, list,
               mbus_medium_of_readout(readout, selection).counts, NULL};
  for (unsigned i = 0; i < MBUS_MAIN_COUNT; i++) {
    in.sources = &sources[i];
    in.sources->count = 0;
    in.sources->check = NULL;
    in.sources->rests_on_absence = in.sources->is_declared_absent = false;
    in.sources->is_turned = in.sources->is_made_export = false;
    in.sources->chosen = take_sources(&in, (mbus_main)i);
  }
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++) {
    for (unsigned later = i + 1; later < MBUS_REGISTER_SERIES; later++) {
      if (sources[later].chosen < sources[i].chosen)
        drop_registers_of(readout, &sources[later], &sources[i]);
      else
        drop_registers_of(readout, &sources[i], &sources[later]);
    }
  }
  follow_medium(&in, sources);
  if (mbus_counts_export(&selection->fitting))
    follow_export(&in, sources);
}
