#include "mbus/ledger/rest.h"

#include <stdlib.h>
#include <string.h>

static bool is_water(mbus_utility utility) {
  return utility == MBUS_WATER || utility == MBUS_HOT_WATER;
}

bool mbus_rest_shares(mbus_utility parent, mbus_utility submeter) {
  return parent == submeter || (is_water(parent) && is_water(submeter));
}

bool mbus_rest_add(mbus_rest *rest, mbus_rest_part submeter) {
  mbus_rest_part *items = reallocarray(
      rest->submeters.items, rest->submeters.count + 1, sizeof *items);
  if (!items)
    return false;
  rest->submeters.items = items;
  items[rest->submeters.count++] = submeter;
  return true;
}

static const char *parent_on(const mbus_rest *rest, const char *name,
                             mbus_day day) {
  return mbus_report_terms_on(rest->terms, name, day).parent;
}

bool mbus_rest_has_member(const mbus_rest *rest, const char *name,
                          mbus_month month) {
  return strcmp(parent_on(rest, name, mbus_days_of_month(month).last),
                rest->parent.name) == 0;
}

bool mbus_rest_applies(const mbus_rest *rest, mbus_days days) {
  const mbus_rest_part *submeter;
  for (mbus_month month = mbus_month_of_day(days.last);
       month >= mbus_month_of_day(days.first); month--)
    MBUS_EACH (submeter, rest->submeters)
      if (submeter->readings.count &&
          mbus_rest_has_member(rest, submeter->name, month))
        return true;
  return false;
}

/* The days of a period that lie in one month. */
typedef struct {
  mbus_period period;
  mbus_month month;
} piece;

static mbus_instant first_time_of(const mbus_rest_part *part) {
  const mbus_ledger_reading *first = mbus_first_used(&part->readings);
  return first ? first->time : MBUS_AFTER_ALL;
}

static mbus_instant last_time_of(const mbus_rest_part *part) {
  const mbus_ledger_reading *last = mbus_last_used(&part->readings);
  return last ? last->time : MBUS_BEFORE_ALL;
}

static bool has_ended_by(const mbus_rest_part *part, mbus_instant time) {
  return last_time_of(part) <= time + MBUS_NEAR_READING;
}

/* A sub-meter without any reading is missed from the day of its terms on. */
static bool has_begun(const mbus_rest *rest, const mbus_rest_part *submeter,
                      const piece *days) {
  mbus_instant begin = first_time_of(submeter);
  if (begin == MBUS_AFTER_ALL)
    begin = mbus_day_start(mbus_report_terms_joined(rest->terms, submeter->name,
                                                    rest->parent.name));
  return begin < days->period.to;
}

static bool has_changed_parent(const mbus_rest *rest,
                               const mbus_rest_part *submeter,
                               mbus_month month) {
  mbus_days days = mbus_days_of_month(month);
  mbus_day moved = mbus_report_terms_moved(rest->terms, submeter->name,
                                           rest->parent.name, days.last);
  return moved > days.first && first_time_of(submeter) < mbus_day_start(moved);
}

/* A removed sub-meter stays a member until the month's end. */
static bool was_removed_in(const mbus_rest *rest,
                           const mbus_rest_part *submeter, mbus_month month) {
  return !*parent_on(rest, submeter->name, mbus_first_day_of(month + 1)) &&
         !has_ended_by(submeter, mbus_day_start(mbus_first_day_of(month)));
}

static void add_figure(mbus_figure *sum, const mbus_figure *part, int sign) {
  sum->notes |= part->notes;
  sum->consumption =
      mbus_amount_sum(sum->consumption, sign * part->consumption);
  if (part->tariff_count != sum->tariff_count && part->start != part->end)
    sum->tariff_count = 0;
  for (size_t i = 0; i < sum->tariff_count; i++)
    sum->tariffs[i] = mbus_amount_sum(sum->tariffs[i], sign * part->tariffs[i]);
}

static void subtract(const mbus_rest *rest, const mbus_rest_part *submeter,
                     const piece *days, mbus_figure *sum) {
  if (has_changed_parent(rest, submeter, days->month))
    sum->notes |= mbus_note_bit(MBUS_NOTE_PARTIAL);
  if (!mbus_rest_has_member(rest, submeter->name, days->month) ||
      !has_begun(rest, submeter, days))
    return;
  mbus_figure figure =
      mbus_figure_of(&submeter->readings, &days->period, NULL, NULL);
  if (has_ended_by(submeter, days->period.from) &&
      was_removed_in(rest, submeter, days->month))
    figure = (mbus_figure){.notes = mbus_note_bit(MBUS_NOTE_PARTIAL)};
  else if ((figure.notes & mbus_note_bit(MBUS_NOTE_OPEN)) &&
           was_removed_in(rest, submeter, days->month))
    figure.notes |= mbus_note_bit(MBUS_NOTE_PARTIAL);
  add_figure(sum, &figure, -1);
}

/* The parent's figure of the whole period notes the months that it lacks at
 * either end. */
static void add_piece(const mbus_rest *rest, const piece *days,
                      mbus_figure *sum) {
  const mbus_rest_part *parent = &rest->parent, *submeter;
  mbus_figure figure =
      mbus_figure_of(&parent->readings, &days->period, NULL, NULL);
  bool is_outside = first_time_of(parent) >= days->period.to ||
                    has_ended_by(parent, days->period.from);
  if (is_outside && !mbus_figure_exists(&figure))
    return;
  add_figure(sum, &figure, 1);
  MBUS_EACH (submeter, rest->submeters)
    subtract(rest, submeter, days, sum);
}

mbus_figure mbus_rest_figure(const mbus_rest *rest, const mbus_period *period) {
  mbus_figure whole =
      mbus_figure_of(&rest->parent.readings, period, NULL, NULL);
  mbus_figure sum = {.notes = whole.notes,
                     .tariff_count = whole.tariff_count,
                     .start = whole.start,
                     .end = whole.end};
  piece days = {*period, mbus_month_of_day(mbus_day_at(period->from))};
  for (; mbus_figure_exists(&sum) && days.period.from < period->to;
       days.month++) {
    mbus_instant end = mbus_day_start(mbus_first_day_of(days.month + 1));
    days.period.to = end < period->to ? end : period->to;
    add_piece(rest, &days, &sum);
    days.period.from = days.period.to;
  }
  return mbus_figure_exists(&sum) ? sum : (mbus_figure){.notes = sum.notes};
}

static mbus_figure rest_figure(const void *rest, const mbus_period *period) {
  return mbus_rest_figure(rest, period);
}

mbus_figure_source mbus_rest_figures(const mbus_rest *rest) {
  return (mbus_figure_source){rest_figure, rest};
}
