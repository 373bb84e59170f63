#include "mbus/bus/poller.h"

#include "mbus/bus/discovery.h"
#include "mbus/bus/watch.h"

#include <stdlib.h>

/* Meters on a battery allow as few as 27 reads a day before they go silent. */
#define SLOW_INTERVAL (900 * MBUS_SECOND)

struct mbus_poller {
  const mbus_bus_options *options;
  mbus_time interval; /* for meters that have none */
  mbus_link link;
  mbus_outlet outlet;
  mbus_schedule schedule;
  mbus_watch watch;
  mbus_discovery discovery;
  mbus_station *stations; /* beside schedule.turns */
  size_t capacity;
  mbus_result result;
};

static bool reserve(mbus_poller *poller, size_t capacity) {
  mbus_station *stations =
      realloc(poller->stations, capacity * sizeof *stations);
  if (stations)
    poller->stations = stations;
  mbus_turn *turns = realloc(poller->schedule.turns, capacity * sizeof *turns);
  if (turns)
    poller->schedule.turns = turns;
  if (stations && turns)
    poller->capacity = capacity;
  return stations && turns;
}

static mbus_station *add_station(mbus_poller *poller,
                                 const mbus_meter_options *options) {
  size_t index = poller->schedule.count;
  if (index == poller->capacity && !reserve(poller, index + 16))
    return NULL;
  mbus_station *station = &poller->stations[index];
  *station = mbus_station_new(options);
  poller->schedule.turns[poller->schedule.count++] = (mbus_turn){
      .interval = options->interval ? options->interval : poller->interval,
      .due = mbus_link_now(&poller->link),
      .probe_cost = mbus_peer_probe_cost(&station->reader.peer),
  };
  return station;
}

static void trace(void *context, const char *text) {
  mbus_poller *poller = context;
  mbus_watch_log(&poller->watch, MBUS_INFO, text);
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
                             .trace = options->trace ? trace : NULL,
                             .trace_context = poller};
  poller->outlet = (mbus_outlet){.bus_name = options->name, .sink = sink};
  poller->schedule = (mbus_schedule){
      .load.full_patience = mbus_full_patience(options->defaults.peer.baud),
      .counted_at = now};
  poller->watch = (mbus_watch){
      &poller->link,
      &poller->schedule,
      &poller->outlet,
      options->defaults.interval ? options->defaults.interval : interval,
      .report_at = now,
      .reported_at = now};
  poller->discovery =
      (mbus_discovery){.options = options,
                       .watch = &poller->watch,
                       .due = options->discover ? now : MBUS_NEVER};
  if (!reserve(poller, options->count + 1)) {
    mbus_poller_free(poller);
    return NULL;
  }
  for (size_t i = 0; i < options->count; i++)
    add_station(poller, &options->meters[i]);
  return poller;
}

void mbus_poller_free(mbus_poller *poller) {
  if (!poller)
    return;
  mbus_link_close(&poller->link);
  mbus_readout_free(&poller->result.readout);
  mbus_series_free(&poller->outlet.list);
  free(poller->schedule.turns);
  free(poller->stations);
  free(poller);
}

static void choose_interval(mbus_poller *poller, const mbus_station *station,
                            mbus_turn *turn) {
  const mbus_telegram *answer = &poller->result.readout.first;
  if (station->has_interval ||
      (answer->state == MBUS_TELEGRAM_APPLICATION_ERROR &&
       answer->code == MBUS_APPLICATION_BUSY))
    return;
  const mbus_header *header = &station->reader.peer.header;
  bool on_mains = header->has_identity &&
                  header->identity.medium == MBUS_MEDIUM_ELECTRICITY;
  mbus_time interval =
      on_mains ? poller->interval : mbus_later(poller->interval, SLOW_INTERVAL);
  if (interval > turn->interval)
    mbus_station_log(station, &poller->outlet, MBUS_INFO,
                     "not an electricity meter, so it is read every 900 s to "
                     "spare its battery; set Interval to change that");
  turn->interval = interval;
}

static void report(mbus_poller *poller, size_t index) {
  mbus_station *station = &poller->stations[index];
  station->up = false;
  mbus_station_report(
      station, &poller->outlet,
      mbus_load_report_interval(&poller->schedule.load,
                                poller->schedule.turns[index].interval));
}

static void note_failure(mbus_poller *poller, const mbus_job *job,
                         const mbus_talk *talk, mbus_outcome outcome) {
  mbus_station *station = &poller->stations[job->index];
  bool was_up = station->up;
  /* A line that is down says nothing about the meter; the schedule reports it
   * with all the others. */
  if (outcome != MBUS_LINE_DOWN)
    mbus_schedule_failed(&poller->schedule, job, mbus_link_now(&poller->link),
                         mbus_peer_probe_cost(talk->peer));
  /* Acknowledging but giving no data is how a spent battery ration looks, and
   * such a meter has not told its medium. */
  mbus_turn *turn = &poller->schedule.turns[job->index];
  if (!station->has_interval && !talk->peer->seen &&
      talk->peer->delays[MBUS_OF_ACK] && outcome == MBUS_SILENT &&
      turn->failures > 3)
    turn->probe_at = mbus_later(turn->probe_at, job->start + SLOW_INTERVAL);
  mbus_watch_job(&poller->watch, job, outcome, was_up);

  char why[MBUS_MESSAGE_MAX];
  mbus_talk_explain(talk, outcome, why, sizeof why);
  mbus_station_lost(station, &poller->outlet,
                    outcome < MBUS_NOISE && !poller->watch.noisy ? why : NULL);
}

static mbus_outcome read_station(mbus_poller *poller, const mbus_job *job) {
  mbus_station *station = &poller->stations[job->index];
  mbus_turn *turn = &poller->schedule.turns[job->index];
  mbus_talk talk = mbus_talk_begin(&poller->link, &station->reader.peer);
  bool patient = job->patience >= poller->schedule.load.full_patience;
  if (!patient)
    talk.patience = job->patience;
  /* When meters fail one after the other, retries only hold up the rest. */
  if (job->kind == MBUS_JOB_PROBE ||
      (turn->standing == MBUS_LIVE && poller->watch.lost_in_a_row >= 2))
    talk.retries = 0;
  talk.thorough = patient && turn->standing != MBUS_LIVE;

  mbus_outcome outcome =
      mbus_read_meter(&station->reader, &talk, &poller->result);
  mbus_time now = mbus_link_now(&poller->link);
  station->read_time = now - job->start;
  if (outcome == MBUS_ANSWERED) {
    choose_interval(poller, station, turn);
    mbus_schedule_answered(&poller->schedule, job, now);
    mbus_watch_job(&poller->watch, job, outcome, false);
    mbus_discovery_yield(&poller->discovery, poller->stations, job->index);
    mbus_station_answered(
        station, &poller->outlet, &poller->result,
        mbus_load_read_interval(&poller->schedule.load, turn));
    mbus_station_tell_duplicate(station, &poller->outlet, poller->stations,
                                turn->discovered ? 0 : poller->options->count);
  } else if (outcome != MBUS_STOPPED) {
    note_failure(poller, job, &talk, outcome);
  }
  return outcome;
}

static mbus_outcome search(mbus_poller *poller, const mbus_job *job) {
  mbus_meter_options found;
  mbus_outcome outcome =
      mbus_discovery_step(&poller->discovery, poller->stations, &found);
  if (outcome == MBUS_STOPPED)
    return outcome;
  mbus_schedule_charge(&poller->schedule, job, mbus_link_now(&poller->link));
  mbus_watch_job(&poller->watch, job, outcome, false);

  mbus_station *station = found.name[0] ? add_station(poller, &found) : NULL;
  if (station) {
    station->selection = &poller->options->defaults.selection;
    poller->schedule.turns[poller->schedule.count - 1].discovered = true;
    mbus_station_log(station, &poller->outlet, MBUS_INFO, "discovered");
  }
  return outcome;
}

bool mbus_poller_step(mbus_poller *poller) {
  mbus_line *line = poller->link.line;
  mbus_outcome opened = mbus_watch_open(&poller->watch);
  if (opened == MBUS_STOPPED || line->stopping)
    return false;
  mbus_watch_report(&poller->watch);

  bool online = opened == MBUS_ANSWERED;
  mbus_job job = mbus_schedule_next(&poller->schedule, line->now(line), online,
                                    mbus_discovery_cost(&poller->discovery));
  switch (job.kind) {
  case MBUS_JOB_WAIT:
    if (poller->discovery.due > job.start)
      job.until = mbus_sooner(job.until, poller->discovery.due);
    return line->sleep(
               line, mbus_sooner(job.until, mbus_watch_next(&poller->watch))) !=
           MBUS_IO_STOPPED;
  case MBUS_JOB_REPORT:
    report(poller, job.index);
    return true;
  case MBUS_JOB_SEARCH:
    return search(poller, &job) != MBUS_STOPPED;
  default:
    return read_station(poller, &job) != MBUS_STOPPED;
  }
}

static bool read_once(mbus_poller *poller, size_t index) {
  mbus_job job = {MBUS_JOB_READ, index, mbus_link_now(&poller->link),
                  .patience = poller->schedule.load.full_patience};
  mbus_outcome outcome =
      poller->watch.lost ? MBUS_LINE_DOWN : read_station(poller, &job);
  if (outcome != MBUS_ANSWERED)
    report(poller, index);
  return outcome == MBUS_ANSWERED &&
         poller->result.flaw != MBUS_FLAW_NO_RECORDS;
}

bool mbus_poller_once(mbus_poller *poller) {
  bool all_read = mbus_watch_open(&poller->watch) == MBUS_ANSWERED;
  size_t done = 0;
  for (;;) {
    mbus_job job = {.kind = MBUS_JOB_SEARCH,
                    .start = mbus_link_now(&poller->link)};
    if (done < poller->schedule.count)
      all_read &= read_once(poller, done++);
    else if (!poller->watch.lost && mbus_discovery_cost(&poller->discovery))
      all_read &= search(poller, &job) < MBUS_NOISE;
    else
      break;
  }
  mbus_watch_report(&poller->watch);
  return all_read && done > 0;
}
