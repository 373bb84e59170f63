#include "mbus/meters/main_sources.h"

#include "mbus/protocol/text.h"

#include <string.h>

typedef enum {
  ELECTRICITY,
  HEAT,
  COOLING,
  HEAT_AND_COOLING,
  FLUID, /* water, gas or oil */
  NOT_TOLD,
  NO_CONSUMPTION,
} medium_kind;

static medium_kind kind_of(const mbus_header *header) {
  switch (header->identity.medium) {
  case 0x02:
  case 0x20: /* a breaker */
    return ELECTRICITY;
  case 0x04:
  case 0x05:
  case 0x0C:
    return HEAT;
  case 0x0A:
  case 0x0B:
    return COOLING;
  case 0x0D:
    return HEAT_AND_COOLING;
  case 0x01:
  case 0x03:
  case 0x06:
  case 0x07:
  case 0x15:
  case 0x16:
  case 0x17:
  case 0x28:
    return FLUID;
  case 0x00:
  case 0x0F:
  case 0xFF:
    return NOT_TOLD;
  default:
    return NO_CONSUMPTION;
  }
}

const char *mbus_reading_name(const mbus_header *header) {
  medium_kind kind = kind_of(header);
  if (kind == NOT_TOLD || kind == NO_CONSUMPTION)
    return NULL;
  return kind == FLUID ? "volume_m3" : "energy";
}

typedef struct {
  const mbus_series_list *list;
  medium_kind kind;
  mbus_sources *sources;
} search;

/* A register that is sent "during an error" is there, without a value. */
static bool has(const search *in, const char *name) {
  const char *suffix = strstr(name, "_tariff");
  int length = (int)(suffix ? (size_t)(suffix - name) : strlen(name));
  char in_error[MBUS_NAME_MAX];
  mbus_format(in_error, sizeof in_error, "%.*s_onerror%s", length, name,
              name + length);
  return mbus_series_find(in->list, name) ||
         mbus_series_find(in->list, in_error);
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
  while (sources->count < MBUS_SOURCES_MAX && take(in, name));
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
  return in->kind != HEAT_AND_COOLING &&
         (take_tariffs(in, "energy_forward") || take_tariffs(in, "energy"));
}

static bool take_backward_energy(const search *in) {
  return take(in, "energy_backward") || take_tariffs(in, "energy_backward");
}

static void take_cooling(const search *in) {
  if (in->kind == HEAT || in->kind == HEAT_AND_COOLING) {
    take_backward_energy(in);
    return;
  }
  /* With both directions, either may be the one in which it cools. */
  if (in->kind == COOLING && !take_forward_energy(in))
    take_backward_energy(in);
  else if (in->kind == COOLING && has(in, "energy_backward"))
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
  if (in->kind != FLUID && (in->kind != NOT_TOLD || has_any_energy(in)))
    return;
  in->sources->rests_on_absence = in->kind == NOT_TOLD;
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
  bool counts_forward = in->kind == ELECTRICITY || in->kind == HEAT ||
                        in->kind == HEAT_AND_COOLING || in->kind == NOT_TOLD;
  if (which == MBUS_CONSUMED_ENERGY && counts_forward)
    take_forward_energy(in);
  else if (which == MBUS_EXPORTED_ENERGY && in->kind == ELECTRICITY)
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
  MBUS_EACH (term, rule->sum) {
    bool is_there = has(in, term->name);
    if (is_there ? sources->count == MBUS_SOURCES_MAX : !term->is_optional) {
      sources->count = 0;
      return;
    }
    if (is_there)
      add_term(sources, term->name, term->is_subtracted);
    sources->rests_on_absence |= !is_there;
  }
}

/* The name by which a user's Rename feeds that series, or NULL. */
static const char *feeding_name(mbus_main which, medium_kind kind) {
  if (which == (kind == COOLING ? MBUS_COOLING_ENERGY : MBUS_CONSUMED_ENERGY))
    return "energy";
  return which == MBUS_CONSUMED_VOLUME ? "volume_m3" : NULL;
}

void mbus_main_sources(mbus_main which, const mbus_readout *readout,
                       const mbus_selection *selection,
                       const mbus_series_list *list, mbus_sources *sources) {
  search in = {list, kind_of(&readout->first->header), sources};
  const char *fed_by = feeding_name(which, in.kind);
  const mbus_series *renamed =
      fed_by ? mbus_selection_renamed_to(selection, readout, list, fed_by)
             : NULL;
  const mbus_main_rule *rule;
  sources->count = 0;
  sources->check = NULL;
  sources->rests_on_absence = false;
  sources->is_users = renamed != NULL;
  if (renamed) {
    add_term(sources, renamed->name, false);
    return;
  }
  MBUS_EACH (rule, readout->match.profile->main) {
    if (rule->which == which &&
        mbus_rule_holds(&readout->match, rule->layouts)) {
      take_by_rule(&in, rule);
      return;
    }
  }
  take_by_standard(&in, which);
}
