#include "mbus/ledger/report.h"

#include "mbus/ledger/report_cost.h"
#include "mbus/ledger/report_difference.h"
#include "mbus/ledger/report_rest.h"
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
  mbus_store *store;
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
static void load_readings(void *context, int64_t key,
                          mbus_reading_list *readings) {
  const making *job = context;
  window early = window_of(job, YEAR_BEFORE, YEAR_BEFORE);
  window late = window_of(job, PREVIOUS, PRESENT);
  readings->count = 0;
  if (early.to >= late.from)
    late = window_of(job, YEAR_BEFORE, PRESENT);
  else if (early.from < early.to)
    mbus_store_load(job->store, key, early.from, early.to, readings);
  mbus_store_load(job->store, key, late.from, late.to, readings);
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

static mbus_report_figure comparison(mbus_figure_source source,
                                     const mbus_period *period) {
  mbus_figure figure = {.notes = mbus_note_bit(MBUS_NOTE_MISSING)};
  if (has_days(period))
    figure = source.figure_of(source.subject, period);
  return summary_of(&figure);
}

static void add_cost(const making *job, mbus_figure_source source,
                     const mbus_period *period, const mbus_figure *figure,
                     mbus_report_row *row) {
  mbus_price_subject account = {row->utility, row->name, row->terms.group};
  mbus_cost cost =
      mbus_report_cost(job->query->prices, &account, source, period, figure);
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

/* Its figures are missing. NULL if the query is for another group. */
static mbus_report_row *add_row(making *job, const char *name,
                                mbus_utility utility, const row_dates *dates,
                                mbus_report_terms terms) {
  const mbus_report_figure missing = {MBUS_NO_AMOUNT,
                                      mbus_note_bit(MBUS_NOTE_MISSING)};
  const char *group = job->query->group;
  mbus_report_row *row =
      group && strcmp(group, terms.group) != 0 ? NULL : new_row(job);
  if (row)
    *row = (mbus_report_row){.name = name,
                             .unit = utility == MBUS_NO_UTILITY
                                         ? ""
                                         : mbus_utility_names_of(utility)->unit,
                             .utility = utility,
                             .days = dates->days,
                             .terms = terms,
                             .consumption = missing,
                             .previous = missing,
                             .year_before = missing,
                             .cost = MBUS_NO_AMOUNT};
  return row;
}

/* `figure` is that of the row's own days. */
static void finish_row(const making *job, mbus_figure_source source,
                       const row_dates *dates, const mbus_figure *figure,
                       mbus_report_row *row) {
  row->previous = comparison(source, &dates->periods[PREVIOUS]);
  row->year_before = comparison(source, &dates->periods[YEAR_BEFORE]);
  row->consumption = summary_of(figure);
  row->tariff_count = figure->tariff_count;
  memcpy(row->tariffs, figure->tariffs, sizeof row->tariffs);
  if (job->query->prices)
    add_cost(job, source, &dates->periods[PRESENT], figure, row);
  bool is_thermal = row->utility == MBUS_HEAT || row->utility == MBUS_COOLING;
  if (is_thermal && job->query->heat_unit)
    convert_row(row, job->query->heat_unit);
}

static mbus_report_terms terms_of(const making *job, const char *name,
                                  const row_dates *dates) {
  return mbus_report_terms_on(job->report->terms, name, dates->days.last);
}

static bool is_wanted(const making *job, const char *name) {
  const char *glob = job->query->meter_glob;
  return !glob || fnmatch(glob, name, 0) == 0;
}

static void add_account(making *job, const mbus_account_row *account) {
  bool is_loaded = false;
  job->report->matching_count++;
  for (size_t i = 0; i < job->date_count; i++) {
    const row_dates *dates = &job->dates[i];
    const mbus_period *period = &dates->periods[PRESENT];
    mbus_report_row *row = add_row(job, account->name, account->utility, dates,
                                   terms_of(job, account->name, dates));
    if (!row)
      continue;
    if (!is_loaded)
      load_readings(job, account->key, &job->readings);
    is_loaded = true;
    mbus_figure figure = mbus_figure_of(&job->readings, period, take_part, job);
    row->differences[MBUS_REPORT_START] =
        difference_at(job, row->utility, period->from);
    row->differences[MBUS_REPORT_END] =
        difference_at(job, row->utility, period->to);
    finish_row(job, mbus_account_figures(&job->readings), dates, &figure, row);
  }
}

static void add_rest_rows(making *job, const mbus_rest *rest, const char *name,
                          mbus_utility utility) {
  job->report->matching_count++;
  for (size_t i = 0; i < job->date_count; i++) {
    const row_dates *dates = &job->dates[i];
    mbus_report_terms terms = {
        .group = terms_of(job, rest->parent.name, dates).group,
        .parent = rest->parent.name};
    mbus_report_row *row = add_row(job, name, utility, dates, terms);
    if (!row)
      continue;
    mbus_figure figure = mbus_rest_figure(rest, &dates->periods[PRESENT]);
    row->is_rest = true;
    finish_row(job, mbus_rest_figures(rest), dates, &figure, row);
  }
}

static void add_rest(making *job, const mbus_rest_loader *loader,
                     const mbus_account_row *parent) {
  json_t *name = json_sprintf("%s" MBUS_REST_SUFFIX, parent->name);
  mbus_rest rest;
  job->lacks_memory |=
      json_array_append_new(job->report->rest_names, name) != 0;
  if (job->lacks_memory || !is_wanted(job, json_string_value(name)))
    return;
  job->lacks_memory |= !mbus_rest_load(&rest, loader, parent);
  if (mbus_rest_applies(&rest, job->query->days))
    add_rest_rows(job, &rest, json_string_value(name), parent->utility);
  mbus_rest_unload(&rest);
}

/* A configured meter that has never given a reading has terms alone. */
static void add_unread_meters(making *job, mbus_account_rows accounts) {
  const char *name;
  json_t *list;
  json_object_foreach (job->report->terms, name, list) {
    if (mbus_accounts_named(accounts, name).count || !is_wanted(job, name))
      continue;
    job->report->matching_count++;
    for (size_t i = 0; i < job->date_count; i++)
      add_row(job, name, MBUS_NO_UTILITY, &job->dates[i],
              terms_of(job, name, &job->dates[i]));
  }
}

static int compare_rows(const void *first, const void *second) {
  const mbus_report_row *a = first, *b = second;
  int order = strcmp(a->name, b->name);
  if (!order)
    order = a->is_rest - b->is_rest;
  if (!order && a->utility != b->utility)
    order = strcmp(mbus_utility_names_of(a->utility)->name,
                   mbus_utility_names_of(b->utility)->name);
  return order ? order : a->days.first - b->days.first;
}

bool mbus_report_make(mbus_report *report, mbus_store *store,
                      const mbus_report_query *query) {
  *report = (mbus_report){.terms = mbus_report_terms_load(store),
                          .rest_names = json_array()};
  report->accounts = mbus_store_accounts(store, &report->account_count);
  making job = {.query = query, .report = report, .store = store};
  mbus_rest_loader loader = {{report->accounts, report->account_count},
                             report->terms,
                             mbus_report_terms_submeters(report->terms),
                             load_readings,
                             &job};
  job.lacks_memory = !loader.submeters || !list_dates(&job);
  for (size_t i = 0; i < report->account_count && !job.lacks_memory; i++) {
    const mbus_account_row *account = &report->accounts[i];
    if (is_wanted(&job, account->name))
      add_account(&job, account);
    if (json_object_get(loader.submeters, account->name))
      add_rest(&job, &loader, account);
  }
  add_unread_meters(&job, loader.accounts);
  if (report->row_count)
    qsort(report->rows, report->row_count, sizeof *report->rows, compare_rows);
  json_decref(loader.submeters);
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
  json_decref(report->rest_names);
}
