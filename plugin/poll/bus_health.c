#include "mbus/poll/bus_health.h"

/* docs/bus.md, "A lost line", promises these pauses. */
#define REOPEN_PAUSE_LEAST MBUS_SECOND
#define REOPEN_PAUSE_MOST (30 * MBUS_SECOND)
#define MUTE_PAUSE_LEAST (10 * MBUS_SECOND)
#define MUTE_PAUSE_MOST (300 * MBUS_SECOND)

/* With this many meters lost in a row, nobody is taken to answer. */
enum { LOST_FOR_SILENCE = 3 };

/* The bus's series go out at once, and so do those of its dead meters, since an
 * alert for each of them depends on `bus_down`. */
static void report_at_once(mbus_bus_health *health) {
  mbus_time now = mbus_link_now(health->link);
  health->report_at = now;
  health->publisher->bus_down = health->lost || health->silent;
  for (size_t i = 0; i < health->schedule->count; i++)
    if (health->schedule->entries[i].state == MBUS_DOWN)
      health->schedule->entries[i].due = now;
}

static void plan_reopening(mbus_bus_health *health) {
  const mbus_line *line = health->link->line;
  mbus_time most = mbus_later(REOPEN_PAUSE_LEAST,
                              mbus_sooner(REOPEN_PAUSE_MOST, health->interval));
  health->reopen_pause = mbus_sooner(
      most, mbus_later(REOPEN_PAUSE_LEAST, 2 * health->reopen_pause));
  /* Checking on a look-up that is still running costs nothing. */
  health->reopen_at =
      mbus_link_now(health->link) +
      (line->is_looking_up ? REOPEN_PAUSE_LEAST : health->reopen_pause);
}

/* The loss of a line is logged once, with its first cause. A look-up that hangs
 * later in the same outage needs another cure, so it gets a log line too. */
static void tell_lookup(mbus_bus_health *health) {
  const mbus_line *line = health->link->line;
  if (line->is_looking_up && health->lost && !health->told_lookup)
    mbus_log_bus(health->publisher, MBUS_WARNING, line->error);
  health->told_lookup |= line->is_looking_up;
}

static void set_lost(mbus_bus_health *health, bool lost) {
  if (lost) {
    plan_reopening(health);
    tell_lookup(health);
  } else {
    health->reopen_pause = 0;
    health->told_lookup = false;
  }
  if (lost == health->lost)
    return;
  health->lost = lost;
  mbus_tell_bus_state(health->publisher, lost ? MBUS_FAILURE : MBUS_OKAY,
                      lost ? health->link->line->error : "connected again");
  report_at_once(health);
}

/* A gateway that serves another client accepts a connection and then drops it,
 * so a lost bus counts as back only when a job has run on it. */
mbus_outcome mbus_bus_health_open(mbus_bus_health *health) {
  mbus_link *link = health->link;
  if (!link->is_open && mbus_link_now(link) < health->reopen_at)
    return MBUS_LINE_DOWN;
  mbus_time began = mbus_link_now(link);
  mbus_outcome outcome = mbus_link_open(link);
  health->schedule->load.opening =
      outcome == MBUS_LINE_DOWN ? mbus_link_now(link) - began : 0;
  if (outcome == MBUS_LINE_DOWN)
    set_lost(health, true);
  if (outcome == MBUS_OK && link->line->warning && !health->told_warning) {
    health->told_warning = true;
    mbus_log_bus(health->publisher, MBUS_WARNING, link->line->warning);
  }
  return outcome;
}

static void check_noise(mbus_bus_health *health, mbus_outcome outcome) {
  bool noisy =
      outcome == MBUS_NOISE || (health->noisy && outcome == MBUS_GARBLED);
  if (noisy == health->noisy)
    return;
  health->noisy = noisy;
  char text[MBUS_MESSAGE_MAX] = "the noise on the line has ended";
  if (noisy)
    mbus_link_explain(health->link, outcome, text, sizeof text);
  mbus_tell_bus_state(health->publisher, noisy ? MBUS_FAILURE : MBUS_OKAY,
                      text);
}

static void describe(const mbus_bus_health *health, mbus_condition condition,
                     const char *text) {
  mbus_sink *sink = health->publisher->sink;
  sink->describe(sink, health->publisher->bus_name, condition, text);
}

static void check_other_master(mbus_bus_health *health) {
  const char *message = mbus_link_other_master(health->link);
  if (message && !health->told_other_master && !health->noisy)
    mbus_log_bus(health->publisher, MBUS_WARNING, message);
  if ((message != NULL) != health->told_other_master)
    describe(health, MBUS_SECOND_MASTER,
             message && !health->noisy ? message : "");
  health->told_other_master = message != NULL;
}

/* A gateway can hang with its socket open, and an adapter with its driver
 * loaded. Both look like silent meters, and only reopening helps. */
static void check_muteness(mbus_bus_health *health, const mbus_job *job,
                           bool nobody_answers) {
  mbus_link *link = health->link;
  if (link->bytes_heard != health->bytes_heard) {
    health->bytes_heard = link->bytes_heard;
    health->mute_since = health->mute_pause = health->missed_twice_at = 0;
    return;
  }
  mbus_time now = mbus_link_now(link);
  if (!health->mute_since)
    health->mute_since = job->start;
  /* The other meters may not be due for hours. */
  if (!health->missed_twice_at && health->lost_in_a_row &&
      job->kind == MBUS_JOB_READ)
    health->missed_twice_at =
        job->start + health->schedule->entries[job->index].interval;
  bool suspect = nobody_answers ||
                 (health->missed_twice_at && now > health->missed_twice_at);
  mbus_time pause =
      link->line->is_gateway ? health->mute_pause : MUTE_PAUSE_MOST;
  if (!suspect || now - health->mute_since < pause)
    return;
  mbus_link_close(link);
  health->mute_since = now;
  health->mute_pause = mbus_sooner(
      MUTE_PAUSE_MOST, mbus_later(MUTE_PAUSE_LEAST, 2 * health->mute_pause));
}

static void check_silence(mbus_bus_health *health, const mbus_job *job) {
  size_t down = 0, others = 0;
  for (size_t i = 0; i < health->schedule->count; i++) {
    down += health->schedule->entries[i].state == MBUS_DOWN;
    others += mbus_wants_reads(&health->schedule->entries[i]);
  }
  bool nobody_answers =
      others == 0 || health->lost_in_a_row >= LOST_FOR_SILENCE;
  check_muteness(health, job, nobody_answers);

  /* With a single meter there is no telling the bus from the meter. */
  bool has_stranger = mbus_link_now(health->link) < health->stranger_until;
  bool silent =
      nobody_answers && ((down > 1 && !has_stranger) || health->noisy);
  if (silent != health->silent) {
    health->silent = silent;
    report_at_once(health);
  }
}

static void check_load(mbus_bus_health *health) {
  if (health->schedule->load.overloaded == health->told_overload)
    return;
  health->told_overload = health->schedule->load.overloaded;
  char text[MBUS_MESSAGE_MAX] = "the meters fit on the wire again";
  if (health->told_overload)
    mbus_format(
        text, sizeof text,
        "overloaded: reading every meter takes %.1f s, so they are read in "
        "turn and less often than configured; Interval %u would fit",
        mbus_seconds(mbus_load_work(&health->schedule->load)),
        mbus_load_fitting_seconds(&health->schedule->load));
  mbus_log_bus(health->publisher,
               health->told_overload ? MBUS_WARNING : MBUS_OKAY, text);
  describe(health, MBUS_OVERLOAD, health->told_overload ? text : "");
}

void mbus_bus_health_job(mbus_bus_health *health, const mbus_job *job,
                         mbus_outcome outcome, bool lost_a_meter) {
  health->busy += mbus_link_now(health->link) - job->start;
  set_lost(health, outcome == MBUS_LINE_DOWN);
  if (outcome == MBUS_LINE_DOWN)
    return;
  check_noise(health, outcome);
  check_other_master(health);
  if (job->kind == MBUS_JOB_SEARCH) {
    check_muteness(health, job, health->schedule->count == 0);
    return;
  }
  health->lost_in_a_row =
      outcome == MBUS_OK ? 0 : health->lost_in_a_row + lost_a_meter;
  check_silence(health, job);
  check_load(health);
}

void mbus_bus_health_report(mbus_bus_health *health) {
  mbus_time now = mbus_link_now(health->link);
  if (now < health->report_at)
    return;
  mbus_series_list *list = &health->publisher->list;
  mbus_time span = now - health->reported_at;
  list->count = 0;
  mbus_series_add_health(list, MBUS_BUS_LOAD,
                         health->busy < span
                             ? 100 * (double)health->busy / (double)span
                         : span ? 100
                                : 0);
  mbus_series_add_health(list, MBUS_BUS_RECONNECTS,
                         health->link->opens ? (double)(health->link->opens - 1)
                                             : 0);
  mbus_series_add_health(list, MBUS_BUS_OVERRUNS,
                         (double)health->schedule->overruns);
  mbus_series_add_health(list, MBUS_BUS_SILENT,
                         health->silent && !health->lost);
  mbus_series_add_health(list, MBUS_BUS_CONNECTED, !health->lost);
  health->publisher->sink->publish(
      health->publisher->sink, health->publisher->bus_name, list,
      mbus_load_report_interval(&health->schedule->load, health->interval));

  health->busy = 0;
  health->reported_at = now;
  health->report_at += health->interval;
  if (health->report_at <= now)
    health->report_at = now + health->interval;
}

mbus_time mbus_bus_health_next(const mbus_bus_health *health) {
  return health->link->is_open
             ? health->report_at
             : mbus_sooner(health->report_at, health->reopen_at);
}
