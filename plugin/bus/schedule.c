#include "mbus/bus/schedule.h"

enum { EAGER_PROBES = 3, PATIENT_EVERY = 8, PATIENT_RARELY = 64 };

static void advance(mbus_turn *turn, mbus_time now) {
  turn->due += turn->interval;
  if (turn->due <= now)
    turn->due = now + turn->interval;
}

/* What one pass over the turns finds. The pairs are by mbus_turn.discovered. */
typedef struct {
  mbus_turn *read[2], *probe, *report;
  mbus_time next_read[2], next_event, shortest_interval;
  size_t down;
} survey;

static mbus_time read_rank(const mbus_schedule *schedule,
                           const mbus_turn *turn) {
  return schedule->load.queues[turn->discovered].lateness
             ? turn->due
             : turn->due + turn->interval;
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
  survey found = {.next_read = {MBUS_NEVER, MBUS_NEVER},
                  .next_event = MBUS_NEVER,
                  .shortest_interval = MBUS_NEVER};
  for (size_t i = 0; i < schedule->count; i++) {
    mbus_turn *turn = &schedule->turns[i];
    if (!online && mbus_wants_reads(turn) && turn->due <= now) {
      turn->standing = MBUS_DOWN;
      turn->probe_at = now;
      turn->hasty_probes = turn->reads ? 0 : PATIENT_EVERY;
    }
    if (turn->standing == MBUS_DOWN)
      survey_down(&found, turn, now, online);
    if (!mbus_wants_reads(turn))
      continue;
    mbus_turn **best = &found.read[turn->discovered];
    found.next_read[turn->discovered] =
        mbus_sooner(found.next_read[turn->discovered], turn->due);
    found.shortest_interval =
        mbus_sooner(found.shortest_interval, turn->interval);
    if (turn->due <= now &&
        (!*best || read_rank(schedule, turn) < read_rank(schedule, *best)))
      *best = turn;
  }
  return found;
}

static mbus_time next_read(const survey *found) {
  return mbus_sooner(found->next_read[false], found->next_read[true]);
}

/* A patient probe can hold up meters with a short interval for so long that
 * their series would expire. Then it is rare, and waits until they have been
 * published with a longer interval. */
static bool may_be_patient(mbus_load *load, const survey *found,
                           mbus_time now) {
  bool stalls = found->shortest_interval < 2 * load->full_patience;
  if (found->probe->hasty_probes < (stalls ? PATIENT_RARELY : PATIENT_EVERY))
    return false;
  if (stalls && !load->stall_at)
    load->stall_at = now + 2 * load->full_patience + load->queues[false].round;
  return now >= load->stall_at;
}

static bool plan_probe(mbus_schedule *schedule, const survey *found,
                       mbus_job *job) {
  const mbus_turn *turn = found->probe;
  mbus_time full = schedule->load.full_patience;
  mbus_time spare = next_read(found) - job->start - turn->probe_cost;
  bool patience_due = may_be_patient(&schedule->load, found, job->start);
  /* In spare time, as often as lets every dead meter be tried in its interval.
   */
  bool affordable = (turn->hasty_probes + 1) * turn->interval >=
                    (mbus_time)found->down * full;

  job->on_allowance = schedule->allowance >= 0 && (patience_due || spare < 0);
  if (job->on_allowance)
    job->patience = patience_due ? full : 0;
  else
    job->patience = affordable ? mbus_sooner(full, spare) : 0;
  return job->on_allowance || spare >= 0;
}

/* A search takes turns with the meters that it has found. */
static bool plan_search(const mbus_schedule *schedule, const survey *found,
                        mbus_time cost, mbus_job *job) {
  bool fits = found->next_read[false] - job->start >= cost &&
              !(found->read[true] && schedule->just_searched);
  job->on_allowance = !fits;
  return fits || schedule->allowance >= 0;
}

static mbus_job job_for(const mbus_schedule *schedule, mbus_job job,
                        mbus_job_kind kind, const mbus_turn *turn) {
  job.kind = kind;
  job.index = (size_t)(turn - schedule->turns);
  return job;
}

static mbus_job plan_read(const mbus_schedule *schedule, const survey *found,
                          mbus_time now) {
  const mbus_turn *turn = found->read[false], *discovered = found->read[true];
  if (!turn ||
      (discovered &&
       now - discovered->due >
           MBUS_ALLOWANCE_SHARE * mbus_later(schedule->load.queues[true].work,
                                             schedule->load.longest)))
    turn = discovered;

  mbus_time next = now + turn->interval;
  for (size_t i = 0; i < schedule->count; i++)
    if (&schedule->turns[i] != turn && mbus_wants_reads(&schedule->turns[i]))
      next = mbus_sooner(next, schedule->turns[i].due);
  /* The attempts before the patient one take about a second. */
  mbus_time spare =
      turn->standing == MBUS_NEW ? MBUS_NEVER : next - now - MBUS_SECOND;
  mbus_job job = {.start = now,
                  .patience = mbus_later(
                      0, mbus_sooner(schedule->load.full_patience, spare))};
  return job_for(schedule, job, MBUS_JOB_READ, turn);
}

mbus_job mbus_schedule_next(mbus_schedule *schedule, mbus_time now, bool online,
                            mbus_time search_cost) {
  /* Unused allowance is not saved up, or it would come out in one burst. */
  mbus_time earned = (now - schedule->counted_at) / MBUS_ALLOWANCE_SHARE;
  schedule->allowance = mbus_sooner(0, schedule->allowance + earned);
  schedule->counted_at += earned * MBUS_ALLOWANCE_SHARE;
  schedule->load.searching = search_cost > 0;

  survey found = take_survey(schedule, now, online);
  mbus_job job = {.start = now};
  if (found.report) {
    advance(found.report, now);
    return job_for(schedule, job, MBUS_JOB_REPORT, found.report);
  }
  bool meeting = found.read[false] && found.read[false]->standing == MBUS_NEW;
  if (found.probe && !meeting && plan_probe(schedule, &found, &job))
    return job_for(schedule, job, MBUS_JOB_PROBE, found.probe);

  schedule->just_searched = online && search_cost && !meeting &&
                            plan_search(schedule, &found, search_cost, &job);
  if (schedule->just_searched)
    return job_for(schedule, job, MBUS_JOB_SEARCH, schedule->turns);
  if (found.read[false] || found.read[true])
    return plan_read(schedule, &found, now);
  return (mbus_job){.kind = MBUS_JOB_WAIT,
                    .start = now,
                    .until = mbus_sooner(next_read(&found), found.next_event)};
}

void mbus_schedule_answered(mbus_schedule *schedule, const mbus_job *job,
                            mbus_time now) {
  mbus_load *load = &schedule->load;
  mbus_turn *turn = &schedule->turns[job->index];
  const mbus_queue *queue = &load->queues[turn->discovered];
  bool was_live = turn->standing == MBUS_LIVE;
  if (was_live && (job->start - turn->due >= turn->interval ||
                   (load->overloaded && queue->lateness)))
    schedule->overruns++;
  if (!was_live)
    load->stall_at = 0;

  turn->standing = MBUS_LIVE;
  turn->failures = 0;
  mbus_turn_cost(turn, now - job->start);
  mbus_load_reckon(load, schedule->turns, schedule->count, turn);
  if (!was_live || queue->lateness)
    turn->due = job->start;
  advance(turn, job->start);
}

void mbus_schedule_charge(mbus_schedule *schedule, const mbus_job *job,
                          mbus_time now) {
  if (job->on_allowance)
    schedule->allowance -= now - job->start;
}

static void probe_failed(mbus_schedule *schedule, const mbus_job *job,
                         mbus_time now) {
  mbus_turn *turn = &schedule->turns[job->index];
  turn->probe_cost =
      mbus_later(turn->probe_cost, now - job->start - job->patience);
  turn->hasty_probes++;
  if (job->patience >= schedule->load.full_patience) {
    turn->hasty_probes = 0;
    schedule->load.stall_at = 0;
  }
  mbus_schedule_charge(schedule, job, now);
}

static void read_failed(mbus_schedule *schedule, mbus_turn *turn,
                        mbus_time now) {
  /* Meters that have answered go ahead of those still to be met. */
  for (size_t i = 0; i < schedule->count; i++)
    if (schedule->turns[i].standing == MBUS_NEW)
      schedule->turns[i].due = now;
  turn->standing = MBUS_DOWN;
  turn->hasty_probes = 0;
  turn->probe_at = mbus_later(turn->probe_at, now + turn->interval / 2);
  turn->due = now;
  /* The bus has just lost time to it, so the next probe waits a little. */
  schedule->allowance = mbus_sooner(schedule->allowance, -MBUS_SECOND / 2);
  mbus_load_reckon(&schedule->load, schedule->turns, schedule->count, NULL);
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
  if (job->kind == MBUS_JOB_PROBE)
    probe_failed(schedule, job, now);
  else
    read_failed(schedule, turn, now);
}
