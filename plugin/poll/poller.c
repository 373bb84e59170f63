#include "mbus/poll/poller.h"

#include "mbus/poll/bus_health.h"
#include "mbus/poll/discovery.h"
#include "mbus/read/reader.h"

#include <stdlib.h>

enum {
  /* A meter that only acknowledges is taken for a meter on a battery after
   * more failures than this. */
  FAILURES_BEFORE_SPARING = 3,
  /* With this many meters lost in a row, the fault is probably the bus's. */
  LOST_BEFORE_NO_RETRIES = 2,
  /* The reads get this many times the length of another user's turn, which
   * leaves that user a third of a busy bus. */
  READ_TIME_PER_TURN = 2
};

/* A repeat of another master's answer is at most an interval old. */
#define STALE_REPEAT_AGE (60 * MBUS_SECOND)

struct mbus_poller {
  const mbus_bus_options *options;
  mbus_time interval; /* for meters that have none */
  mbus_link link;
  mbus_publisher publisher;
  mbus_meter_table table;
  mbus_bus_health health;
  mbus_discovery discovery;
  mbus_result results[2]; /* the second for a meter that is asked again */
  mbus_time next_turn_at; /* on a busy bus */
};

static void trace(void *publisher, const char *text) {
  mbus_log_bus(publisher, MBUS_INFO, text);
}

mbus_poller *mbus_poller_new(const mbus_bus_options *options,
                             mbus_time interval, mbus_line *line,
                             mbus_sink *sink) {
  mbus_poller *poller = calloc(1, sizeof *poller);
  if (!poller)
    return NULL;
  mbus_time now = line->now(line);
  poller->options = options;
  poller->interval = interval;
  poller->link = (mbus_link){.line = line,
                             .trace = {.write = options->trace ? trace : NULL,
                                       .context = &poller->publisher}};
  poller->publisher = (mbus_publisher){.bus_name = options->name, .sink = sink};
  poller->table.schedule = (mbus_schedule){
      .load.longest_timeout = mbus_longest_timeout(options->defaults.link.baud),
      .reads_at_midnight = options->reads_at_midnight,
      .counted_at = now};
  poller->health = (mbus_bus_health){
      &poller->link,
      &poller->table.schedule,
      &poller->publisher,
      options->defaults.interval ? options->defaults.interval : interval,
      .report_at = now,
      .reported_at = now};
  poller->discovery = (mbus_discovery){
      options, &poller->link, &poller->table, &poller->publisher,
      .due = options->discover ? now : MBUS_NEVER};
  if (!mbus_meter_table_reserve(&poller->table, options->count + 1)) {
    mbus_poller_free(poller);
    return NULL;
  }
  for (size_t i = 0; i < options->count; i++)
    mbus_meter_table_add(&poller->table, &options->meters[i], interval, now);
  return poller;
}

void mbus_poller_free(mbus_poller *poller) {
  if (!poller)
    return;
  mbus_link_close(&poller->link);
  for (size_t i = 0; i < MBUS_COUNT(poller->results); i++)
    mbus_readout_free(&poller->results[i].readout);
  mbus_series_free(&poller->publisher.list);
  mbus_meter_table_free(&poller->table);
  free(poller);
}

static void choose_interval(mbus_poller *poller,
                            const mbus_polled_meter *polled,
                            mbus_schedule_entry *entry,
                            const mbus_telegram *answer) {
  bool is_busy = answer->state == MBUS_TELEGRAM_APPLICATION_ERROR &&
                 answer->code == MBUS_APPLICATION_BUSY;
  if (polled->has_interval || is_busy)
    return;
  const mbus_header *header = &polled->meter.verified.last.header;
  bool on_mains =
      header->has_identity &&
      mbus_fitted_medium(&polled->selection->fitting, header->identity.medium)
              .counts == MBUS_COUNTS_ELECTRICITY;
  mbus_time interval =
      on_mains ? poller->interval
               : mbus_later(poller->interval, MBUS_BATTERY_INTERVAL);
  if (interval > entry->interval)
    mbus_polled_meter_log(polled, &poller->publisher, MBUS_INFO,
                          "not an electricity meter, so it is read every 900 s "
                          "to spare its battery; set Interval to change that");
  entry->interval = interval;
}

static void report_down(mbus_poller *poller, size_t index) {
  const mbus_schedule *schedule = &poller->table.schedule;
  mbus_polled_meter *polled = &poller->table.meters[index];
  polled->health.up = false;
  mbus_publish_health(polled, &poller->publisher,
                      mbus_load_report_interval(
                          &schedule->load, schedule->entries[index].interval));
}

/* Such a meter has not told its medium, and probably has a battery. */
static bool has_only_acknowledged(const mbus_meter *meter) {
  return !meter->verified.last.exists &&
         mbus_quirks_is_rationing(&meter->slave.quirks);
}

static mbus_read_failure failure_of(const mbus_meter *meter,
                                    const mbus_transaction *transaction,
                                    mbus_outcome outcome) {
  if (outcome == MBUS_SILENT && !transaction->has_answered)
    return MBUS_METER_WAS_SILENT;
  return mbus_quirks_is_rationing(&meter->slave.quirks)
             ? MBUS_METER_IS_RATIONING
             : MBUS_METER_WAS_HEARD;
}

static void note_failure(mbus_poller *poller, const mbus_job *job,
                         const mbus_transaction *transaction,
                         mbus_outcome outcome) {
  mbus_polled_meter *polled = &poller->table.meters[job->index];
  mbus_schedule_entry *entry = &poller->table.schedule.entries[job->index];
  /* A line that is down says nothing about the meter; the schedule reports it
   * with all the others. */
  if (outcome != MBUS_LINE_DOWN)
    mbus_schedule_failed(&poller->table.schedule, job,
                         mbus_link_now(&poller->link),
                         mbus_silence_cost(transaction->slave),
                         failure_of(&polled->meter, transaction, outcome));
  if (!polled->has_interval && has_only_acknowledged(&polled->meter) &&
      entry->failures > FAILURES_BEFORE_SPARING)
    entry->probe_at =
        mbus_later(entry->probe_at, job->start + MBUS_BATTERY_INTERVAL);
  if (transaction->wrong_sender.text[0])
    poller->health.stranger_until =
        mbus_later(entry->probe_at, job->start + entry->interval) +
        entry->interval;
  mbus_bus_health_job(&poller->health, job, outcome, polled->health.up);

  char why[MBUS_MESSAGE_MAX];
  mbus_transaction_explain(transaction, outcome, why, sizeof why);
  bool is_meters_fault =
      (mbus_outcome_is_retryable(outcome) || outcome == MBUS_OUT_OF_TIME) &&
      !poller->health.noisy;
  mbus_note_lost(polled, &poller->publisher, is_meters_fault ? why : NULL);
}

/* A meter that rations its readouts confirms with its next reading. */
static bool should_ask_again(const mbus_polled_meter *polled,
                             const mbus_composed *composed) {
  return mbus_main_readings_have(&composed->main, MBUS_MAIN_UNCONFIRMED) &&
         polled->meter.slave.quirks.answers_twice != MBUS_DOES_NOT;
}

/* The first readout stands if the meter gives no second. */
static void ask_again(mbus_poller *poller, mbus_polled_meter *polled,
                      mbus_composed *composed) {
  mbus_result *again = &poller->results[1];
  mbus_transaction transaction =
      mbus_transaction_begin(&poller->link, &polled->meter.slave);
  transaction.retries = 0;
  transaction.long_timeout = 0;
  if (mbus_read_meter(&polled->meter, &transaction, again) != MBUS_OK ||
      !mbus_result_has_readings(again))
    return;
  bool is_new_meter = composed->is_new_meter;
  *composed = mbus_compose_readout(polled, &poller->publisher, again);
  composed->is_new_meter |= is_new_meter;
}

static void publish_result(mbus_poller *poller, const mbus_job *job,
                           bool may_ask_again) {
  mbus_meter_table *table = &poller->table;
  mbus_polled_meter *polled = &table->meters[job->index];
  mbus_schedule_entry *entry = &table->schedule.entries[job->index];
  mbus_composed composed =
      mbus_compose_readout(polled, &poller->publisher, poller->results);
  if (may_ask_again && should_ask_again(polled, &composed))
    ask_again(poller, polled, &composed);

  mbus_time now = mbus_link_now(&poller->link);
  polled->health.read_time = now - job->start;
  choose_interval(poller, polled, entry, composed.result->readout.first);
  polled->interval = entry->interval;
  mbus_schedule_answered(&table->schedule, job, now);
  mbus_bus_health_job(&poller->health, job, MBUS_OK, false);
  mbus_publish_readout(polled, &poller->publisher, &composed,
                       mbus_load_read_interval(&table->schedule.load, entry));
  if (composed.is_new_meter)
    mbus_meter_table_check_identity(table, job->index, &poller->publisher);
}

static void note_misdirected(mbus_poller *poller) {
  uint32_t id;
  if (mbus_selected_take_misdirected(&poller->link.selected, &id))
    mbus_meter_table_note_asked(&poller->table, id);
}

static mbus_transaction begin_transaction(mbus_poller *poller,
                                          const mbus_job *job) {
  const mbus_schedule *schedule = &poller->table.schedule;
  bool is_live = schedule->entries[job->index].state == MBUS_LIVE;
  bool can_wait = job->long_timeout >= schedule->load.longest_timeout;
  mbus_transaction transaction = mbus_transaction_begin(
      &poller->link, &poller->table.meters[job->index].meter.slave);
  if (!can_wait)
    transaction.long_timeout = job->long_timeout;
  /* When meters fail one after the other, retries only hold up the rest. */
  if (job->kind == MBUS_JOB_PROBE ||
      (is_live && poller->health.lost_in_a_row >= LOST_BEFORE_NO_RETRIES))
    transaction.retries = 0;
  transaction.prefers_reset =
      schedule->entries[job->index].interval >= STALE_REPEAT_AGE &&
      mbus_load_has_room(&schedule->load);
  transaction.asks_without_ack = can_wait && !is_live;
  return transaction;
}

/* `found` is the telegram that a search has just got from it, or NULL. That may
 * be a repeat, so it counts only if it has used up the meter's ration. */
static mbus_outcome read_meter(mbus_poller *poller, const mbus_job *job,
                               const mbus_telegram *found) {
  mbus_polled_meter *polled = &poller->table.meters[job->index];
  mbus_line *line = poller->link.line;
  int64_t began = line->wall(line);
  note_misdirected(poller);
  mbus_transaction transaction = begin_transaction(poller, job);
  mbus_outcome outcome =
      mbus_read_meter(&polled->meter, &transaction, poller->results);
  bool is_refused = outcome == MBUS_SILENT && transaction.has_answered;
  if (is_refused && found && found->state == MBUS_TELEGRAM_WHOLE) {
    mbus_read_from_search(&polled->meter, found, began, poller->results);
    outcome = MBUS_OK;
  }

  polled->health.read_time = line->now(line) - job->start;
  if (outcome == MBUS_OK)
    publish_result(poller, job, !is_refused);
  else if (outcome != MBUS_STOPPED)
    note_failure(poller, job, &transaction, outcome);
  mbus_meter_table_note_read(&poller->table, job->index);
  return outcome;
}

static mbus_job read_now(const mbus_poller *poller, size_t index) {
  return (mbus_job){MBUS_JOB_READ, index, mbus_link_now(&poller->link),
                    .long_timeout =
                        poller->table.schedule.load.longest_timeout};
}

static mbus_polled_meter *add_discovered(mbus_poller *poller,
                                         const mbus_meter_options *options) {
  mbus_meter_table *table = &poller->table;
  mbus_polled_meter *polled = mbus_meter_table_add(
      table, options, poller->interval, mbus_link_now(&poller->link));
  if (polled) {
    polled->is_discovered = true;
    polled->selection = &poller->options->defaults.selection;
    table->schedule.entries[table->schedule.count - 1].discovered = true;
  }
  return polled;
}

static mbus_outcome add_and_read(mbus_poller *poller,
                                 const mbus_meter_options *options,
                                 const mbus_telegram *telegram) {
  mbus_job job = read_now(poller, poller->table.schedule.count);
  mbus_polled_meter *polled = add_discovered(poller, options);
  if (!polled)
    return MBUS_OK;
  mbus_polled_meter_log(polled, &poller->publisher, MBUS_INFO, "discovered");
  return read_meter(poller, &job, telegram);
}

static mbus_outcome search(mbus_poller *poller, const mbus_job *job) {
  mbus_finding finding;
  mbus_meter_options options;
  mbus_outcome outcome =
      mbus_discovery_step(&poller->discovery, &finding, &options);
  if (outcome == MBUS_STOPPED)
    return outcome;
  mbus_bus_health_job(&poller->health, job, outcome, false);
  if (finding.kind == MBUS_FOUND_METER)
    outcome = add_and_read(poller, &options, &finding.telegram);
  mbus_schedule_charge(&poller->table.schedule, job,
                       mbus_link_now(&poller->link));
  return outcome;
}

static bool wait_for_work(mbus_poller *poller, const mbus_job *job) {
  mbus_line *line = poller->link.line;
  mbus_time until =
      mbus_sooner(job->until, mbus_bus_health_next(&poller->health));
  mbus_time search_at = mbus_discovery_due(&poller->discovery);
  if (search_at > job->start)
    until = mbus_sooner(until, search_at);
  return line->idle(line, until) != MBUS_IO_STOPPED;
}

bool mbus_poller_step(mbus_poller *poller) {
  mbus_line *line = poller->link.line;
  mbus_outcome opened = mbus_bus_health_open(&poller->health);
  if (opened == MBUS_STOPPED || line->stopping)
    return false;
  mbus_bus_health_report(&poller->health);
  mbus_meter_table_drop_retired(&poller->table);
  mbus_schedule_note_wall(&poller->table.schedule, line->now(line),
                          line->wall_offset(line));

  mbus_job job = mbus_schedule_next(&poller->table.schedule, line->now(line),
                                    opened == MBUS_OK,
                                    mbus_discovery_cost(&poller->discovery));
  switch (job.kind) {
  case MBUS_JOB_WAIT:
    return wait_for_work(poller, &job);
  case MBUS_JOB_REPORT:
    report_down(poller, job.index);
    return true;
  case MBUS_JOB_SEARCH:
    return search(poller, &job) != MBUS_STOPPED;
  default:
    return read_meter(poller, &job, NULL) != MBUS_STOPPED;
  }
}

void mbus_poller_recall(mbus_poller *poller, const char *name,
                        const mbus_target *target) {
  mbus_meter_options options;
  if (mbus_discovery_recall(&poller->discovery, name, target, &options))
    add_discovered(poller, &options);
}

void mbus_poller_forget(mbus_poller *poller, const char *name) {
  mbus_meter_table_drop_retired(&poller->table);
  mbus_meter_table_forget(&poller->table, name, &poller->publisher);
}

double mbus_poller_first_search(const mbus_poller *poller) {
  return mbus_discovery_first_search(&poller->discovery);
}

bool mbus_poller_can_give_turn(const mbus_poller *poller) {
  const mbus_schedule *schedule = &poller->table.schedule;
  mbus_time now = mbus_link_now(&poller->link);
  return !mbus_schedule_is_kept_free(schedule, now) &&
         !mbus_schedule_is_behind(schedule, now) &&
         (now >= poller->next_turn_at ||
          !mbus_schedule_has_read_due(schedule, now));
}

mbus_turn mbus_poller_begin_turn(mbus_poller *poller) {
  return mbus_turn_begin(&poller->link, &poller->table,
                         &poller->options->defaults.link);
}

void mbus_poller_end_turn(mbus_poller *poller, mbus_turn *turn,
                          bool is_abandoned) {
  mbus_outcome outcome = mbus_turn_end(turn, is_abandoned);
  if (is_abandoned && turn->switched) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(
        text, sizeof text,
        "mbusctl may have left the meter at %s on its cutoff telegram; %s",
        mbus_target_label(&turn->switched_meter.target).text,
        outcome == MBUS_OK ? "it is put back"
                           : "if it gives no live values, run \"mbusctl set "
                             "BUS METER frame standard\"");
    mbus_log_bus(&poller->publisher,
                 outcome == MBUS_OK ? MBUS_INFO : MBUS_WARNING, text);
  }
  mbus_time now = mbus_link_now(&poller->link), length = now - turn->began;
  poller->health.busy += length;
  poller->next_turn_at = now + READ_TIME_PER_TURN * length;
}

bool mbus_poller_once(mbus_poller *poller) {
  const mbus_meter_table *table = &poller->table;
  bool all_read = mbus_bus_health_open(&poller->health) == MBUS_OK;
  for (size_t i = 0; i < table->schedule.count && !poller->health.lost; i++) {
    mbus_job job = read_now(poller, i);
    read_meter(poller, &job, NULL);
  }
  while (!poller->health.lost && mbus_discovery_cost(&poller->discovery)) {
    mbus_job job = {.kind = MBUS_JOB_SEARCH,
                    .start = mbus_link_now(&poller->link)};
    all_read &= !mbus_outcome_is_final(search(poller, &job));
  }

  for (size_t i = 0; i < table->schedule.count; i++) {
    const mbus_meter_health *health = &table->meters[i].health;
    all_read &= health->up && health->flaw != MBUS_FLAW_NO_RECORDS;
    if (!health->up)
      report_down(poller, i);
  }
  mbus_bus_health_report(&poller->health);
  return all_read && table->schedule.count > 0;
}
