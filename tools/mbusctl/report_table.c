#include "report_print.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define INDENT "    "
#define NO_FIGURE "-"
#define HAS_NOTES "*"
#define SUM_NAME "= Sum"

enum {
  METER,
  GROUP,
  UTILITY,
  PERIOD,
  CONSUMPTION,
  UNIT,
  PREVIOUS,
  YEAR_BEFORE,
  COST,
  NOTES,
  COLUMN_COUNT
};

static const struct {
  const char *header;
  bool is_number;
} columns[COLUMN_COUNT] = {
    [METER] = {"Meter", false},
    [GROUP] = {"Group", false},
    [UTILITY] = {"Utility", false},
    [PERIOD] = {"Period", false},
    [CONSUMPTION] = {"Consumption", true},
    [UNIT] = {"Unit", false},
    [PREVIOUS] = {"Previous", true},
    [YEAR_BEFORE] = {"Year before", true},
    [COST] = {"Cost", true},
    [NOTES] = {"Notes", false},
};

typedef struct {
  mbus_shown cells[COLUMN_COUNT];
} line;

static mbus_label period_label(mbus_days days) {
  mbus_days month = mbus_days_of_month(mbus_month_of_day(days.first));
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%s",
              mbus_day_show(days.first).text);
  if (days.first == month.first && days.last == month.last)
    label.text[strlen("2026-03")] = '\0';
  else if (days.first != days.last)
    mbus_append(label.text, sizeof label.text, " to %s",
                mbus_day_show(days.last).text);
  return label;
}

static mbus_shown amount_cell(mbus_amount amount) {
  return amount == MBUS_NO_AMOUNT ? mbus_show(NO_FIGURE)
                                  : mbus_show(mbus_amount_show(amount).text);
}

static bool is_marked(mbus_report_figure figure) {
  return figure.amount != MBUS_NO_AMOUNT && figure.notes;
}

static mbus_shown comparison_cell(mbus_report_figure figure) {
  mbus_shown cell = amount_cell(figure.amount);
  if (is_marked(figure))
    mbus_append(cell.text, sizeof cell.text, HAS_NOTES);
  return cell;
}

static mbus_shown cost_cell(mbus_amount cost) {
  enum { CENTS = 100, CENT = MBUS_UNIT / CENTS };
  mbus_shown cell = {NO_FIGURE};
  if (cost == MBUS_NO_AMOUNT)
    return cell;
  int64_t cents = (llabs(cost) + CENT / 2) / CENT;
  mbus_format(cell.text, sizeof cell.text, "%s%" PRId64 ".%02" PRId64,
              cost < 0 && cents ? "-" : "", cents / CENTS, cents % CENTS);
  return cell;
}

static line line_of(const mbus_report_query *query,
                    const mbus_report_row *row) {
  line found = {{
      [METER] = mbus_show(row->name),
      [GROUP] = mbus_show(row->terms.group),
      [UTILITY] = mbus_show(ctl_utility_name(row)),
      [CONSUMPTION] = amount_cell(row->consumption.amount),
      [UNIT] = mbus_show(row->unit),
      [PREVIOUS] = comparison_cell(row->previous),
      [YEAR_BEFORE] = comparison_cell(row->year_before),
      [NOTES] = mbus_show(ctl_notes_label(row->consumption.notes).text),
  }};
  if (query->by != MBUS_BY_PERIOD)
    found.cells[PERIOD] = mbus_show(period_label(row->days).text);
  if (query->prices)
    found.cells[COST] = cost_cell(row->cost);
  return found;
}

static line line_of_sum(const mbus_report_query *query,
                        const mbus_report_sum *sum) {
  mbus_report_row row = *sum->rows;
  row.name = SUM_NAME;
  row.consumption = sum->consumption;
  row.previous = sum->previous;
  row.year_before = sum->year_before;
  row.cost = sum->cost;
  return line_of(query, &row);
}

/* In characters of UTF-8. */
static int width_of(const char *text) {
  int width = 0;
  for (; *text; text++)
    width += ((unsigned char)*text & 0xC0) != 0x80;
  return width;
}

static void widen(int widths[COLUMN_COUNT], const line *texts) {
  for (size_t column = 0; column < COLUMN_COUNT; column++) {
    int width = width_of(texts->cells[column].text);
    if (width && width < width_of(columns[column].header))
      width = width_of(columns[column].header);
    if (width > widths[column])
      widths[column] = width;
  }
}

/* A column without any text keeps the width 0, and is left out. */
static void measure(const ctl_report_view *view, int widths[COLUMN_COUNT]) {
  for (size_t i = 0; i < view->report->row_count; i++) {
    line texts = line_of(view->query, &view->report->rows[i]);
    widen(widths, &texts);
    mbus_report_sum sum;
    if (mbus_report_sum_after(view->report, i, &sum)) {
      texts = line_of_sum(view->query, &sum);
      widen(widths, &texts);
    }
  }
}

static void print_line(const line *texts, const int widths[COLUMN_COUNT]) {
  enum { GAP = 2 };
  int spaces = 0;
  for (size_t column = 0; column < COLUMN_COUNT; column++) {
    const char *text = texts->cells[column].text;
    if (!widths[column])
      continue;
    int padding = widths[column] - width_of(text);
    spaces += columns[column].is_number ? padding : 0;
    if (*text) {
      printf("%*s%s", spaces, "", text);
      spaces = 0;
    }
    spaces += GAP + (columns[column].is_number ? 0 : padding);
  }
  putchar('\n');
}

static void print_reading(const mbus_report_reading *reading) {
  mbus_date_label time = mbus_instant_show(reading->time);
  printf("%s (%.10s %.5s, %s)", mbus_amount_show(reading->value).text,
         time.text, time.text + strlen("2026-03-01T"),
         mbus_source_name(reading->source));
}

static void print_part(const mbus_report_part *part) {
  printf(INDENT "%s%sfrom ", ctl_id_label(part->id).text,
         part->id == MBUS_NO_ID ? "" : " ");
  print_reading(&part->start);
  fputs(" to ", stdout);
  print_reading(&part->end);
  if (part->ratio != 1)
    printf(", times %.15g", part->ratio);
  putchar('\n');
}

static void print_difference(const mbus_report_difference *difference,
                             mbus_report_boundary boundary) {
  printf(INDENT "Readings differ at the %s: ", ctl_boundary_name(boundary));
  print_reading(&difference->stored);
  fputs(" and ", stdout);
  print_reading(&difference->observed);
  putchar('\n');
}

static void print_details(const ctl_report_view *view,
                          const mbus_report_row *row) {
  const char *header;
  json_t *text;
  const char *parent = mbus_report_parent_of(view->report, row);
  if (row->is_rest)
    printf(INDENT "What %s counted beyond its sub-meters\n",
           mbus_show(parent).text);
  else if (*parent)
    printf(INDENT "Sub-meter of %s\n", mbus_show(parent).text);
  if (row->utility == MBUS_NO_UTILITY)
    puts(INDENT "The ledger has no reading of this meter");
  for (size_t i = 0; i < row->part_count; i++)
    print_part(&row->parts[i]);
  for (mbus_report_boundary at = 0; at < MBUS_REPORT_BOUNDARIES; at++)
    if (row->differences[at].exists)
      print_difference(&row->differences[at], at);
  for (size_t i = 0; view->shows_tariffs && i < row->tariff_count; i++)
    printf(INDENT "Tariff %zu: %s %s\n", i + 1,
           mbus_amount_show(row->tariffs[i]).text, row->unit);
  json_object_foreach (row->terms.columns, header, text) {
    if (json_string_length(text))
      printf(INDENT "%s: %s\n", mbus_show(header).text,
             mbus_show(json_string_value(text)).text);
  }
}

static void print_rows_of_role(const mbus_report_sum *sum, mbus_sum_role role,
                               const char *title) {
  bool has_any = false;
  for (size_t i = 0; i < sum->unread_count + sum->row_count; i++) {
    const mbus_report_row *row = i < sum->unread_count
                                     ? &sum->unread[i]
                                     : &sum->rows[i - sum->unread_count];
    if (mbus_sum_role_of(sum, row) != role)
      continue;
    printf("%s%s", has_any ? ", " : title, mbus_show(row->name).text);
    has_any = true;
  }
  if (has_any)
    putchar('\n');
}

static void print_sum_details(const mbus_report_query *query,
                              const mbus_report_sum *sum) {
  if (query->meter_glob)
    puts(INDENT "Only of the meters that --meter matches");
  print_rows_of_role(sum, MBUS_SUM_IN_PARENT,
                     INDENT "Already in a parent's figure: ");
  print_rows_of_role(sum, MBUS_SUM_NO_FIGURE,
                     INDENT "Incomplete, with no figure for: ");
  print_rows_of_role(
      sum, MBUS_SUM_UNCLEAR,
      INDENT
      "Incomplete, with no single parent in this period (try --by month): ");
  if (sum->consumption.amount != sum->subtotal)
    printf(INDENT "The other rows add up to %s %s\n",
           mbus_amount_show(sum->subtotal).text, sum->rows->unit);
}

/* A sum has its rows' notes, and may have `missing` of its own. */
static void print_legend(const mbus_report *report, mbus_notes notes_of_sums) {
  mbus_notes notes = notes_of_sums;
  bool has_mark = false, has_difference = false;
  for (size_t i = 0; i < report->row_count; i++) {
    const mbus_report_row *row = &report->rows[i];
    notes |= row->consumption.notes;
    has_mark |= is_marked(row->previous) || is_marked(row->year_before);
    has_difference |= ctl_has_difference(row);
  }
  if (notes || has_mark || has_difference)
    putchar('\n');
  for (mbus_note note = MBUS_NOTE_OPEN; note < MBUS_NOTE_END; note++)
    if (notes & mbus_note_bit(note))
      printf("%s: %s\n", mbus_note_name(note), mbus_note_meaning(note));
  if (has_difference)
    puts("Readings differ: by more than the meter's clock explains; check its "
         "clock and its display");
  if (has_mark)
    puts(HAS_NOTES ": that period has notes, which its own report shows");
}

static bool begins_another_group(const mbus_report *report, size_t index) {
  return index > 0 && strcmp(report->rows[index - 1].terms.group,
                             report->rows[index].terms.group) != 0;
}

void ctl_print_report_table(const ctl_report_view *view) {
  int widths[COLUMN_COUNT] = {0};
  line texts;
  mbus_notes notes_of_sums = 0;
  measure(view, widths);
  printf("Consumption from %s to %s\n\n",
         mbus_day_show(view->query->days.first).text,
         mbus_day_show(view->query->days.last).text);
  for (size_t column = 0; column < COLUMN_COUNT; column++)
    texts.cells[column] = mbus_show(columns[column].header);
  print_line(&texts, widths);
  for (size_t i = 0; i < view->report->row_count; i++) {
    if (begins_another_group(view->report, i))
      putchar('\n');
    texts = line_of(view->query, &view->report->rows[i]);
    print_line(&texts, widths);
    print_details(view, &view->report->rows[i]);
    mbus_report_sum sum;
    if (mbus_report_sum_after(view->report, i, &sum)) {
      texts = line_of_sum(view->query, &sum);
      print_line(&texts, widths);
      print_sum_details(view->query, &sum);
      notes_of_sums |= sum.consumption.notes;
    }
  }
  print_legend(view->report, notes_of_sums);
}
