#include "mbus/ledger/report_sums.h"

#include <stdlib.h>
#include <string.h>

static int compare_numbers(int a, int b) { return (a > b) - (a < b); }

/* Meters without an account come first. */
static int rank_of(mbus_utility utility) {
  return utility == MBUS_NO_UTILITY ? -1 : (int)utility;
}

static int compare_ungrouped(const mbus_report_row *a,
                             const mbus_report_row *b) {
  int order = strverscmp(a->name, b->name);
  if (!order)
    order = compare_numbers(rank_of(a->utility), rank_of(b->utility));
  return order ? order : compare_numbers(a->days.first, b->days.first);
}

static int compare_group_and_period(const mbus_report_row *a,
                                    const mbus_report_row *b) {
  int order = strverscmp(a->terms.group, b->terms.group);
  return order ? order : compare_numbers(a->days.first, b->days.first);
}

/* 0 for two rows of one sum. */
static int compare_sums(const mbus_report_row *a, const mbus_report_row *b) {
  int order = compare_group_and_period(a, b);
  return order ? order
               : compare_numbers(rank_of(a->utility), rank_of(b->utility));
}

static int compare_names(const void *left, const void *right) {
  const mbus_report_row *a = left, *b = right;
  int order = strverscmp(a->name, b->name);
  return order ? order : compare_numbers(a->is_rest, b->is_rest);
}

static int compare_rows(const void *left, const void *right) {
  const mbus_report_row *a = left, *b = right;
  int order = compare_numbers(!*a->terms.group, !*b->terms.group);
  if (!order)
    order = *a->terms.group ? compare_sums(a, b) : compare_ungrouped(a, b);
  return order ? order : compare_names(a, b);
}

void mbus_report_sort_by_group(mbus_report *report) {
  if (report->row_count)
    qsort(report->rows, report->row_count, sizeof *report->rows, compare_rows);
}

static const char *parent_of_name(const mbus_report *report, const char *name,
                                  mbus_month month) {
  mbus_day last = mbus_days_of_month(month).last;
  return mbus_report_terms_on(report->terms, name, last).parent;
}

static const char *parent_of_row(const mbus_report *report,
                                 const mbus_report_row *row, mbus_month month) {
  return row->is_rest ? row->terms.parent
                      : parent_of_name(report, row->name, month);
}

const char *mbus_report_parent_of(const mbus_report *report,
                                  const mbus_report_row *row) {
  return parent_of_row(report, row, mbus_month_of_day(row->days.last));
}

static bool has_meter(const mbus_report_sum *sum, const char *name) {
  mbus_report_row wanted = {.name = name};
  return bsearch(&wanted, sum->rows, sum->row_count, sizeof wanted,
                 compare_names);
}

/* The ancestors come from the terms, since the report may have no row for a
 * meter between two of the sum's. */
static mbus_sum_role role_in_month(const mbus_report_sum *sum,
                                   const mbus_report_row *row,
                                   mbus_month month) {
  size_t longest_line = json_object_size(sum->report->terms);
  mbus_sum_role role = MBUS_SUM_ADDED;
  const char *name = parent_of_row(sum->report, row, month);
  for (size_t steps = 0; *name; steps++) {
    if (steps > longest_line)
      return MBUS_SUM_UNCLEAR;
    if (has_meter(sum, name))
      role = MBUS_SUM_IN_PARENT;
    name = parent_of_name(sum->report, name, month);
  }
  return role;
}

/* A row's figure for one of the three periods, and the days that it covers. */
typedef struct {
  mbus_report_figure figure;
  mbus_days days;
} term;

static mbus_sum_role role_of(const mbus_report_sum *sum,
                             const mbus_report_row *row, term given) {
  if (row->utility == MBUS_NO_UTILITY || !mbus_days_exist(given.days))
    return MBUS_SUM_NO_FIGURE;
  mbus_month last = mbus_month_of_day(given.days.last);
  mbus_sum_role role = role_in_month(sum, row, last);
  for (mbus_month month = mbus_month_of_day(given.days.first); month < last;
       month++)
    if (role_in_month(sum, row, month) != role)
      return MBUS_SUM_UNCLEAR;
  bool is_lacking =
      role == MBUS_SUM_ADDED && given.figure.amount == MBUS_NO_AMOUNT;
  return is_lacking ? MBUS_SUM_NO_FIGURE : role;
}

/* A removed meter loses its parent. That is no change for the sum, so the days
 * end with the row's last reading. */
static term consumption_of(const mbus_report_row *row) {
  mbus_days days = row->days;
  if (row->part_count) {
    mbus_day last = mbus_day_at(row->parts[row->part_count - 1].end.time);
    if (last < days.last)
      days.last = last > days.first ? last : days.first;
  }
  return (term){row->consumption, days};
}

static term previous_of(const mbus_report_row *row) {
  return (term){row->previous, mbus_days_previous(row->days)};
}

static term year_before_of(const mbus_report_row *row) {
  return (term){row->year_before, mbus_days_year_before(row->days)};
}

static term cost_of(const mbus_report_row *row) {
  return (term){{.amount = row->cost}, consumption_of(row).days};
}

mbus_sum_role mbus_sum_role_of(const mbus_report_sum *sum,
                               const mbus_report_row *row) {
  return role_of(sum, row, consumption_of(row));
}

/* Exact, and stops at the largest amount. */
static mbus_amount plus(mbus_amount total, mbus_amount amount) {
  mbus_amount result = total == MBUS_NO_AMOUNT ? amount : total + amount;
  return llabs(result) > MBUS_AMOUNT_MAX ? mbus_amount_rounded((double)result)
                                         : result;
}

/* The amount is that of the added rows, even with the note MISSING. */
static mbus_report_figure add_up(const mbus_report_sum *sum,
                                 term (*term_of)(const mbus_report_row *)) {
  const mbus_notes missing = mbus_note_bit(MBUS_NOTE_MISSING);
  mbus_report_figure total = {MBUS_NO_AMOUNT, sum->unread_count ? missing : 0};
  for (size_t i = 0; i < sum->row_count; i++) {
    term given = term_of(&sum->rows[i]);
    mbus_sum_role role = role_of(sum, &sum->rows[i], given);
    if (role == MBUS_SUM_IN_PARENT)
      continue;
    total.notes |= given.figure.notes;
    if (role == MBUS_SUM_ADDED)
      total.amount = plus(total.amount, given.figure.amount);
    else
      total.notes |= missing;
  }
  return total;
}

static mbus_report_figure if_complete(mbus_report_figure total) {
  if (total.notes & mbus_note_bit(MBUS_NOTE_MISSING))
    total.amount = MBUS_NO_AMOUNT;
  return total;
}

static bool ends_a_sum(const mbus_report *report, size_t index) {
  const mbus_report_row *row = &report->rows[index];
  return *row->terms.group && row->utility != MBUS_NO_UTILITY &&
         (index + 1 == report->row_count || compare_sums(row, row + 1) != 0);
}

bool mbus_report_sum_after(const mbus_report *report, size_t index,
                           mbus_report_sum *sum) {
  if (!ends_a_sum(report, index))
    return false;
  const mbus_report_row *last = &report->rows[index];
  *sum = (mbus_report_sum){.report = report};
  for (size_t i = index + 1; i-- > 0;) {
    const mbus_report_row *row = &report->rows[i];
    if (compare_group_and_period(row, last) != 0)
      break;
    if (row->utility == last->utility) {
      sum->rows = row;
      sum->row_count++;
    } else if (row->utility == MBUS_NO_UTILITY) {
      sum->unread = row;
      sum->unread_count++;
    }
  }
  mbus_report_figure consumption = add_up(sum, consumption_of);
  sum->subtotal = consumption.amount;
  sum->consumption = if_complete(consumption);
  sum->previous = if_complete(add_up(sum, previous_of));
  sum->year_before = if_complete(add_up(sum, year_before_of));
  sum->cost = if_complete(add_up(sum, cost_of)).amount;
  return true;
}
