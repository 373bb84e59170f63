#include "mbus/meters/selection.h"

#include "mbus/protocol/text.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool mbus_selection_add(mbus_selection *selection, const mbus_rule *rule) {
  mbus_rule *rules =
      realloc(selection->rules, (selection->count + 1) * sizeof *rules);
  if (!rules)
    return false;
  selection->rules = rules;
  mbus_rule *copy = &rules[selection->count++];
  *copy = *rule;
  copy->subject = strdup(rule->subject);
  copy->new_name = rule->new_name ? strdup(rule->new_name) : NULL;
  return copy->subject && (copy->new_name || !rule->new_name);
}

void mbus_selection_free(mbus_selection *selection) {
  for (size_t i = 0; i < selection->count; i++) {
    free(selection->rules[i].subject);
    free(selection->rules[i].new_name);
  }
  free(selection->rules);
  *selection = (mbus_selection){0};
}

const mbus_rule *mbus_selection_change(const mbus_selection *selection,
                                       const char *name) {
  for (size_t i = 0; i < selection->count; i++)
    if (selection->rules[i].kind == MBUS_RULE_CHANGE &&
        strcmp(selection->rules[i].subject, name) == 0)
      return &selection->rules[i];
  return NULL;
}

static const char *final_name(const mbus_selection *selection,
                              const char *name) {
  const mbus_rule *change = mbus_selection_change(selection, name);
  return change && change->new_name ? change->new_name : name;
}

static bool is_renamed(const mbus_selection *selection, const char *name) {
  return final_name(selection, name) != name;
}

/* A pattern may name a series as the meter gives it or as it is renamed. */
static bool concerns(const mbus_selection *selection, const mbus_rule *rule,
                     const char *name) {
  if (rule->kind == MBUS_RULE_CHANGE)
    return strcmp(rule->subject, name) == 0;
  return fnmatch(rule->subject, name, 0) == 0 ||
         fnmatch(rule->subject, final_name(selection, name), 0) == 0;
}

static bool is_wanted(const mbus_selection *selection, const char *name) {
  if (mbus_name_is_health(name))
    return true;
  bool has_select = false, selected = false;
  for (size_t i = 0; i < selection->count; i++) {
    const mbus_rule *rule = &selection->rules[i];
    if (rule->kind != MBUS_RULE_SELECT && rule->kind != MBUS_RULE_IGNORE)
      continue;
    bool matches = concerns(selection, rule, name);
    if (rule->kind == MBUS_RULE_IGNORE && matches)
      return false;
    has_select |= rule->kind == MBUS_RULE_SELECT;
    selected |= matches;
  }
  return selected || !has_select;
}

static bool has_pattern(const mbus_selection *selection, unsigned kind,
                        const char *name) {
  for (size_t i = 0; i < selection->count; i++)
    if (selection->rules[i].kind == kind &&
        fnmatch(selection->rules[i].subject, name, 0) == 0)
      return true;
  return false;
}

bool mbus_selection_ignores(const mbus_selection *selection, const char *name) {
  return has_pattern(selection, MBUS_RULE_IGNORE, name);
}

bool mbus_selection_ignores_fault(const mbus_selection *selection,
                                  const char *name) {
  return has_pattern(selection, MBUS_RULE_IGNORE_FAULT, name);
}

double mbus_selection_scale_of(const mbus_selection *selection,
                               const char *name) {
  const mbus_rule *change = mbus_selection_change(selection, name);
  return change ? change->scale : 1;
}

/* A record owns its name even without a value or a series. */
static bool is_taken(const mbus_selection *selection,
                     const mbus_readout *readout, const mbus_series_list *list,
                     const char *name) {
  const mbus_series *series = mbus_series_find(list, name);
  bool exists =
      mbus_readout_find(readout, name) || (series && !series->is_added);
  return exists && !is_renamed(selection, name) && is_wanted(selection, name);
}

const mbus_series *mbus_selection_renamed_to(const mbus_selection *selection,
                                             const mbus_readout *readout,
                                             const mbus_series_list *list,
                                             const char *name) {
  for (size_t i = 0; i < selection->count; i++) {
    const mbus_rule *rule = &selection->rules[i];
    if (rule->new_name && strcmp(rule->new_name, name) == 0)
      return is_taken(selection, readout, list, name)
                 ? NULL
                 : mbus_series_find(list, rule->subject);
  }
  return NULL;
}

void mbus_selection_scale(const mbus_selection *selection,
                          mbus_series_list *list, size_t first) {
  for (size_t i = first; i < list->count; i++) {
    const mbus_rule *change =
        mbus_selection_change(selection, list->items[i].name);
    if (change)
      list->items[i].value *= change->scale;
  }
}

static bool gives_way(const mbus_selection *selection,
                      const mbus_readout *readout, const mbus_series_list *list,
                      const mbus_series *series) {
  return series->is_added && !is_renamed(selection, series->name) &&
         mbus_selection_renamed_to(selection, readout, list, series->name);
}

const mbus_rule *mbus_selection_apply(const mbus_selection *selection,
                                      const mbus_readout *readout,
                                      mbus_series_list *list) {
  const mbus_rule *clash = NULL;
  /* Drop first and rename after, so that all is judged by the old names. */
  for (size_t i = 0; i < list->count && selection->count; i++) {
    mbus_series *series = &list->items[i];
    const mbus_rule *change = mbus_selection_change(selection, series->name);
    if (!is_wanted(selection, series->name) ||
        gives_way(selection, readout, list, series)) {
      series->value = NAN;
    } else if (change && change->new_name &&
               is_taken(selection, readout, list, change->new_name)) {
      series->value = NAN;
      clash = change;
    }
  }
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    mbus_series *series = &list->items[i];
    const mbus_rule *change = mbus_selection_change(selection, series->name);
    if (change && change->new_name)
      mbus_format(series->name, sizeof series->name, "%s", change->new_name);
    if (change && change->type)
      series->type = change->type;
    if (isfinite(series->value))
      list->items[kept++] = *series;
  }
  list->count = kept;
  return clash;
}

/* The series, and then the health series; NULL after the last. */
static const char *known_name(const mbus_series_list *list, size_t index) {
  return index < list->count
             ? list->items[index].name
             : mbus_health_name((mbus_health)(index - list->count));
}

bool mbus_rule_is_unmatched(const mbus_selection *selection,
                            const mbus_rule *rule, const mbus_series_list *list,
                            char *out, size_t size) {
  const char *name, *nearest = "";
  size_t shortest = SIZE_MAX;
  if (rule->kind != MBUS_RULE_SELECT && rule->kind != MBUS_RULE_CHANGE)
    return false;
  for (size_t i = 0; (name = known_name(list, i)); i++)
    if (concerns(selection, rule, name))
      return false;
  if (rule->of_bus && --rule->of_bus->meters_left)
    return false;
  for (size_t i = 0; (name = known_name(list, i)); i++) {
    size_t distance = mbus_text_distance(rule->subject, name);
    if (!mbus_name_is_health(name) && distance < shortest) {
      shortest = distance;
      nearest = name;
    }
  }
  mbus_format(out, size,
              rule->kind == MBUS_RULE_CHANGE
                  ? "<Series \"%s\"> matches no series, so it changes nothing"
                  : "Select \"%s\" matches no series",
              mbus_show(rule->subject).text);
  mbus_append(out, size, "%s; the nearest is \"%s\"",
              rule->of_bus ? " of any meter on the bus" : "", nearest);
  return true;
}
