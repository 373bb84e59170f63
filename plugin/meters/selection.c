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

static const mbus_rule *change_for(const mbus_selection *selection,
                                   const char *name) {
  for (size_t i = 0; i < selection->count; i++)
    if (selection->rules[i].kind == MBUS_RULE_CHANGE &&
        strcmp(selection->rules[i].subject, name) == 0)
      return &selection->rules[i];
  return NULL;
}

static const char *final_name(const mbus_selection *selection,
                              const char *name) {
  const mbus_rule *change = change_for(selection, name);
  return change && change->new_name ? change->new_name : name;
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
    if (rule->kind == MBUS_RULE_CHANGE)
      continue;
    bool matches = concerns(selection, rule, name);
    if (rule->kind == MBUS_RULE_IGNORE && matches)
      return false;
    has_select |= rule->kind == MBUS_RULE_SELECT;
    selected |= matches;
  }
  return selected || !has_select;
}

/* Judged by the readout, not the list: a record without a value just now still
 * owns its name. */
static bool is_taken(const mbus_selection *selection,
                     const mbus_readout *readout, const mbus_series_list *list,
                     const char *name) {
  return (mbus_readout_find(readout, name) || mbus_series_find(list, name)) &&
         final_name(selection, name) == name && is_wanted(selection, name);
}

const mbus_rule *mbus_selection_apply(const mbus_selection *selection,
                                      const mbus_readout *readout,
                                      mbus_series_list *list) {
  const mbus_rule *clash = NULL;
  if (selection->count == 0)
    return NULL;

  /* Drop first and rename after, so that all is judged by the old names. */
  for (size_t i = 0; i < list->count; i++) {
    mbus_series *series = &list->items[i];
    const mbus_rule *change = change_for(selection, series->name);
    if (!is_wanted(selection, series->name)) {
      series->value = NAN;
    } else if (change && change->new_name &&
               is_taken(selection, readout, list, change->new_name)) {
      series->value = NAN;
      clash = change;
    } else if (change) {
      series->value *= change->scale;
    }
  }
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    mbus_series series = list->items[i];
    mbus_format(series.name, sizeof series.name, "%s",
                final_name(selection, list->items[i].name));
    if (isfinite(series.value))
      list->items[kept++] = series;
  }
  list->count = kept;
  return clash;
}

/* The series, then the records that have no value just now, then the health
 * series; NULL after the last. */
static const char *known_name(const mbus_readout *readout,
                              const mbus_series_list *list, size_t index) {
  if (index < list->count)
    return list->items[index].name;
  index -= list->count;
  if (index < readout->count)
    return readout->entries[index].meaning.measure.type[0]
               ? readout->entries[index].name
               : "";
  index -= readout->count;
  return mbus_health_name((mbus_health)index);
}

bool mbus_rule_is_unmatched(const mbus_selection *selection,
                            const mbus_rule *rule, const mbus_readout *readout,
                            const mbus_series_list *list, char *out,
                            size_t size) {
  const char *name, *nearest = "";
  size_t shortest = SIZE_MAX;
  if (rule->kind == MBUS_RULE_IGNORE)
    return false;
  for (size_t i = 0; (name = known_name(readout, list, i)); i++)
    if (*name && concerns(selection, rule, name))
      return false;
  for (size_t i = 0; (name = known_name(readout, list, i)); i++) {
    size_t distance = mbus_text_distance(rule->subject, name);
    if (*name && !mbus_name_is_health(name) && distance < shortest) {
      shortest = distance;
      nearest = name;
    }
  }
  mbus_format(out, size,
              rule->kind == MBUS_RULE_CHANGE
                  ? "<Series \"%s\"> matches no series, so it changes nothing"
                  : "Select \"%s\" matches no series",
              mbus_show(rule->subject).text);
  mbus_append(out, size, "; the nearest is \"%s\"", nearest);
  return true;
}
