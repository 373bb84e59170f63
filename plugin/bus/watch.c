#include "mbus/bus/watch.h"

#define REOPEN_PAUSE_MOST (30 * MBUS_SECOND)
#define MUTE_PAUSE_LEAST (10 * MBUS_SECOND)
#define MUTE_PAUSE_MOST (300 * MBUS_SECOND)

enum { LOST_FOR_SILENCE = 3 };

static void tell(mbus_watch *watch, mbus_severity severity, mbus_health series,
                 bool notify, const char *text) {
  mbus_sink *sink = watch->outlet->sink;
  char said[2 * MBUS_MESSAGE_MAX];
  mbus_format(said, sizeof said, "bus \"%s\": %s", watch->outlet->bus_name,
              text);
  sink->log(sink, severity, said);
  if (notify)
    sink->notify(sink, severity, watch->outlet->bus_name, "bool",
                 mbus_health_name(series), said);
}

void mbus_watch_log(mbus_watch *watch, mbus_severity severity,
                    const char *text) {
  tell(watch, severity, MBUS_BUS_CONNECTED, false, text);
}

/* The bus's series go out at once, and so do those of its dead meters, since an
 * alert for each of them depends on `bus_down`. */
static void changed(mbus_watch *watch) {
  mbus_time now = mbus_link_now(watch->link);
  watch->report_at = now;
  watch->outlet->bus_down = watch->lost || watch->silent;
  for (size_t i = 0; i < watch->schedule->count; i++)
    if (watch->schedule->turns[i].standing == MBUS_DOWN)
      watch->schedule->turns[i].due = now;
}

static void set_lost(mbus_watch *watch, bool lost) {
  if (lost) {
    mbus_time most = mbus_later(
        MBUS_SECOND, mbus_sooner(REOPEN_PAUSE_MOST, watch->interval));
    watch->reopen_pause =
        mbus_sooner(most, mbus_later(MBUS_SECOND, 2 * watch->reopen_pause));
    watch->reopen_at = mbus_link_now(watch->link) + watch->reopen_pause;
  } else {
    watch->reopen_pause = 0;
  }
  if (lost == watch->lost)
    return;
  watch->lost = lost;
  tell(watch, lost ? MBUS_FAILURE : MBUS_OKAY, MBUS_BUS_CONNECTED, true,
       lost ? watch->link->line->error : "connected again");
  changed(watch);
}

/* A gateway that is taken accepts a connection and then drops it, so a lost bus
 * counts as back only when a job has run on it. */
mbus_outcome mbus_watch_open(mbus_watch *watch) {
  mbus_link *link = watch->link;
  if (!link->is_open && mbus_link_now(link) < watch->reopen_at)
    return MBUS_LINE_DOWN;
  mbus_time began = mbus_link_now(link);
  mbus_outcome outcome = mbus_link_open(link);
  watch->schedule->load.opening =
      outcome == MBUS_LINE_DOWN ? mbus_link_now(link) - began : 0;
  if (outcome == MBUS_LINE_DOWN)
    set_lost(watch, true);
  if (outcome == MBUS_ANSWERED && link->line->warning && !watch->told_warning) {
    watch->told_warning = true;
    mbus_watch_log(watch, MBUS_WARNING, link->line->warning);
  }
  return outcome;
}

static void watch_noise(mbus_watch *watch, mbus_outcome outcome) {
  bool noisy =
      outcome == MBUS_NOISE || (watch->noisy && outcome == MBUS_GARBLED);
  if (noisy == watch->noisy)
    return;
  watch->noisy = noisy;
  char text[MBUS_MESSAGE_MAX] = "the noise on the line has ended";
  if (noisy)
    mbus_link_explain(watch->link, outcome, text, sizeof text);
  tell(watch, noisy ? MBUS_FAILURE : MBUS_OKAY, MBUS_BUS_SILENT, true, text);
}

/* A gateway can hang with its socket open, and an adapter with its driver
 * loaded. Both look like silent meters, and only reopening helps. */
static void watch_muteness(mbus_watch *watch, const mbus_job *job,
                           bool nobody_answers) {
  mbus_link *link = watch->link;
  if (link->bytes_heard != watch->bytes_heard) {
    watch->bytes_heard = link->bytes_heard;
    watch->mute_since = watch->mute_pause = watch->missed_twice_at = 0;
    return;
  }
  mbus_time now = mbus_link_now(link);
  if (!watch->mute_since)
    watch->mute_since = job->start;
  /* The other meters may not be due for hours. */
  if (!watch->missed_twice_at && watch->lost_in_a_row &&
      job->kind == MBUS_JOB_READ)
    watch->missed_twice_at =
        job->start + watch->schedule->turns[job->index].interval;
  bool suspect = nobody_answers ||
                 (watch->missed_twice_at && now > watch->missed_twice_at);
  mbus_time pause =
      link->line->is_gateway ? watch->mute_pause : MUTE_PAUSE_MOST;
  if (!suspect || now - watch->mute_since < pause)
    return;
  mbus_link_close(link);
  watch->mute_since = now;
  watch->mute_pause = mbus_sooner(
      MUTE_PAUSE_MOST, mbus_later(MUTE_PAUSE_LEAST, 2 * watch->mute_pause));
}

static void watch_silence(mbus_watch *watch, const mbus_job *job) {
  size_t down = 0, others = 0;
  for (size_t i = 0; i < watch->schedule->count; i++) {
    down += watch->schedule->turns[i].standing == MBUS_DOWN;
    others += watch->schedule->turns[i].standing < MBUS_DOWN;
  }
  bool nobody_answers = others == 0 || watch->lost_in_a_row >= LOST_FOR_SILENCE;
  watch_muteness(watch, job, nobody_answers);

  /* With a single meter there is no telling the bus from the meter. */
  bool silent = nobody_answers && (down > 1 || watch->noisy);
  if (silent != watch->silent) {
    watch->silent = silent;
    changed(watch);
  }
}

static void watch_load(mbus_watch *watch) {
  if (watch->schedule->load.overloaded == watch->told_overload)
    return;
  watch->told_overload = watch->schedule->load.overloaded;
  char text[MBUS_MESSAGE_MAX] = "the meters fit on the wire again";
  if (watch->told_overload)
    mbus_format(
        text, sizeof text,
        "overloaded: reading every meter takes %.1f s, so they are read in "
        "turn and less often than configured; Interval %u would fit",
        mbus_seconds(mbus_load_work(&watch->schedule->load)),
        mbus_load_fitting_seconds(&watch->schedule->load));
  mbus_watch_log(watch, watch->told_overload ? MBUS_WARNING : MBUS_OKAY, text);
}

void mbus_watch_job(mbus_watch *watch, const mbus_job *job,
                    mbus_outcome outcome, bool lost_a_meter) {
  watch->busy += mbus_link_now(watch->link) - job->start;
  set_lost(watch, outcome == MBUS_LINE_DOWN);
  if (outcome == MBUS_LINE_DOWN)
    return;
  watch_noise(watch, outcome);
  if (job->kind == MBUS_JOB_SEARCH) {
    watch_muteness(watch, job, watch->schedule->count == 0);
    return;
  }
  watch->lost_in_a_row =
      outcome == MBUS_ANSWERED ? 0 : watch->lost_in_a_row + lost_a_meter;
  watch_silence(watch, job);
  watch_load(watch);
}

void mbus_watch_report(mbus_watch *watch) {
  mbus_time now = mbus_link_now(watch->link);
  if (now < watch->report_at)
    return;
  mbus_series_list *list = &watch->outlet->list;
  mbus_time span = now - watch->reported_at;
  list->count = 0;
  mbus_series_add_health(list, MBUS_BUS_LOAD,
                         watch->busy < span
                             ? 100 * (double)watch->busy / (double)span
                         : span ? 100
                                : 0);
  mbus_series_add_health(list, MBUS_BUS_RECONNECTS,
                         watch->link->opens ? (double)(watch->link->opens - 1)
                                            : 0);
  mbus_series_add_health(list, MBUS_BUS_OVERRUNS,
                         (double)watch->schedule->overruns);
  mbus_series_add_health(list, MBUS_BUS_SILENT, watch->silent && !watch->lost);
  mbus_series_add_health(list, MBUS_BUS_CONNECTED, !watch->lost);
  watch->outlet->sink->publish(
      watch->outlet->sink, watch->outlet->bus_name, list,
      mbus_load_report_interval(&watch->schedule->load, watch->interval));

  watch->busy = 0;
  watch->reported_at = now;
  watch->report_at += watch->interval;
  if (watch->report_at <= now)
    watch->report_at = now + watch->interval;
}

mbus_time mbus_watch_next(const mbus_watch *watch) {
  return watch->link->is_open ? watch->report_at
                              : mbus_sooner(watch->report_at, watch->reopen_at);
}
