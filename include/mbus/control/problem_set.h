/* The problems of one meter or bus over time: which last, what is published of
 * them, and when people are told. It reads no clock. Starts as zero. */
#ifndef MBUS_CONTROL_PROBLEM_SET_H
#define MBUS_CONTROL_PROBLEM_SET_H

#include "mbus/line/line.h"
#include "mbus/meters/problem.h"
#include "mbus/meters/selection.h"

/* Of its series. They go out a little more often, so that a query that looks
 * back five minutes always finds one. */
#define MBUS_PROBLEM_INTERVAL (300 * MBUS_SECOND)

typedef enum {
  MBUS_TELL_NOTHING,
  MBUS_TELL_BEGIN,
  MBUS_TELL_RETURN, /* its end will be told only once it stays away */
  MBUS_TELL_REMINDER,
  MBUS_TELL_END
} mbus_telling;

typedef struct {
  char name[MBUS_NAME_MAX];
  mbus_problem kind; /* its name is not used */
  bool is_fault;     /* that the meter reports */
  char *cause;       /* what is known beyond the table's sentence, or NULL */
  bool is_present;
  mbus_time since;      /* it was last found or went */
  unsigned returns;     /* since it last stayed away for the quiet time */
  bool was_published;   /* as lasting */
  mbus_time zero_until; /* its series is 0 until then */
  bool is_told;         /* the last notification said that it lasts */
  mbus_time told_at;
  mbus_telling telling; /* that is due now */
} mbus_held_problem;

typedef struct {
  MBUS_LIST(mbus_held_problem) problems;
  mbus_time interval; /* at which it is judged, or 0 */
  mbus_time publish_at;
} mbus_problem_set;

/* `cause` is copied, and may be NULL. */
void mbus_problem_begin(mbus_problem_set *set, mbus_problem kind, bool is_fault,
                        const char *cause, mbus_time now);
void mbus_problem_end(mbus_problem_set *set, const char *name, bool is_fault,
                      mbus_time now);

/* A problem that keeps coming back lasts through its pauses. */
bool mbus_problem_lasts(const mbus_problem_set *set,
                        const mbus_held_problem *problem, mbus_time now);

/* Sets each problem's `telling`, which then counts as told. `remind` is 0 for
 * never. */
void mbus_problem_set_tell(mbus_problem_set *set, mbus_time remind,
                           mbus_time now);

/* Makes the series due if a problem has begun or ended. Forgets the problems
 * that have long gone. */
void mbus_problem_set_follow(mbus_problem_set *set, mbus_time now);

/* Whether the series are due. They then count as published. */
bool mbus_problem_set_take_turn(mbus_problem_set *set, mbus_time now);

/* The highest level of the problems that lasted when the set was last followed,
 * or 0. */
unsigned mbus_problem_set_attention(const mbus_problem_set *set);

/* Appends problem_<name> and attention. */
void mbus_problem_set_publish(const mbus_problem_set *set,
                              const mbus_selection *selection, mbus_time now,
                              mbus_series_list *list);

void mbus_problem_set_free(mbus_problem_set *set);

#endif
