#include "mbus/poll/schedule.h"

#include "mbus/poll/align.h"
#include "mbus/poll/midnight.h"

/* A probe is one try at a meter that is down. docs/bus.md, "Dead meters",
 * promises the first two numbers. */
enum {
  EAGER_PROBES = 3, /* failures after which the pause is still one interval */
  LONG_PROBE_EVERY = 8,   /* one probe in this many has the longest timeout */
  LONG_PROBE_RARELY = 64, /* the same, if that holds up other meters */
  RANKED_FAILURES = 8     /* further failures do not lower a meter's rank */
};

/* A step of the wall clock is noticed within this time. */
#define LONGEST_WALL_WAIT (10 * MBUS_SECOND)
/* A smaller change of the wall clock's offset is only jitter. */
#define LEAST_WALL_STEP (5 * MBUS_MS)
/* About what a read's attempts take before the attempt with the long timeout.
 */
#define SHORT_ATTEMPTS_TIME MBUS_SECOND
/* What a failed read is charged to the allowance. */
#define FAILED_READ_CHARGE (MBUS_SECOND / 2)

static void advance(const mbus_schedule *schedule, mbus_schedule_entry *entry,
                    mbus_time now) {
  entry->due += entry->interval;
  if (entry->is_aligned)
    entry->due =
        mbus_next_multiple(now, entry->interval, schedule->wall_offset);
  else if (entry->due <= now)
    entry->due = now + entry->interval;
}

void mbus_schedule_note_wall(mbus_schedule *schedule, mbus_time now,
                             mbus_time wall_offset) {
  mbus_time step = wall_offset - schedule->wall_offset;
  if (step > -LEAST_WALL_STEP && step < LEAST_WALL_STEP)
    return;
  schedule->wall_offset = wall_offset;
  for (size_t i = 0; i < schedule->count; i++) {
    mbus_schedule_entry *entry = &schedule->entries[i];
    if (entry->state != MBUS_LIVE || entry->due <= now)
      continue;
    mbus_midnight_cancel(entry);
    mbus_realign(entry, now, wall_offset);
    if (schedule->reads_at_midnight)
      mbus_midnight_plan(entry, now, wall_offset);
  }
}

void mbus_schedule_note_ration(mbus_schedule *schedule, size_t index,
                               mbus_time least_gap) {
  mbus_schedule_entry *entry = &schedule->entries[index];
  entry->least_gap = least_gap;
  if (schedule->reads_at_midnight)
    mbus_midnight_plan(entry, entry->read_at, schedule->wall_offset);
}

bool mbus_schedule_has_read_due(const mbus_schedule *schedule, mbus_time now) {
  for (size_t i = 0; i < schedule->count; i++)
    if (mbus_wants_reads(&schedule->entries[i]) &&
        schedule->entries[i].due <= now)
      return true;
  return false;
}

bool mbus_schedule_is_behind(const mbus_schedule *schedule, mbus_time now) {
  for (size_t i = 0; i < schedule->count && !schedule->load.overloaded; i++) {
    const mbus_schedule_entry *entry = &schedule->entries[i];
    if (entry->state == MBUS_LIVE && now - entry->due > entry->interval / 4)
      return true;
  }
  return false;
}

/* The bus is kept free for an aligned read, except under overload, when no
 * other job would ever get a turn. */
static bool is_kept_for(const mbus_schedule *schedule,
                        const mbus_schedule_entry *entry, mbus_time now,
                        mbus_time length) {
  return mbus_would_hold_up(entry, now, length) &&
         !schedule->load.queues[entry->discovered].lateness;
}

bool mbus_schedule_is_kept_free(const mbus_schedule *schedule, mbus_time now) {
  for (size_t i = 0; i < schedule->count; i++)
    if (is_kept_for(schedule, &schedule->entries[i], now,
                    2 * schedule->load.longest_timeout))
      return true;
  return false;
}

/* What one pass over the entries finds. The pairs are by
 * mbus_schedule_entry.discovered. */
typedef struct {
  mbus_schedule_entry *read[2], *probe, *report;
  mbus_time next_read[2], next_event, shortest_interval;
  size_t down;
  mbus_schedule_entry *aligned; /* the next to be read, or NULL */
  bool follows_wall;            /* a step of the wall clock could move a read */
} due_meters;

static mbus_time read_rank(const mbus_schedule *schedule,
                           const mbus_schedule_entry *entry) {
  return schedule->load.queues[entry->discovered].lateness
             ? entry->due
             : entry->due + entry->interval;
}

/* A meter that has just failed is likelier to answer than one long dead. */
static mbus_time probe_rank(const mbus_schedule_entry *entry) {
  const mbus_early_tries *early = &entry->early_tries;
  return entry->probe_at +
         (early->is_planned ? early->pause / 2
                            : entry->interval * mbus_sooner(entry->failures,
                                                            RANKED_FAILURES));
}

static void note_down_meter(due_meters *found, mbus_schedule_entry *entry,
                            mbus_time now, bool online) {
  found->down++;
  found->next_event = mbus_sooner(found->next_event, entry->due);
  if (entry->due <= now)
    found->report = entry;
  if (online && entry->probe_at > now)
    found->next_event = mbus_sooner(found->next_event, entry->probe_at);
  else if (online &&
           (!found->probe || probe_rank(entry) < probe_rank(found->probe)))
    found->probe = entry;
}

static due_meters find_due(mbus_schedule *schedule, mbus_time now,
                           bool online) {
  due_meters found = {.next_read = {MBUS_NEVER, MBUS_NEVER},
                      .next_event = MBUS_NEVER,
                      .shortest_interval = MBUS_NEVER};
  for (size_t i = 0; i < schedule->count; i++) {
    mbus_schedule_entry *entry = &schedule->entries[i];
    if (!online && mbus_wants_reads(entry) && entry->due <= now) {
      entry->state = MBUS_DOWN;
      entry->regular_due = 0;
      entry->probe_at = now;
      entry->short_probes = entry->reads ? 0 : LONG_PROBE_EVERY;
    }
    if (entry->state == MBUS_DOWN)
      note_down_meter(&found, entry, now, online);
    if (!mbus_wants_reads(entry))
      continue;
    if (entry->is_aligned && entry->state == MBUS_LIVE &&
        (!found.aligned || entry->due < found.aligned->due))
      found.aligned = entry;
    found.follows_wall |= found.aligned || (schedule->reads_at_midnight &&
                                            mbus_may_miss_midnight(entry));
    mbus_schedule_entry **best = &found.read[entry->discovered];
    found.next_read[entry->discovered] =
        mbus_sooner(found.next_read[entry->discovered], entry->due);
    found.shortest_interval =
        mbus_sooner(found.shortest_interval, entry->interval);
    if (entry->due <= now &&
        (!*best || read_rank(schedule, entry) < read_rank(schedule, *best)))
      *best = entry;
  }
  return found;
}

static mbus_time next_read(const due_meters *found) {
  return mbus_sooner(found->next_read[false], found->next_read[true]);
}

/* A probe with the longest timeout can hold up meters with a short interval for
 * so long that their series would expire. Such a probe is rare, and waits until
 * those meters have been published with a longer interval. */
static bool is_long_probe_due(mbus_load *load, const due_meters *found,
                              mbus_time now) {
  bool stalls = found->shortest_interval < 2 * load->longest_timeout;
  if (found->probe->short_probes <
      (stalls ? LONG_PROBE_RARELY : LONG_PROBE_EVERY))
    return false;
  if (stalls && !load->stall_at)
    load->stall_at =
        now + 2 * load->longest_timeout + load->queues[false].round;
  return now >= load->stall_at;
}

static bool plan_probe(mbus_schedule *schedule, const due_meters *found,
                       mbus_job *job) {
  const mbus_schedule_entry *entry = found->probe;
  mbus_time full = schedule->load.longest_timeout;
  mbus_time spare = next_read(found) - job->start - entry->probe_cost;
  bool long_probe_due = is_long_probe_due(&schedule->load, found, job->start);
  /* In spare time a probe may have the long timeout, but only so often that
   * every dead meter is still tried within its interval. */
  bool affordable = (entry->short_probes + 1) * entry->interval >=
                    (mbus_time)found->down * full;

  job->on_allowance = schedule->allowance >= 0 && (long_probe_due || spare < 0);
  if (job->on_allowance)
    job->long_timeout = long_probe_due ? full : 0;
  else
    job->long_timeout = affordable ? mbus_sooner(full, spare) : 0;
  return job->on_allowance || spare >= 0;
}

/* A search takes turns with the meters that it has found. */
static bool plan_search(const mbus_schedule *schedule, const due_meters *found,
                        mbus_time cost, mbus_job *job) {
  bool fits = found->next_read[false] - job->start >= cost &&
              !(found->read[true] && schedule->just_searched);
  job->on_allowance = !fits;
  return fits || schedule->allowance >= 0;
}

static mbus_job job_for(const mbus_schedule *schedule, mbus_job job,
                        mbus_job_kind kind, const mbus_schedule_entry *entry) {
  job.kind = kind;
  job.index = (size_t)(entry - schedule->entries);
  return job;
}

static mbus_job wait_until(mbus_time now, mbus_time until) {
  return (mbus_job){.kind = MBUS_JOB_WAIT, .start = now, .until = until};
}

static bool is_new(const mbus_schedule_entry *entry) {
  return entry && entry->state == MBUS_NEW;
}

static bool has_waited_too_long(const mbus_schedule *schedule,
                                const mbus_schedule_entry *discovered,
                                mbus_time now) {
  const mbus_load *load = &schedule->load;
  return now - discovered->due >
         MBUS_ALLOWANCE_SHARE *
             mbus_later(load->queues[true].work, load->longest);
}

/* A read may take a quarter longer than the meter's average. Never 0, so that a
 * meter not yet read counts too. */
static mbus_time longest_likely_cost(const mbus_schedule_entry *entry) {
  return entry->cost + entry->cost / 4 + 1;
}

static mbus_job plan_read(const mbus_schedule *schedule,
                          const due_meters *found, mbus_time now) {
  const mbus_schedule_entry *entry = found->read[false],
                            *discovered = found->read[true];
  if (!entry || (discovered && has_waited_too_long(schedule, discovered, now)))
    entry = discovered;
  if (found->aligned &&
      is_kept_for(schedule, found->aligned, now, longest_likely_cost(entry)))
    entry = found->aligned;
  if (entry->due > now)
    return wait_until(now, entry->due);

  mbus_time next = now + entry->interval;
  for (size_t i = 0; i < schedule->count; i++)
    if (&schedule->entries[i] != entry &&
        mbus_wants_reads(&schedule->entries[i]))
      next = mbus_sooner(next, schedule->entries[i].due);
  mbus_time spare =
      entry->state == MBUS_NEW ? MBUS_NEVER : next - now - SHORT_ATTEMPTS_TIME;
  mbus_job job = {.start = now,
                  .long_timeout = mbus_later(
                      0, mbus_sooner(schedule->load.longest_timeout, spare))};
  return job_for(schedule, job, MBUS_JOB_READ, entry);
}

mbus_job mbus_schedule_next(mbus_schedule *schedule, mbus_time now, bool online,
                            mbus_time search_cost) {
  /* Unused allowance is not saved up, or it would come out in one burst. */
  mbus_time earned = (now - schedule->counted_at) / MBUS_ALLOWANCE_SHARE;
  schedule->allowance = mbus_sooner(0, schedule->allowance + earned);
  schedule->counted_at += earned * MBUS_ALLOWANCE_SHARE;
  schedule->load.searching = search_cost > 0;

  due_meters found = find_due(schedule, now, online);
  mbus_job job = {.start = now};
  if (found.report) {
    advance(schedule, found.report, now);
    return job_for(schedule, job, MBUS_JOB_REPORT, found.report);
  }
  bool has_room = !is_new(found.read[false]) && !is_new(found.read[true]) &&
                  !(found.aligned && mbus_schedule_is_kept_free(schedule, now));
  if (found.probe && has_room && plan_probe(schedule, &found, &job))
    return job_for(schedule, job, MBUS_JOB_PROBE, found.probe);

  schedule->just_searched = online && search_cost && has_room &&
                            plan_search(schedule, &found, search_cost, &job);
  if (schedule->just_searched)
    return job_for(schedule, job, MBUS_JOB_SEARCH, schedule->entries);
  if (found.read[false] || found.read[true])
    return plan_read(schedule, &found, now);
  mbus_time until = mbus_sooner(next_read(&found), found.next_event);
  return wait_until(now, found.follows_wall
                             ? mbus_sooner(until, now + LONGEST_WALL_WAIT)
                             : until);
}

void mbus_schedule_answered(mbus_schedule *schedule, const mbus_job *job,
                            mbus_time now) {
  mbus_load *load = &schedule->load;
  mbus_schedule_entry *entry = &schedule->entries[job->index];
  const mbus_queue *queue = &load->queues[entry->discovered];
  bool was_live = entry->state == MBUS_LIVE;
  if (was_live && (job->start - entry->due >= entry->interval ||
                   (load->overloaded && queue->lateness)))
    schedule->overruns++;
  if (!was_live)
    load->stall_at = 0;

  entry->state = MBUS_LIVE;
  entry->failures = 0;
  mbus_early_tries_answered(&entry->early_tries, now);
  entry->read_at = job->start;
  mbus_load_note_cost(entry, now - job->start);
  mbus_load_update(load, schedule->entries, schedule->count, entry);
  if (entry->regular_due) {
    mbus_midnight_done(entry, job->start);
    return;
  }
  if (!was_live || queue->lateness)
    entry->due = job->start;
  advance(schedule, entry, job->start);
}

void mbus_schedule_charge(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now) {
  if (job->on_allowance)
    schedule->allowance -= now - job->start;
}

static void probe_failed(mbus_schedule *schedule, const mbus_job *job,
                         mbus_time now) {
  mbus_schedule_entry *entry = &schedule->entries[job->index];
  entry->probe_cost =
      mbus_later(entry->probe_cost, now - job->start - job->long_timeout);
  entry->short_probes++;
  if (job->long_timeout >= schedule->load.longest_timeout) {
    entry->short_probes = 0;
    schedule->load.stall_at = 0;
  }
  mbus_schedule_charge(schedule, job, now);
}

static void read_failed(mbus_schedule *schedule, mbus_schedule_entry *entry,
                        mbus_time now) {
  /* Meters that have answered go ahead of meters not yet asked. */
  for (size_t i = 0; i < schedule->count; i++)
    if (schedule->entries[i].state == MBUS_NEW)
      schedule->entries[i].due = now;
  entry->state = MBUS_DOWN;
  entry->short_probes = 0;
  entry->due = now;
  /* The bus has just lost time to this meter, so the next probe waits a little.
   */
  schedule->allowance = mbus_sooner(schedule->allowance, -FAILED_READ_CHARGE);
  mbus_load_update(&schedule->load, schedule->entries, schedule->count, NULL);
}

/* Backing off any further would break the promise that a meter that returns is
 * read within two intervals. */
static mbus_time regular_probe_at(const mbus_schedule_entry *entry,
                                  const mbus_job *job, mbus_time now) {
  mbus_time half = entry->interval / 2;
  mbus_time at = job->start + entry->interval +
                 (entry->failures > EAGER_PROBES ? half : 0);
  return job->kind == MBUS_JOB_PROBE ? at : mbus_later(at, now + half);
}

/* An aligned meter does not wait beyond its next multiple. */
static mbus_time early_probe_at(const mbus_schedule *schedule,
                                const mbus_schedule_entry *entry, mbus_time now,
                                mbus_time pause) {
  return mbus_sooner(
      now + pause, entry->is_aligned ? mbus_next_multiple(now, entry->interval,
                                                          schedule->wall_offset)
                                     : MBUS_NEVER);
}

void mbus_schedule_failed(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now, mbus_time probe_cost,
                          mbus_read_failure failure) {
  mbus_schedule_entry *entry = &schedule->entries[job->index];
  mbus_time regular_due = MBUS_NEVER;
  if (entry->regular_due) {
    mbus_midnight_done(entry, job->start);
    regular_due = entry->due;
  }
  entry->failures++;
  entry->probe_cost = probe_cost;
  mbus_time pause = mbus_early_tries_failed(&entry->early_tries,
                                            entry->interval, failure, now);
  entry->probe_at = mbus_sooner(
      regular_due, pause ? early_probe_at(schedule, entry, now, pause)
                         : regular_probe_at(entry, job, now));
  if (job->kind == MBUS_JOB_PROBE)
    probe_failed(schedule, job, now);
  else
    read_failed(schedule, entry, now);
}
