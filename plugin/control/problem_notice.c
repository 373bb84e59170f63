#include "mbus/control/problem_notice.h"

#include "mbus/meters/cure_names.h"

#include <stdlib.h>
#include <string.h>

static bool is(const mbus_held_problem *problem, mbus_found_problem which) {
  return !problem->is_fault &&
         strcmp(problem->name, mbus_problem_of(which)->name) == 0;
}

static bool is_any_fault_told(const mbus_watched *watched) {
  const mbus_held_problem *problem;
  MBUS_EACH (problem, watched->set.problems)
    if (problem->is_fault && problem->is_told)
      return true;
  return false;
}

/* Users' filters and scripts know these problems by another series than their
 * own, and as failures. */
typedef struct {
  const char *type, *series, *end;
  mbus_severity severity;
} identifier;

static identifier identifier_of(const mbus_watched *watched,
                                const mbus_held_problem *problem) {
  if (problem->is_fault && (problem->is_told || !is_any_fault_told(watched)))
    return (identifier){"bool", mbus_health_name(MBUS_FAULT),
                        "the fault has cleared", MBUS_FAILURE};
  if (is(problem, MBUS_PROBLEM_SILENT))
    return (identifier){"bool", mbus_health_name(MBUS_UP), "answers again",
                        MBUS_FAILURE};
  if (is(problem, MBUS_PROBLEM_BUS_DOWN) && watched->is_line_lost)
    return (identifier){"bool", mbus_health_name(MBUS_BUS_CONNECTED),
                        "connected again", MBUS_FAILURE};
  if (is(problem, MBUS_PROBLEM_BUS_DOWN))
    return (identifier){"bool", mbus_health_name(MBUS_BUS_SILENT),
                        "its meters answer again", MBUS_FAILURE};
  if (is(problem, MBUS_PROBLEM_POWER_CUT) && problem->is_told)
    return (identifier){"count", "power_ups", NULL, MBUS_WARNING};
  return (identifier){
      "gauge", NULL, NULL,
      problem->kind.level == MBUS_LEVEL_CRITICAL ? MBUS_FAILURE : MBUS_WARNING};
}

static void name_subject(const mbus_watched *watched, char *out, size_t size) {
  const char *group = watched->options->terms.group;
  if (watched->is_bus)
    mbus_format(out, size, "bus \"%s\"", watched->name);
  else
    mbus_format(out, size, "meter \"%s\" (%s on bus \"%s\")", watched->name,
                mbus_target_label(&watched->target).text, watched->bus->name);
  if (group)
    mbus_append(out, size, " in \"%s\"", mbus_show(group).text);
}

static void append_faults(const mbus_watched *watched, char *out, size_t size) {
  const mbus_held_problem *problem;
  const char *separator = ": fault: ";
  MBUS_EACH (problem, watched->set.problems) {
    if (problem->is_fault && problem->is_told) {
      mbus_append(out, size, "%s%s", separator, problem->name);
      separator = ", ";
    }
  }
}

/* A cause that has a semicolon brings its own cure. Without `names`, a command
 * keeps its BUS and METER. */
static bool describe(const char *subject, const mbus_held_problem *problem,
                     const char *cause, const mbus_cure_names *names, char *out,
                     size_t size) {
  char text[2 * MBUS_MESSAGE_MAX];
  bool has_cure = cause && strchr(cause, ';');
  mbus_format(text, sizeof text, "%s%s%s",
              cause ? cause : problem->kind.sentence, has_cure ? "" : "; ",
              has_cure ? "" : problem->kind.cure);
  return mbus_format(out, size, "%s: %s", subject,
                     names ? mbus_cure_with_names(text, names).text : text);
}

/* Leaves out detail until the cure fits. A command that is cut within a name
 * could mean another meter, so the names go in whole or not at all. */
static void describe_lasting(const mbus_watched *watched, const char *subject,
                             const mbus_held_problem *problem, char *out,
                             size_t size) {
  mbus_cure_names own = {watched->bus->name, watched->name, &watched->target};
  const mbus_cure_names *names = watched->is_bus ? NULL : &own;
  char longer[MBUS_NOTICE_MAX];
  mbus_format(longer, sizeof longer, "%s", subject);
  if (problem->is_fault)
    append_faults(watched, longer, sizeof longer);
  if (describe(longer, problem, problem->cause, names, out, size) ||
      describe(longer, problem, problem->cause, NULL, out, size))
    return;
  mbus_format(longer, sizeof longer, "%s%s%s", subject,
              problem->is_fault ? ": fault: " : "",
              problem->is_fault ? problem->name : "");
  if (!describe(longer, problem, NULL, names, out, size))
    describe(longer, problem, NULL, NULL, out, size);
}

/* A text that was cut may end within a character. */
static void drop_broken_end(char *text) {
  for (size_t end = strlen(text); end && !mbus_text_is_clean(text);)
    text[--end] = '\0';
}

static mbus_notice notice_of(const mbus_watched *watched,
                             const mbus_held_problem *problem,
                             mbus_telling telling) {
  static const char *const remarks[] = {[MBUS_TELL_BEGIN] = "",
                                        [MBUS_TELL_RETURN] =
                                            " (comes and goes)",
                                        [MBUS_TELL_REMINDER] = " (still)"};
  identifier known = identifier_of(watched, problem);
  mbus_notice notice = {known.severity, .type = known.type};
  char subject[MBUS_NOTICE_MAX];
  mbus_format(notice.instance, sizeof notice.instance, "%s", watched->name);
  mbus_format(notice.series, sizeof notice.series, "%s%s",
              known.series ? "" : "problem_",
              known.series ? known.series : problem->name);
  name_subject(watched, subject, sizeof subject);
  if (telling == MBUS_TELL_END) {
    notice.severity = MBUS_OKAY;
    mbus_format(notice.text, sizeof notice.text, "%s: %s%s", subject,
                known.end ? known.end : "this problem has ended: ",
                known.end ? "" : problem->name);
  } else {
    describe_lasting(watched, subject, problem, notice.text,
                     sizeof notice.text);
    mbus_append(notice.text, sizeof notice.text, "%s", remarks[telling]);
  }
  drop_broken_end(notice.text);
  return notice;
}

/* Whether the notification of `other`, an earlier or a more telling fault, says
 * all that there is to say of `problem`. */
static bool covers(const mbus_held_problem *other,
                   const mbus_held_problem *problem) {
  const char *no_cure = mbus_problem_of_fault("", NULL, NULL).cure;
  if (!other->telling || !other->is_fault || !problem->is_fault)
    return false;
  if (problem->telling == MBUS_TELL_END)
    return other->is_told || other < problem;
  if (other->telling == MBUS_TELL_END)
    return false;
  return strcmp(other->kind.cure, problem->kind.cure) == 0
             ? other < problem
             : strcmp(problem->kind.cure, no_cure) == 0;
}

static bool is_covered(const mbus_watched *watched,
                       const mbus_held_problem *problem) {
  const mbus_held_problem *other;
  MBUS_EACH (other, watched->set.problems)
    if (covers(other, problem))
      return true;
  return false;
}

void mbus_take_notices(mbus_watched *watched, mbus_time remind, mbus_time now,
                       mbus_notices *notices) {
  const mbus_held_problem *problem;
  mbus_problem_set_tell(&watched->set, remind, now);
  MBUS_EACH (problem, watched->set.problems) {
    if (!problem->telling || is_covered(watched, problem))
      continue;
    mbus_notice *items =
        reallocarray(notices->items, notices->count + 1, sizeof *items);
    if (!items)
      return;
    notices->items = items;
    items[notices->count++] = notice_of(watched, problem, problem->telling);
  }
}
