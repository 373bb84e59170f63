#include "mbus/bus/schedule.h"

enum {
  /* Under a tenth, so that the job that overdraws it still fits in a tenth. */
  ALLOWANCE_SHARE = 14,
  SETTLED_READS = 2,
  EAGER_PROBES = 3,
  PATIENT_EVERY = 8,

  PATIENT_RARELY = 64,
};

static bool wants_reads(const mbus_turn *turn) {
  return turn->standing == MBUS_NEW || turn->standing == MBUS_LIVE;
}

static void advance(mbus_turn *turn, mbus_time now) {
  turn->due += turn->interval;
  if (turn->due <= now)
    turn->due = now + turn->interval;
}

/* What one pass over the turns finds. */
typedef struct {
  mbus_turn *read, *probe, *report;
  mbus_time next_read, next_event, shortest_interval;
  size_t down;
} survey;

static mbus_time read_rank(const mbus_schedule *schedule,
                           const mbus_turn *turn) {
  return schedule->lateness ? turn->due : turn->due + turn->interval;
}

/* A meter that has just failed is likelier to answer than one long dead. */
static mbus_time probe_rank(const mbus_turn *turn) {
  return turn->probe_at + turn->interval * mbus_sooner(turn->failures, 8);
}

static void survey_down(survey *found, mbus_turn *turn, mbus_time now,
                        bool online) {
  found->down++;
  found->next_event = mbus_sooner(found->next_event, turn->due);
  if (turn->due <= now)
    found->report = turn;
  if (online && turn->probe_at > now)
    found->next_event = mbus_sooner(found->next_event, turn->probe_at);
  else if (online &&
           (!found->probe || probe_rank(turn) < probe_rank(found->probe)))
    found->probe = turn;
}

static survey take_survey(mbus_schedule *schedule, mbus_time now, bool online) {
  survey found = {.next_read = MBUS_NEVER,
                  .next_event = MBUS_NEVER,
                  .shortest_interval = MBUS_NEVER};
  for (size_t i = 0; i < schedule->count; i++) {
    mbus_turn *turn = &schedule->turns[i];
    if (!online && wants_reads(turn) && turn->due <= now) {
      turn->standing = MBUS_DOWN;
      turn->probe_at = now;
      turn->hasty_probes = turn->reads ? 0 : PATIENT_EVERY;
    }
    if (turn->standing == MBUS_DOWN)
      survey_down(&found, turn, now, online);
    if (!wants_reads(turn))
      continue;
    found.next_read = mbus_sooner(found.next_read, turn->due);
    found.shortest_interval =
        mbus_sooner(found.shortest_interval, turn->interval);
    if (turn->due <= now &&
        (!found.read ||
         read_rank(schedule, turn) < read_rank(schedule, found.read)))
      found.read = turn;
  }
  return found;
}

/* A patient probe can hold up meters with a short interval for so long that
 * their series would expire. Then it is rare, and waits until they have been
 * published with a longer interval. */
static bool may_be_patient(mbus_schedule *schedule, const survey *found,
                           mbus_time now) {
  bool stalls = found->shortest_interval < 2 * schedule->full_patience;
  if (found->probe->hasty_probes < (stalls ? PATIENT_RARELY : PATIENT_EVERY))
    return false;
  if (stalls && !schedule->stall_at)
    schedule->stall_at = now + 2 * schedule->full_patience + schedule->round;
  return now >= schedule->stall_at;
}

static bool plan_probe(mbus_schedule *schedule, const survey *found,
                       mbus_job *job) {
  const mbus_turn *turn = found->probe;
  mbus_time spare = found->next_read - job->start - turn->probe_cost;
  bool patience_due = may_be_patient(schedule, found, job->start);

  job->on_allowance = schedule->allowance >= 0 && (patience_due || spare < 0);
  if (job->on_allowance)
    job->patience = patience_due ? schedule->full_patience : 0;
  else /* every dead meter is to be tried within its interval */
    job->patience = mbus_sooner(mbus_sooner(schedule->full_patience, spare),
                                turn->interval / 2 / (mbus_time)found->down);
  return job->on_allowance || spare >= 0;
}

static mbus_job job_for(const mbus_schedule *schedule, mbus_job job, int kind,
                        const mbus_turn *turn) {
  job.kind = (unsigned)kind;
  job.index = (size_t)(turn - schedule->turns);
  return job;
}

static mbus_job plan_read(const mbus_schedule *schedule, const mbus_turn *turn,
                          mbus_time now) {
  mbus_time next = now + turn->interval;
  for (size_t i = 0; i < schedule->count; i++)
    if (&schedule->turns[i] != turn && wants_reads(&schedule->turns[i]))
      next = mbus_sooner(next, schedule->turns[i].due);
  mbus_time spare =
      turn->standing == MBUS_NEW ? MBUS_NEVER : next - now - MBUS_SECOND;
  return job_for(
      schedule,
      (mbus_job){.start = now,
                 .patience = mbus_later(
                     0, mbus_sooner(schedule->full_patience, spare))},
      MBUS_JOB_READ, turn);
}

mbus_job mbus_schedule_next(mbus_schedule *schedule, mbus_time now, bool online,
                            mbus_time search_cost) {
  /* Unused allowance is not saved up, or it would come out in one burst. */
  mbus_time earned = (now - schedule->counted_at) / ALLOWANCE_SHARE;
  schedule->allowance = mbus_sooner(0, schedule->allowance + earned);
  schedule->counted_at += earned * ALLOWANCE_SHARE;
  schedule->searching = search_cost > 0;

  survey found = take_survey(schedule, now, online);
  mbus_job job = {.start = now};
  bool meeting = found.read && found.read->standing == MBUS_NEW;
  if (found.report) {
    advance(found.report, now);
    return job_for(schedule, job, MBUS_JOB_REPORT, found.report);
  }
  if (found.probe && !meeting && plan_probe(schedule, &found, &job))
    return job_for(schedule, job, MBUS_JOB_PROBE, found.probe);

  bool search_fits = found.next_read - now >= search_cost;
  if (online && search_cost && !meeting &&
      (search_fits || schedule->allowance >= 0))
    return (mbus_job){
        .kind = MBUS_JOB_SEARCH, .start = now, .on_allowance = !search_fits};
  if (found.read)
    return plan_read(schedule, found.read, now);
  return (mbus_job){.kind = MBUS_JOB_WAIT,
                    .start = now,
                    .until = mbus_sooner(found.next_read, found.next_event)};
}

static double demand(const mbus_schedule *schedule, mbus_time usual_cost,
                     mbus_time lateness) {
  double sum = 0;
  for (size_t i = 0; i < schedule->count; i++) {
    const mbus_turn *turn = &schedule->turns[i];
    if (wants_reads(turn))
      sum += (double)(turn->reads ? turn->cost : usual_cost) /
             (double)(turn->interval + lateness);
  }
  return sum;
}

/* Finds the lateness at which the reads just fill their share of the wire.
 * Returns the number of meters that want reads. */
static size_t reckon(mbus_schedule *schedule) {
  mbus_time known_costs = 0;
  size_t known = 0, wanting = 0;
  bool has_background = schedule->searching;
  schedule->longest = 0;
  for (size_t i = 0; i < schedule->count; i++) {
    const mbus_turn *turn = &schedule->turns[i];
    has_background |= turn->standing == MBUS_DOWN;
    wanting += wants_reads(turn);
    if (wants_reads(turn) && turn->reads) {
      known++;
      known_costs += turn->cost;
      schedule->longest = mbus_later(schedule->longest, turn->cost);
    }
  }
  double share = has_background ? 1 - 1.0 / ALLOWANCE_SHARE : 1;
  mbus_time usual_cost = known ? known_costs / (mbus_time)known : 0;
  schedule->round = (mbus_time)((double)usual_cost * (double)wanting / share);

  mbus_time low = 0;
  mbus_time high =
      demand(schedule, usual_cost, 0) > share ? schedule->round : 0;
  while (high - low > high / 128 + MBUS_MS) {
    mbus_time middle = (low + high) / 2;
    if (demand(schedule, usual_cost, middle) > share)
      low = middle;
    else
      high = middle;
  }
  schedule->lateness = high;
  return wanting;
}

/* A first read costs more than the later ones, so one round proves nothing. */
static void judge_load(mbus_schedule *schedule, const mbus_turn *turn) {
  size_t wanting = reckon(schedule);
  if (!schedule->lateness)
    schedule->overloaded_reads = 0;
  else if (turn->reads >= SETTLED_READS &&
           schedule->overloaded_reads <= wanting)
    schedule->overloaded_reads++;

  if (schedule->overloaded_reads > wanting)
    schedule->overloaded = true;
  else if (schedule->overloaded &&
           demand(schedule, schedule->longest, 0) < 0.85)
    schedule->overloaded = false;
}

void mbus_schedule_answered(mbus_schedule *schedule, const mbus_job *job,
                            mbus_time now) {
  mbus_turn *turn = &schedule->turns[job->index];
  mbus_time cost = now - job->start;
  turn->cost = turn->reads < SETTLED_READS ? cost : (3 * turn->cost + cost) / 4;
  turn->reads += turn->reads < SETTLED_READS;

  bool was_live = turn->standing == MBUS_LIVE;
  if (was_live && (job->start - turn->due >= turn->interval ||
                   (schedule->overloaded && schedule->lateness)))
    schedule->overruns++;
  turn->standing = MBUS_LIVE;
  turn->failures = 0;
  if (!was_live)
    schedule->stall_at = 0;
  judge_load(schedule, turn);
  if (!was_live || schedule->lateness)
    turn->due = job->start;
  advance(turn, job->start);
}

void mbus_schedule_charge(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now) {
  if (job->on_allowance)
    schedule->allowance -= now - job->start;
}

void mbus_schedule_failed(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now, mbus_time probe_cost) {
  mbus_turn *turn = &schedule->turns[job->index];
  turn->failures++;
  turn->probe_cost = probe_cost;
  /* Backing off any further would break the promise that a meter that returns
   * is read within two intervals. */
  turn->probe_at =
      job->start + (turn->failures <= EAGER_PROBES ? turn->interval
                                                   : turn->interval * 3 / 2);
  if (job->kind == MBUS_JOB_PROBE) {
    turn->probe_cost = mbus_later(probe_cost, now - job->start - job->patience);
    turn->hasty_probes++;
    if (job->patience >= schedule->full_patience) {
      turn->hasty_probes = 0;
      schedule->stall_at = 0;
    }
    mbus_schedule_charge(schedule, job, now);
    return;
  }

  /* Meters that have answered go ahead of those still to be met. */
  for (size_t i = 0; i < schedule->count; i++)
    if (schedule->turns[i].standing == MBUS_NEW)
      schedule->turns[i].due = now;
  turn->standing = MBUS_DOWN;
  turn->hasty_probes = 0;
  turn->probe_at = mbus_later(turn->probe_at, now + turn->interval / 2);
  turn->due = now;
  schedule->allowance =
      mbus_later(schedule->allowance - (now - job->start),
                 mbus_sooner(schedule->allowance, -MBUS_SECOND / 2));
  reckon(schedule);
}

mbus_time mbus_schedule_promise(const mbus_schedule *schedule,
                                mbus_time interval, bool is_read) {
  bool queued = is_read && schedule->lateness;
  mbus_time usual = interval + (queued ? schedule->lateness : 0);
  mbus_time worst = interval + (queued ? schedule->round : schedule->longest) +
                    (schedule->stall_at ? 2 * schedule->full_patience : 0);
  mbus_time promise = mbus_later(usual, worst * 21 / 40);
  if (promise <= interval + interval / 20)
    return interval;
  mbus_time tenth = 100 * MBUS_MS;
  return (promise + tenth - 1) / tenth * tenth;
}

unsigned mbus_schedule_fitting_seconds(const mbus_schedule *schedule) {
  return (unsigned)(schedule->round * 21 / 20 / MBUS_SECOND) + 1;
}
