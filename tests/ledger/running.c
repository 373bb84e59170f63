#include "running.h"

#include <glob.h>
#include <stdio.h>
#include <unistd.h>

running_site site;

mbus_instant site_time(const char *text) {
  mbus_date date;
  if (strcmp(text, "1970") == 0)
    return 5 * MBUS_INSTANT_SECOND;
  REQUIRE(mbus_date_parse(text, &date), "%s", text);
  return mbus_instant_of_local(&date);
}

static void publish(void *context, const char *name,
                    const mbus_series_list *list, mbus_instant interval) {
  (void)context;
  (void)interval;
  for (size_t i = 0; i < list->count; i++) {
    char key[MBUS_NAME_MAX];
    mbus_format(key, sizeof key, "%s/%s", name, list->items[i].name);
    mbus_series_add_derived(&site.published, list->items[i].type, key, 0);
    size_t at =
        (size_t)(mbus_series_find(&site.published, key) - site.published.items);
    site.published.items[at].value = list->items[i].value;
  }
}

static void tell_problem(void *context, const char *name,
                         mbus_found_problem which, bool is_present,
                         const char *cause) {
  char series[MBUS_NAME_MAX];
  mbus_series_list list = {0};
  mbus_format(series, sizeof series, "problem_%s",
              mbus_problem_of(which)->name);
  mbus_series_add(&list, "gauge", series, is_present);
  publish(context, name, &list, 0);
  mbus_series_free(&list);
  if (is_present && cause)
    mbus_format(site.cause, sizeof site.cause, "%s", cause);
}

static void restore_faults(void *context, const char *name, const char *text) {
  (void)context;
  mbus_append(site.faults, sizeof site.faults, "%s: %s\n", name, text);
}

static void log_line(void *context, bool is_warning, const char *text) {
  (void)context;
  mbus_append(site.log, sizeof site.log, "%s%s\n",
              is_warning ? "warning: " : "", text);
}

static void remove_folder(void) {
  char pattern[PATH_MAX];
  glob_t files;
  mbus_format(pattern, sizeof pattern, "%s/*", site.folder);
  if (glob(pattern, 0, NULL, &files) == 0) {
    for (size_t i = 0; i < files.gl_pathc; i++)
      remove(files.gl_pathv[i]);
    globfree(&files);
  }
  rmdir(site.folder);
}

static void make_folder(void) {
  const char *temporary = getenv("TMPDIR");
  mbus_format(site.folder, sizeof site.folder, "%s/mbus-ledger-XXXXXX",
              temporary ? temporary : "/tmp");
  REQUIRE(mkdtemp(site.folder), "no folder");
  mbus_format(site.path, sizeof site.path, "%s/ledger.db", site.folder);
  atexit(remove_folder);
}

void site_kill(void) {
  if (site.is_running)
    mbus_ledger_free(&site.ledger);
  site.is_running = false;
}

void site_stop(void) {
  if (site.is_running)
    mbus_ledger_step(&site.ledger, site.now, true);
  site_kill();
}

/* Cuts the parent off `name`. */
static const mbus_meter_terms *terms_of(char *name, size_t *submeters) {
  char *mark = strchr(name, '<');
  if (!mark)
    return &site.terms;
  size_t at = (*submeters)++;
  REQUIRE(at < MBUS_COUNT(site.submeters), "too many sub-meters");
  char *parent = site.submeters[at].parent;
  *mark = '\0';
  mbus_format(parent, MBUS_ACCOUNT_NAME_MAX, "%s", mark + 1);
  site.submeters[at].terms = (mbus_meter_terms){.parent = parent};
  return &site.submeters[at].terms;
}

void site_start(const char *time, const char *names) {
  site_stop();
  if (!site.folder[0])
    make_folder();
  site.now = (mbus_ledger_time){site_time(time), MBUS_INSTANT_MINUTE};
  site.published.count = 0;
  site.cause[0] = site.faults[0] = '\0';
  site.is_running = true;
  mbus_ledger_init(&site.ledger,
                   &(mbus_ledger_options){
                       site.path,
                       site.has_months ? site.months : MBUS_MONTHS_DEFAULT,
                       publish, .log = log_line, .tell_problem = tell_problem,
                       .restore_faults = restore_faults, .site_name = site.bus,
                       .site_selection = &site.selection});
  size_t submeters = 0;
  for (const char *at = names; *at; at += *at == ' ') {
    char name[MBUS_ACCOUNT_NAME_MAX];
    int length = (int)strcspn(at, " ");
    mbus_format(name, sizeof name, "%.*s", length, at);
    mbus_ledger_expect(&site.ledger, name, &site.selection,
                       terms_of(name, &submeters));
    at += length;
  }
  site_wait(0);
}

void site_wait(double seconds) {
  mbus_instant span = (mbus_instant)(seconds * 1000);
  site.now.wall += span;
  site.now.uptime += span;
  mbus_ledger_step(&site.ledger, site.now, false);
}

void site_set_clock(const char *time) {
  site.now.wall = site_time(time);
  site_wait(0);
}

mbus_ledger_readout site_readout(uint32_t id, double m3) {
  mbus_ledger_readout readout = {
      .uptime = site.now.uptime,
      .identity = {id, 0x0443, 1, 7},
      .ratio = 1,
      .main = {.flow = NAN, .medium = mbus_medium_of(7)}};
  readout.main.series[MBUS_POWER].value = NAN;
  readout.main.series[MBUS_CONSUMED_VOLUME] =
      (mbus_main_reading){MBUS_MAIN_GIVEN, m3, .step = 0.001, .range = 100000,
                          .registers = {1, MBUS_SOUND_READOUT, 1}};
  return readout;
}

void site_take(const char *name, const mbus_ledger_readout *readout) {
  mbus_ledger_take(&site.ledger, name, readout, (mbus_stored_list){0});
  site_wait(0);
}

void site_read(const char *name, uint32_t id, double m3) {
  mbus_ledger_readout readout = site_readout(id, m3);
  site_take(name, &readout);
}

double site_read_hourly(const char *name, uint32_t id, double m3, int hours) {
  for (int hour = 0; hour <= hours; hour++) {
    site_wait(hour ? 3600 : 0);
    site_read(name, id, m3 + hour);
  }
  return m3 + hours;
}

double site_value(const char *name_and_series) {
  const mbus_series *series =
      mbus_series_find(&site.published, name_and_series);
  return series ? series->value : NAN;
}

int site_logged(const char *part) {
  int count = 0;
  for (const char *at = site.log; (at = strstr(at, part)); at++)
    count++;
  return count;
}

const char *site_figure(const char *name, const char *from, const char *to) {
  static char text[MBUS_MESSAGE_MAX];
  mbus_store *store = mbus_store_open(site.path, MBUS_STORE_READ, 0);
  mbus_reading_list readings = {0};
  size_t count, accounts = 0;
  mbus_store_begin(store, false);
  mbus_account_row *rows = mbus_store_accounts(store, &count);
  for (size_t i = 0; i < count; i++)
    if (strcmp(rows[i].name, name) == 0 && !accounts++)
      mbus_store_load(store, rows[i].key, MBUS_BEFORE_ALL, MBUS_AFTER_ALL,
                      &readings);
  REQUIRE(mbus_store_commit(store), "%s", mbus_store_error(store));
  mbus_figure figure = mbus_figure_of(
      &readings,
      &(mbus_period){site_time(from), site_time(to), .now = site.now.wall,
                     .prefers_stored = site.bills_by_due_date},
      NULL, NULL);
  mbus_format(text, sizeof text, "%s",
              mbus_amount_show(figure.consumption).text);
  for (unsigned note = 1; note < MBUS_NOTE_END; note++)
    if (figure.notes & mbus_note_bit((mbus_note)note))
      mbus_append(text, sizeof text, " %s", mbus_note_name((mbus_note)note));
  free(rows);
  mbus_readings_free(&readings);
  mbus_store_close(store);
  return accounts == 1 ? text : accounts ? "several accounts" : "no account";
}
