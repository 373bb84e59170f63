#include "mbus/meters/main_value.h"

#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

typedef struct {
  mbus_main which;
  const mbus_readout *readout;
  const mbus_selection *selection;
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

/* The user's Scale and the profile's, either of which may be negative. */
static double factor_of(const mbus_selection *selection,
                        const mbus_entry *entry, const char *name) {
  double factor = mbus_selection_scale_of(selection, name);
  if (entry && strcmp(entry->name, name) != 0)
    factor *=
        entry->alias->scale * mbus_selection_scale_of(selection, entry->name);
  return factor;
}

mbus_main_term mbus_main_term_of(mbus_main which, const mbus_source *source,
                                 const mbus_readout *readout,
                                 const mbus_selection *selection) {
  const mbus_entry *entry = register_of(readout, source->name);
  double factor = factor_of(selection, entry, source->name);
  return (mbus_main_term){entry, factor,
                          .directions = may_count_either_way(which, source)
                                            ? MBUS_UPWARD | MBUS_DOWNWARD
                                        : factor < 0 ? MBUS_DOWNWARD
                                                     : MBUS_UPWARD};
}

double mbus_main_term_count(const mbus_main_term *term,
                            const mbus_entry *entry) {
  mbus_register_history history = term->history;
  mbus_register_value count =
      mbus_register_read(entry, term->directions, &history);
  return count.state == MBUS_REGISTER_COUNTS ? count.value * term->factor : NAN;
}

static void note_basis(addition *work, const char *name, double factor) {
  char text[2 * MBUS_NAME_MAX];
  const char *main = mbus_main_series_of(work->which)->name;
  double own = strcmp(name, main) == 0
                   ? 1
                   : mbus_selection_scale_of(work->selection, main);
  mbus_format(text, sizeof text, "%s %.9g", name, fabs(factor * own));
  work->sum.basis =
      mbus_hash(work->sum.basis, (const uint8_t *)text, strlen(text));
  work->sum.factor = fabs(factor);
}

/* Returns the term's value, or sets the sum's state. */
static double read_term(addition *work, const mbus_source *term, double value,
                        mbus_register_history *history) {
  mbus_main_term how =
      mbus_main_term_of(work->which, term, work->readout, work->selection);
  const mbus_entry *entry = how.entry;
  double factor = how.factor;
  note_basis(work, term->name, factor);
  if (!entry) {
    if (value < 0 && !may_count_either_way(work->which, term))
      work->sum.state = MBUS_SUM_NEGATIVE;
    return value;
  }
  mbus_register_value count =
      mbus_register_read(entry, how.directions, history);
  note_register(&work->sum, entry, factor);
  if (count.state != MBUS_REGISTER_COUNTS)
    work->sum.state = count.state == MBUS_REGISTER_ALL_ONES ? MBUS_SUM_ALL_ONES
                                                            : MBUS_SUM_NEGATIVE;
  return count.value == entry->value.number ? value : count.value * factor;
}

mbus_main_sum mbus_main_sum_of(mbus_main which, const mbus_sources *sources,
                               const mbus_readout *readout,
                               const mbus_selection *selection,
                               const mbus_series_list *list,
                               mbus_register_history *histories) {
  addition work = {which, readout, selection, {.state = MBUS_SUM_COUNTS}};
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

static size_t find_tariffs(const char *stem, const mbus_series_list *list,
                           double *tariffs) {
  for (size_t count = 0;; count++) {
    char name[2 * MBUS_NAME_MAX];
    mbus_format(name, sizeof name, "%s_tariff%zu", stem, count + 1);
    const mbus_series *series = mbus_series_find(list, name);
    if (!series || count == MBUS_TARIFFS_MAX)
      return count;
    tariffs[count] = fabs(series->value);
  }
}

/* Each register may have been cut off at its last digit. */
static bool adds_up(const mbus_main_sum *sum, double *tariffs, size_t count,
                    double factor) {
  double total = 0;
  for (size_t i = 0; i < count; i++)
    total += tariffs[i] * factor;
  if (!count || !(fabs(total - sum->value) <= (double)count * sum->step))
    return false;
  for (size_t i = 0; i < count; i++)
    tariffs[i] *= factor;
  return true;
}

size_t mbus_tariffs_of(const mbus_main_sum *sum, const mbus_sources *sources,
                       const mbus_series_list *list, double *tariffs) {
  char stem[MBUS_NAME_MAX];
  const char *name = sources->terms->name, *suffix = strstr(name, "_tariff");
  mbus_format(stem, sizeof stem, "%.*s",
              (int)(suffix ? (size_t)(suffix - name) : strlen(name)), name);
  size_t count = find_tariffs(stem, list, tariffs);
  if (!count && strcmp(stem, "energy_forward") == 0)
    count = find_tariffs("energy", list, tariffs);
  /* A user may have scaled the total alone. */
  return adds_up(sum, tariffs, count, 1) ||
                 adds_up(sum, tariffs, count, sum->factor)
             ? count
             : 0;
}
