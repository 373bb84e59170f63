#include "mbus/ledger/report.h"

#include "mbus/ledger/report_cost.h"
#include "mbus/ledger/report_difference.h"
#include "mbus/protocol/text.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The calorie is the international table's, of 4.1868 J. */
static const mbus_heat_unit heat_units[] = {
    {"kWh", 1}, {"MWh", 1000}, {"GJ", 1000 / 3.6}, {"Gcal", 1163}};

const mbus_heat_unit *mbus_heat_unit_named(const char *name) {
  for (size_t i = 0; i < MBUS_COUNT(heat_units); i++)
    if (strcasecmp(heat_units[i].name, name) == 0)
      return &heat_units[i];
  return NULL;
}

enum { YEAR_BEFORE, PREVIOUS, PRESENT, PERIOD_KINDS };

/* What one row of each account covers. A period without days is all zero. */
typedef struct {
  mbus_days days;
  mbus_period periods[PERIOD_KINDS];
} row_dates;

typedef struct {
  const mbus_report_query *query;
  mbus_report *report;
  row_dates *dates;
  size_t date_count;
  mbus_reading_list readings; /* of the account in hand */
  bool lacks_memory;
} making;

static mbus_period period_of(const mbus_report_query *query, mbus_days days) {
  if (!mbus_days_exist(days))
    return (mbus_period){0};
  return (mbus_period){mbus_day_start(days.first),
                       mbus_day_start(days.last + 1), query->now,
                       query->prefers_stored};
}

static bool has_days(const mbus_period *period) {
  return period->from < period->to;
}

static bool list_dates(making *job) {
  const mbus_report_query *query = job->query;
  mbus_days rest = query->days;
  job->dates = calloc((size_t)(rest.last - rest.first) + 1, sizeof *job->dates);
  while (job->dates && mbus_days_exist(rest)) {
    mbus_days days = mbus_days_first_part(rest, query->by);
    job->dates[job->date_count++] = (row_dates){
        days,
        {[YEAR_BEFORE] = period_of(query, mbus_days_year_before(days)),
         [PREVIOUS] = period_of(query, mbus_days_previous(days)),
         [PRESENT] = period_of(query, days)}};
    rest.first = days.last + 1;
  }
  return job->dates;
}

typedef struct {
  mbus_instant from, to;
} window;

/* The time whose readings may serve the periods of those kinds. */
static window window_of(const making *job, size_t first_kind,
                        size_t last_kind) {
  window found = {MBUS_AFTER_ALL, MBUS_BEFORE_ALL};
  for (size_t i = 0; i < job->date_count; i++)
    for (size_t kind = first_kind; kind <= last_kind; kind++) {
      const mbus_period *period = &job->dates[i].periods[kind];
      if (has_days(period) && period->from < found.from)
        found.from = period->from;
      if (period->to > found.to)
        found.to = period->to;
    }
  return (window){found.from - MBUS_FARTHEST_READING,
                  found.to + MBUS_FARTHEST_READING};
}

/* The months between the year before and the previous period are left out. */
static void load_readings(making *job, mbus_store *store, int64_t key) {
  window early = window_of(job, YEAR_BEFORE, YEAR_BEFORE);
  window late = window_of(job, PREVIOUS, PRESENT);
  job->readings.count = 0;
  if (early.to >= late.from)
    late = window_of(job, YEAR_BEFORE, PRESENT);
  else if (early.from < early.to)
    mbus_store_load(store, key, early.from, early.to, &job->readings);
  mbus_store_load(store, key, late.from, late.to, &job->readings);
}

static mbus_report_row *new_row(making *job) {
  mbus_report *report = job->report;
  if (report->row_count == report->row_capacity) {
    size_t capacity = 2 * report->row_capacity + 1;
    mbus_report_row *rows = reallocarray(report->rows, capacity, sizeof *rows);
    job->lacks_memory |= !rows;
    if (!rows)
      return NULL;
    report->rows = rows;
    report->row_capacity = capacity;
  }
  return &report->rows[report->row_count++];
}

static mbus_report_reading reading_of(const mbus_ledger_reading *reading) {
  return (mbus_report_reading){reading->value, reading->time,
                               (mbus_reading_source)reading->source};
}

/* The part is one of the latest row. */
static void take_part(void *context, const mbus_figure_part *part) {
  making *job = context;
  mbus_report_row *row = &job->report->rows[job->report->row_count - 1];
  mbus_report_part *parts =
      reallocarray(row->parts, row->part_count + 1, sizeof *parts);
  job->lacks_memory |= !parts;
  if (!parts)
    return;
  row->parts = parts;
  parts[row->part_count++] = (mbus_report_part){
      part->start->id == MBUS_NO_ID ? part->end->id : part->start->id,
      part->start->ratio, reading_of(part->start), reading_of(part->end)};
}

static mbus_report_figure summary_of(const mbus_figure *figure) {
  return (mbus_report_figure){mbus_figure_exists(figure) ? figure->consumption
                                                         : MBUS_NO_AMOUNT,
                              figure->notes};
}

static mbus_report_figure comparison(const making *job,
                                     const mbus_period *period) {
  mbus_figure figure = {.notes = mbus_note_bit(MBUS_NOTE_MISSING)};
  if (has_days(period))
    figure = mbus_figure_of(&job->readings, period, NULL, NULL);
  return summary_of(&figure);
}

static void add_cost(const making *job, const mbus_period *period,
                     const mbus_figure *figure, mbus_report_row *row) {
  mbus_price_subject account = {row->utility, row->name, row->terms.group};
  mbus_cost cost = mbus_report_cost(job->query->prices, &account,
                                    &job->readings, period, figure);
  if (cost.exists)
    row->cost = cost.amount;
  if (cost.is_far)
    row->consumption.notes |= mbus_note_bit(MBUS_NOTE_FAR);
}

static mbus_report_difference
difference_at(const making *job, mbus_utility utility, mbus_instant boundary) {
  mbus_difference found = mbus_difference_at(&job->readings, utility, boundary);
  if (!found.stored)
    return (mbus_report_difference){.exists = false};
  return (mbus_report_difference){true, reading_of(found.stored),
                                  reading_of(found.observed)};
}

static void convert(mbus_amount *amount, const mbus_heat_unit *unit) {
  if (*amount != MBUS_NO_AMOUNT)
    *amount = mbus_amount_rounded((double)*amount / unit->kwh);
}

static void convert_row(mbus_report_row *row, const mbus_heat_unit *unit) {
  row->unit = unit->name;
  convert(&row->consumption.amount, unit);
  convert(&row->previous.amount, unit);
  convert(&row->year_before.amount, unit);
  for (size_t i = 0; i < row->tariff_count; i++)
    convert(&row->tariffs[i], unit);
  for (size_t i = 0; i < row->part_count; i++) {
    convert(&row->parts[i].start.value, unit);
    convert(&row->parts[i].end.value, unit);
  }
  for (size_t i = 0; i < MBUS_REPORT_BOUNDARIES; i++) {
    convert(&row->differences[i].stored.value, unit);
    convert(&row->differences[i].observed.value, unit);
  }
}

static void add_row(making *job, const mbus_account_row *account,
                    const row_dates *dates, mbus_report_terms terms) {
  mbus_report_row *row = new_row(job);
  if (!row)
    return;
  *row = (mbus_report_row){
      .name = account->name,
      .unit = mbus_utility_names_of(account->utility)->unit,
      .utility = account->utility,
      .days = dates->days,
      .terms = terms,
      .previous = comparison(job, &dates->periods[PREVIOUS]),
      .year_before = comparison(job, &dates->periods[YEAR_BEFORE]),
      .cost = MBUS_NO_AMOUNT};
  const mbus_period *period = &dates->periods[PRESENT];
  mbus_figure figure = mbus_figure_of(&job->readings, period, take_part, job);
  row->consumption = summary_of(&figure);
  row->tariff_count = figure.tariff_count;
  memcpy(row->tariffs, figure.tariffs, sizeof row->tariffs);
  row->differences[MBUS_REPORT_START] =
      difference_at(job, row->utility, period->from);
  row->differences[MBUS_REPORT_END] =
      difference_at(job, row->utility, period->to);
  if (job->query->prices)
    add_cost(job, period, &figure, row);
  bool is_thermal = row->utility == MBUS_HEAT || row->utility == MBUS_COOLING;
  if (is_thermal && job->query->heat_unit)
    convert_row(row, job->query->heat_unit);
}

static void add_account(making *job, mbus_store *store,
                        const mbus_account_row *account) {
  const char *group = job->query->group;
  bool is_loaded = false;
  for (size_t i = 0; i < job->date_count; i++) {
    mbus_report_terms terms = mbus_report_terms_on(
        job->report->terms, account->name, job->dates[i].days.last);
    if (group && strcmp(group, terms.group) != 0)
      continue;
    if (!is_loaded)
      load_readings(job, store, account->key);
    is_loaded = true;
    add_row(job, account, &job->dates[i], terms);
  }
}

bool mbus_report_make(mbus_report *report, mbus_store *store,
                      const mbus_report_query *query) {
  *report = (mbus_report){.terms = mbus_report_terms_load(store)};
  report->accounts = mbus_store_accounts(store, &report->account_count);
  making job = {.query = query, .report = report};
  job.lacks_memory = !report->terms || !list_dates(&job);
  for (size_t i = 0; i < report->account_count && !job.lacks_memory; i++) {
    const mbus_account_row *account = &report->accounts[i];
    if (query->meter_glob && fnmatch(query->meter_glob, account->name, 0) != 0)
      continue;
    report->matching_count++;
    add_account(&job, store, account);
  }
  free(job.dates);
  mbus_readings_free(&job.readings);
  return !job.lacks_memory;
}

void mbus_report_free(mbus_report *report) {
  for (size_t i = 0; i < report->row_count; i++)
    free(report->rows[i].parts);
  free(report->rows);
  free(report->accounts);
  json_decref(report->terms);
}
