#include "mbus/control/problem_set.h"

#include "mbus/protocol/text.h"

#include <stdlib.h>
#include <string.h>

#define PUBLISH_PAUSE (240 * MBUS_SECOND)
#define ZERO_FOR (900 * MBUS_SECOND)
#define LEAST_QUIET_TIME (3600 * MBUS_SECOND)

enum { QUIET_INTERVALS = 4, RETURNS_FOR_LASTING = 2 };

/* A problem that comes again within this time has returned. */
static mbus_time quiet_time(const mbus_problem_set *set) {
  return mbus_later(LEAST_QUIET_TIME, QUIET_INTERVALS * set->interval);
}

static bool may_return(const mbus_problem_set *set,
                       const mbus_held_problem *problem, mbus_time now) {
  return now - problem->since < quiet_time(set);
}

/* A maker may call a bit "leak" or "clock" too. */
static mbus_held_problem *find(const mbus_problem_set *set, const char *name,
                               bool is_fault) {
  mbus_held_problem *problem;
  MBUS_EACH (problem, set->problems)
    if (problem->is_fault == is_fault && strcmp(problem->name, name) == 0)
      return problem;
  return NULL;
}

/* NULL without memory. */
static mbus_held_problem *add(mbus_problem_set *set, const char *name) {
  mbus_held_problem *items =
      reallocarray(set->problems.items, set->problems.count + 1, sizeof *items);
  if (!items)
    return NULL;
  set->problems.items = items;
  mbus_held_problem *added = &items[set->problems.count++];
  *added = (mbus_held_problem){0};
  mbus_format(added->name, sizeof added->name, "%s", name);
  return added;
}

void mbus_problem_begin(mbus_problem_set *set, mbus_problem kind, bool is_fault,
                        const char *cause, mbus_time now) {
  mbus_held_problem *problem = find(set, kind.name, is_fault);
  if (problem && !problem->is_present)
    problem->returns = may_return(set, problem, now) ? problem->returns + 1 : 0;
  if (!problem && !(problem = add(set, kind.name)))
    return;
  if (!problem->is_present)
    problem->since = now;
  problem->is_present = true;
  problem->is_fault = is_fault;
  problem->kind = kind;
  problem->kind.name = NULL;
  free(problem->cause);
  problem->cause = cause && *cause ? strdup(cause) : NULL;
}

void mbus_problem_end(mbus_problem_set *set, const char *name, bool is_fault,
                      mbus_time now) {
  mbus_held_problem *problem = find(set, name, is_fault);
  if (!problem || !problem->is_present)
    return;
  /* A problem that has lasted for the quiet time does not come and go. */
  if (!may_return(set, problem, now))
    problem->returns = 0;
  problem->is_present = false;
  problem->since = now;
}

bool mbus_problem_lasts(const mbus_problem_set *set,
                        const mbus_held_problem *problem, mbus_time now) {
  return problem->is_present || (problem->returns >= RETURNS_FOR_LASTING &&
                                 may_return(set, problem, now));
}

static mbus_telling telling_of(const mbus_problem_set *set,
                               const mbus_held_problem *problem,
                               mbus_time remind, mbus_time now) {
  bool lasts = mbus_problem_lasts(set, problem, now);
  if (!problem->is_told)
    return !lasts             ? MBUS_TELL_NOTHING
           : problem->returns ? MBUS_TELL_RETURN
                              : MBUS_TELL_BEGIN;
  if (lasts)
    return remind && now - problem->told_at >= remind ? MBUS_TELL_REMINDER
                                                      : MBUS_TELL_NOTHING;
  return problem->returns && may_return(set, problem, now) ? MBUS_TELL_NOTHING
                                                           : MBUS_TELL_END;
}

void mbus_problem_set_tell(mbus_problem_set *set, mbus_time remind,
                           mbus_time now) {
  mbus_held_problem *problem;
  MBUS_EACH (problem, set->problems) {
    problem->telling = telling_of(set, problem, remind, now);
    if (problem->telling) {
      problem->is_told = problem->telling != MBUS_TELL_END;
      problem->told_at = now;
    }
  }
}

static bool is_forgotten(const mbus_problem_set *set,
                         const mbus_held_problem *problem, mbus_time now) {
  return !problem->is_present && !problem->is_told &&
         !may_return(set, problem, now) && now >= problem->zero_until;
}

void mbus_problem_set_follow(mbus_problem_set *set, mbus_time now) {
  size_t kept = 0;
  mbus_held_problem *problem;
  MBUS_EACH (problem, set->problems) {
    bool lasts = mbus_problem_lasts(set, problem, now);
    if (lasts != problem->was_published) {
      problem->was_published = lasts;
      problem->zero_until = now + ZERO_FOR;
      set->publish_at = now;
    }
    if (is_forgotten(set, problem, now))
      free(problem->cause);
    else
      set->problems.items[kept++] = *problem;
  }
  set->problems.count = kept;
}

bool mbus_problem_set_take_turn(mbus_problem_set *set, mbus_time now) {
  if (now < set->publish_at)
    return false;
  set->publish_at = now + PUBLISH_PAUSE;
  return true;
}

static unsigned level_of(const mbus_held_problem *problem) {
  return problem->was_published ? problem->kind.level : 0;
}

unsigned mbus_problem_set_attention(const mbus_problem_set *set) {
  const mbus_held_problem *problem;
  unsigned attention = 0;
  MBUS_EACH (problem, set->problems)
    if (level_of(problem) > attention)
      attention = level_of(problem);
  return attention;
}

static void add_series(const mbus_selection *selection, const char *name,
                       double value, mbus_series_list *list) {
  const mbus_series *namesake = mbus_series_find(list, name);
  if (namesake && value > namesake->value)
    list->items[namesake - list->items].value = value;
  if (!namesake && !mbus_selection_ignores(selection, name))
    mbus_series_add(list, "gauge", name, value);
}

void mbus_problem_set_publish(const mbus_problem_set *set,
                              const mbus_selection *selection, mbus_time now,
                              mbus_series_list *list) {
  const mbus_held_problem *problem;
  MBUS_EACH (problem, set->problems) {
    char name[MBUS_NAME_MAX];
    unsigned level = level_of(problem);
    mbus_format(name, sizeof name, "problem_%s", problem->name);
    if (level || now < problem->zero_until)
      add_series(selection, name, level, list);
  }
  add_series(selection, "attention", mbus_problem_set_attention(set), list);
}

void mbus_problem_set_free(mbus_problem_set *set) {
  mbus_held_problem *problem;
  MBUS_EACH (problem, set->problems)
    free(problem->cause);
  free(set->problems.items);
  *set = (mbus_problem_set){0};
}
