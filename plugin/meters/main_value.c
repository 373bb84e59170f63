#include "mbus/meters/main_value.h"

#include <math.h>
#include <string.h>

typedef struct {
  mbus_main which;
  const mbus_readout *readout;
  mbus_main_sum sum;
} addition;

/* Meters differ in the sign of what goes backward. */
static bool may_count_either_way(mbus_main which, const mbus_source *term) {
  return term->is_subtracted || which == MBUS_EXPORTED_ENERGY ||
         which == MBUS_COOLING_ENERGY;
}

/* NULL for a series that is more than one scaled record. */
static const mbus_entry *register_of(const mbus_readout *readout,
                                     const char *name) {
  const mbus_entry *entry = mbus_register_named(readout, name);
  bool is_difference =
      entry && strcmp(entry->name, name) != 0 && entry->alias->minus[0];
  return entry && entry->value.kind == MBUS_VALUE_NUMBER && !is_difference
             ? entry
             : NULL;
}

static void note_register(mbus_main_sum *sum, const mbus_entry *entry,
                          double factor) {
  double step = fabs(factor) * mbus_resolution_of(&entry->meaning);
  double range = fabs(factor) * mbus_register_range(entry);
  sum->step = step > sum->step ? step : sum->step;
  if (sum->range == 0 || (range > 0 && range < sum->range))
    sum->range = range;
  sum->is_at_limit |= mbus_register_is_at_limit(entry);
}

/* Returns the term's value, or sets the sum's state. */
static double read_term(addition *work, const mbus_source *term, double value,
                        mbus_register_history *history) {
  const mbus_entry *entry = register_of(work->readout, term->name);
  bool either_way = may_count_either_way(work->which, term);
  if (!entry) {
    if (value < 0 && !either_way)
      work->sum.state = MBUS_SUM_NEGATIVE;
    return value;
  }
  /* The user's Scale and the profile's, either of which may be negative. */
  double factor = value != 0 ? value / entry->value.number : 1;
  mbus_register_value count =
      mbus_register_read(entry,
                         either_way   ? MBUS_UPWARD | MBUS_DOWNWARD
                         : factor < 0 ? MBUS_DOWNWARD
                                      : MBUS_UPWARD,
                         history);
  note_register(&work->sum, entry, factor);
  if (count.state != MBUS_REGISTER_COUNTS)
    work->sum.state = count.state == MBUS_REGISTER_ALL_ONES ? MBUS_SUM_ALL_ONES
                                                            : MBUS_SUM_NEGATIVE;
  return count.value == entry->value.number ? value : count.value * factor;
}

mbus_main_sum mbus_main_sum_of(mbus_main which, const mbus_sources *sources,
                               const mbus_readout *readout,
                               const mbus_series_list *list,
                               mbus_register_history *histories) {
  addition work = {which, readout, {.state = MBUS_SUM_COUNTS}};
  mbus_main_sum *sum = &work.sum;
  for (size_t i = 0; i < sources->count; i++) {
    const mbus_source *term = &sources->terms[i];
    const mbus_series *series = mbus_series_find(list, term->name);
    double value = series ? series->value : NAN;
    if (isnan(value))
      sum->state = MBUS_SUM_NO_VALUE;
    else if (which != MBUS_POWER)
      value = read_term(&work, term, value, &histories[i]);
    if (sum->state != MBUS_SUM_COUNTS && !sum->culprit)
      sum->culprit = term->name;
    sum->terms[i] = value;
    sum->value += term->is_subtracted   ? -fabs(value)
                  : which == MBUS_POWER ? value
                                        : fabs(value);
  }
  if (sum->state == MBUS_SUM_COUNTS && sum->value < 0 && which != MBUS_POWER)
    sum->state = MBUS_SUM_NEGATIVE;
  return *sum;
}
