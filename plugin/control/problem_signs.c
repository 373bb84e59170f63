#include "mbus/control/problem_signs.h"

#include "mbus/meters/status.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define POWER_CUT_LASTS (1800 * MBUS_SECOND)
/* A meter that has not answered since the start has had its retries by then. */
#define FIRST_ANSWER_WITHIN (300 * MBUS_SECOND)
/* A bus's thread that reports nothing for this long beyond two intervals hangs.
 */
#define OVERDUE_AFTER (300 * MBUS_SECOND)
/* A radio converter repeats a meter's last message for minutes. */
#define LONGEST_WITHOUT_MESSAGE (660 * MBUS_SECOND)

/* Clocks show whole minutes, so a clock at the limit would cross it at every
 * read.
 */
enum { WRONG_CLOCK_S = 900, RIGHT_CLOCK_S = 780 };

/* Only by its whole name: a pattern such as "*" is meant for a meter's bits,
 * and must not hide a dead bus. */
static bool is_ignored(const mbus_selection *selection, const char *name) {
  for (size_t i = 0; i < selection->count; i++)
    if (selection->rules[i].kind == MBUS_RULE_IGNORE_FAULT &&
        strcmp(selection->rules[i].subject, name) == 0)
      return true;
  return false;
}

void mbus_watched_set(mbus_watched *watched, mbus_found_problem which,
                      bool is_present, const char *cause, mbus_time now) {
  const mbus_problem *kind = mbus_problem_of(which);
  if (!is_present)
    mbus_problem_end(&watched->set, kind->name, false, now);
  else if (!is_ignored(&watched->options->selection, kind->name))
    mbus_problem_begin(&watched->set, *kind, false, cause, now);
}

static double health_in(const mbus_series_list *list, mbus_health which) {
  const mbus_series *series = mbus_series_find(list, mbus_health_name(which));
  return series ? series->value : NAN;
}

static void judge_bus(mbus_watched *bus, const mbus_series_list *list,
                      mbus_time now) {
  bool is_lost = health_in(list, MBUS_BUS_CONNECTED) == 0;
  bool is_down = is_lost || health_in(list, MBUS_BUS_SILENT) == 1;
  if (is_down && !bus->down_since)
    bus->is_line_lost = is_lost;
  bus->down_since = is_down ? now : 0;
  mbus_watched_set(bus, MBUS_PROBLEM_BUS_DOWN, is_down, bus->cause, now);
}

/* A meter that is down is reported once in each interval. A dead bus is one
 * problem, and says nothing about its meters. */
static void judge_silence(mbus_watched *meter, const mbus_series_list *list,
                          mbus_time interval, mbus_time now) {
  bool is_up = health_in(list, MBUS_UP) == 1;
  bool is_bus_down = health_in(list, MBUS_BUS_DOWN) == 1;
  meter->has_answered |= is_up;
  if (is_up || is_bus_down)
    meter->down_since = 0;
  else if (!meter->down_since)
    meter->down_since = now;
  bool has_missed_twice =
      meter->down_since && now - meter->down_since >= interval - interval / 4;
  if (is_up || has_missed_twice || is_bus_down)
    meter->is_unreachable = !is_up;
  if (is_up || has_missed_twice)
    mbus_watched_set(meter, MBUS_PROBLEM_SILENT, !is_up, meter->cause, now);
}

static void judge_clock(mbus_watched *meter, const mbus_series_list *list,
                        mbus_time now) {
  double offset = fabs(health_in(list, MBUS_CLOCK_OFFSET));
  if (offset > WRONG_CLOCK_S || offset < RIGHT_CLOCK_S)
    mbus_watched_set(meter, MBUS_PROBLEM_CLOCK, offset > WRONG_CLOCK_S, NULL,
                     now);
}

void mbus_watched_publish(mbus_watched *watched, const mbus_series_list *list,
                          mbus_time interval, mbus_time now) {
  if (!watched->is_judged)
    watched->set.publish_at = now;
  watched->is_judged = true;
  watched->set.interval = interval;
  watched->overdue_at = now + 2 * interval + OVERDUE_AFTER;
  if (watched->is_bus) {
    judge_bus(watched, list, now);
    return;
  }
  judge_silence(watched, list, interval, now);
  judge_clock(watched, list, now);
}

/* `causes` are as in mbus_faults, and may end in "...". */
static void judge_faults(mbus_watched *meter, const char *causes,
                         const mbus_profile *match, const mbus_profile *base,
                         mbus_time now) {
  mbus_faults faults = {0};
  mbus_held_problem *problem;
  size_t before = 0, after = 0;
  mbus_format(faults.causes, sizeof faults.causes, "%s", causes);
  MBUS_EACH (problem, meter->set.problems) {
    if (!problem->is_fault || !problem->is_present)
      continue;
    before++;
    if (!mbus_faults_have(&faults, problem->name)) {
      mbus_problem_end(&meter->set, problem->name, true, now);
      meter->has_changed = true;
    }
  }
  char *rest = NULL;
  for (const char *name = strtok_r(faults.causes, ", .", &rest); name;
       name = strtok_r(NULL, ", .", &rest), after++)
    if (!mbus_selection_ignores_fault(&meter->options->selection, name))
      mbus_problem_begin(&meter->set, mbus_problem_of_fault(name, match, base),
                         true, NULL, now);
  meter->has_changed |= before != after;
}

static void judge_power_ups(mbus_watched *meter, double power_ups,
                            mbus_time now) {
  char cause[MBUS_MESSAGE_MAX];
  if (isnan(power_ups))
    return;
  meter->has_changed |=
      !meter->power_ups.is_known || power_ups != meter->power_ups.count;
  if (mbus_power_ups_take(&meter->power_ups, power_ups, cause, sizeof cause)) {
    mbus_watched_set(meter, MBUS_PROBLEM_POWER_CUT, true, cause, now);
    meter->power_cut_until = now + POWER_CUT_LASTS;
  }
}

/* The first series that is left out, or REGISTER_SERIES. */
static unsigned first_left_out(const mbus_main_readings *main) {
  unsigned which = 0;
  while (which < MBUS_REGISTER_SERIES &&
         !mbus_main_is_left_out(main->series[which].state))
    which++;
  return which;
}

/* One odd readout is no problem yet, unless a person has to confirm it, or the
 * meter has never given another. */
static void judge_lack(mbus_watched *meter, const mbus_main_readings *main,
                       mbus_time now) {
  char cause[MBUS_MESSAGE_MAX];
  unsigned which = main ? first_left_out(main) : 0;
  mbus_time patience = main ? 0 : LONGEST_WITHOUT_MESSAGE;
  meter->has_given_readings |= main != NULL;
  if (which == MBUS_REGISTER_SERIES) {
    meter->lacks_since = 0;
    mbus_watched_set(meter, MBUS_PROBLEM_NO_READING, false, NULL, now);
    return;
  }
  bool has_lasted = meter->lacks_since && now - meter->lacks_since >= patience;
  meter->lacks_since = meter->lacks_since ? meter->lacks_since : now;
  if (main)
    mbus_format(cause, sizeof cause, "%s is left out: %s",
                mbus_main_series_of((mbus_main)which)->name,
                mbus_main_state_text(main->series[which].state));
  if (has_lasted || !meter->has_given_readings ||
      (main && main->series[which].state == MBUS_MAIN_OTHER_REGISTERS))
    mbus_watched_set(meter, MBUS_PROBLEM_NO_READING, true,
                     main ? cause : meter->cause, now);
}

void mbus_watched_take_readings(mbus_watched *watched,
                                const mbus_readings *readings, mbus_time now) {
  if (readings->origin.identity.id != watched->id) {
    watched->id = readings->origin.identity.id;
    watched->power_ups = (mbus_power_ups){0};
    watched->has_changed = true;
    mbus_watched_set(watched, MBUS_PROBLEM_CLOCK, false, NULL, now);
  }
  if (readings->faults)
    judge_faults(watched, readings->faults, readings->match, readings->base,
                 now);
  judge_power_ups(watched, readings->power_ups, now);
  judge_lack(watched, readings->main, now);
}

void mbus_watched_describe(mbus_watched *watched, mbus_condition condition,
                           const char *text, mbus_time now) {
  if (condition == MBUS_OVERLOAD) {
    mbus_watched_set(watched, MBUS_PROBLEM_OVERLOADED, *text, text, now);
  } else if (condition == MBUS_SECOND_MASTER) {
    mbus_watched_set(watched, MBUS_PROBLEM_OTHER_MASTER, *text, text, now);
  } else if (condition == MBUS_PROBLEM) {
    free(watched->cause);
    watched->cause = *text ? strdup(text) : NULL;
  }
}

static bool is_overdue(const mbus_watched *bus, mbus_time now) {
  return bus->overdue_at && now >= bus->overdue_at;
}

bool mbus_watched_bus_is_down(const mbus_watched *bus, mbus_time now) {
  return bus->down_since || is_overdue(bus, now);
}

void mbus_watched_step(mbus_watched *watched, mbus_time now) {
  bool has_never_answered = !watched->is_bus && !watched->has_answered &&
                            watched->down_since &&
                            now - watched->down_since >= FIRST_ANSWER_WITHIN;
  if (has_never_answered)
    mbus_watched_set(watched, MBUS_PROBLEM_SILENT, true, watched->cause, now);
  if (watched->is_bus && is_overdue(watched, now))
    mbus_watched_set(watched, MBUS_PROBLEM_BUS_DOWN, true,
                     "its reads have stopped; restart collectd", now);
  if (watched->power_cut_until && now >= watched->power_cut_until) {
    watched->power_cut_until = 0;
    mbus_watched_set(watched, MBUS_PROBLEM_POWER_CUT, false, NULL, now);
  }
}

void mbus_watched_save(const mbus_watched *watched, char *out, size_t size) {
  const mbus_held_problem *problem;
  const char *separator = " ";
  mbus_format(out, size, "%08X %.0f", (unsigned)watched->id,
              watched->power_ups.is_known ? watched->power_ups.count : -1);
  MBUS_EACH (problem, watched->set.problems) {
    if (problem->is_fault && problem->is_present) {
      mbus_append(out, size, "%s%s", separator, problem->name);
      separator = ", ";
    }
  }
}

void mbus_watched_restore(mbus_watched *watched, const char *text,
                          mbus_time now) {
  char *rest;
  if (watched->has_answered)
    return;
  watched->id = (uint32_t)strtoul(text, &rest, 16);
  double power_ups = strtod(rest, &rest);
  watched->power_ups = (mbus_power_ups){power_ups >= 0, power_ups};
  if (!rest[strspn(rest, MBUS_NAME_CHARACTERS ", ")])
    judge_faults(watched, rest, NULL, NULL, now);
  watched->has_changed = false;
}

void mbus_watched_free(mbus_watched *watched) {
  mbus_problem_set_free(&watched->set);
  free(watched->cause);
}
