#include "clocks.h"

#include "bus_meters.h"
#include "show.h"
#include "write.h"

#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A clock is written and read in whole minutes, so a clock that has just been
 * set may seem two minutes and the time of the write behind. In seconds. */
enum { MOST_BEHIND = 130, MOST_AHEAD = 59 };

#define ROW "%-*s  %-16s  %-16s  %s%s%s\n"

typedef enum { SET, RIGHT, NO_CLOCK, SKIPPED, FAILED } verdict;

static const struct {
  const char *key, *text;
} verdicts[] = {[SET] = {"set", "set"},
                [RIGHT] = {"right", "already right"},
                [NO_CLOCK] = {"no_clock", "no clock"},
                [SKIPPED] = {"skipped", "skipped"},
                [FAILED] = {"failed", "failed"}};

typedef struct {
  ctl_session *session;
  const char *name;
  mbus_label old, new;
  verdict result;
  char reason[MBUS_MESSAGE_MAX]; /* for SKIPPED and FAILED */
} job;

static verdict fail(job *work, const char *reason) {
  mbus_format(work->reason, sizeof work->reason, "%s", reason);
  return FAILED;
}

/* False, with a reason, unless the meter gives its live values. */
static bool read_meter(job *work, bool with_archive) {
  ctl_session *session = work->session;
  mbus_outcome outcome = ctl_read_back(session, with_archive);
  const mbus_result *result = &session->result;
  if (outcome != MBUS_OK) {
    mbus_transaction_explain(&session->transaction, outcome, work->reason,
                             sizeof work->reason);
    return false;
  }
  bool is_on_archive = result->flaw == MBUS_FLAW_ON_ARCHIVE ||
                       result->flaw == MBUS_FLAW_LEFT_ON_ARCHIVE;
  if (is_on_archive)
    fail(work, result->flaw_text);
  return !is_on_archive;
}

static const mbus_entry *clock_of(const ctl_session *session) {
  return mbus_readout_find(&session->result.readout, mbus_setting_time.entry);
}

static mbus_label shown_time(const ctl_session *session) {
  const mbus_entry *clock = clock_of(session);
  return clock ? mbus_setting_label(&clock->value, clock->record.data.size)
               : (mbus_label){""};
}

static bool is_right(const ctl_session *session) {
  const mbus_entry *clock = clock_of(session);
  mbus_moment moment = session->result.moment;
  if (!clock || clock->value.kind != MBUS_VALUE_DATE)
    return false;
  int64_t ahead =
      mbus_zone_to_unix(moment.zone, &clock->value.date) - moment.now;
  return ahead >= -MOST_BEHIND && ahead <= MOST_AHEAD;
}

static bool is_due_date(const mbus_entry *entry) {
  return (entry->value.kind == MBUS_VALUE_DATE ||
          entry->value.kind == MBUS_VALUE_RULE) &&
         (strstr(entry->name, "cutoff") || strstr(entry->name, "future"));
}

/* A date without a time may mean that day's start or its end. */
static bool is_due_between(const mbus_entry *entry, int64_t from, int64_t to) {
  mbus_date due = entry->value.date, start = mbus_date_from_seconds(from);
  if (entry->value.kind == MBUS_VALUE_RULE &&
      !mbus_rule_next(&entry->value.date, &start, &due))
    return false;
  int64_t first = mbus_date_seconds(&due);
  int64_t last = first + (entry->record.data.size == 2 ? MBUS_DAY_SECONDS : 0);
  return (from < first && first <= to) || (from < last && last <= to);
}

/* The due date between the meter's clock and the right time; empty if the
 * readout shows none. */
static mbus_label crossed_due_date(const ctl_session *session) {
  const mbus_readout *readout = &session->result.readout;
  mbus_date old,
      new = mbus_zone_from_unix(session->call->read.zone, time(NULL));
  if (!mbus_readout_clock(readout, session->result.moment, &old))
    return (mbus_label){"any due date"};
  if (old.year != new.year || old.month != new.month)
    return (mbus_label){"a month's end"};
  int64_t before = mbus_date_seconds(&old), after = mbus_date_seconds(&new);
  for (size_t i = 0; i < readout->count; i++)
    if (is_due_date(&readout->entries[i]) &&
        is_due_between(&readout->entries[i], mbus_sooner(before, after),
                       mbus_later(before, after)))
      return (mbus_label){"its cutoff date"};
  return (mbus_label){""};
}

/* The archive costs writes to the meter, so it is fetched only if its date
 * decides. False if the meter fails. */
static bool find_due_date(job *work, mbus_label *due) {
  ctl_session *session = work->session;
  const mbus_setting *cutoff =
      mbus_setting_find(ctl_abilities(session), "next-cutoff");
  *due = crossed_due_date(session);
  if (due->text[0] || !cutoff || !cutoff->in_archive)
    return true;
  if (!read_meter(work, true))
    return false;
  *due = session->result.flaw == MBUS_FLAW_NO_ARCHIVE
             ? (mbus_label){"a cutoff date that it does not tell"}
             : crossed_due_date(session);
  return true;
}

static bool is_confirmed(job *work, const char *due) {
  char question[MBUS_MESSAGE_MAX];
  bool can_ask = isatty(STDIN_FILENO);
  mbus_format(
      work->reason, sizeof work->reason, "it may move across %s; %s", due,
      can_ask ? "not confirmed" : "confirm it on a terminal, or with --yes");
  mbus_format(question, sizeof question,
              "Move the clock of %s from %s across %s?", work->name,
              work->old.text, due);
  ctl_pass_turn(work->session);
  return can_ask && ctl_confirm(work->session->call,
                                "The meter may miss a due date's reading, or "
                                "store it a second time.",
                                question) == EXIT_DONE;
}

static verdict write_clock(job *work) {
  ctl_session *session = work->session;
  mbus_change change = {0};
  mbus_setting_input input = {.text = "now",
                              .moment = {session->call->read.zone, time(NULL)}};
  mbus_setting_encode(&mbus_setting_time, &input, &change);
  ctl_send(session, &change.command);
  if (!read_meter(work, false)) {
    mbus_append(work->reason, sizeof work->reason,
                "; the time may have been written");
    return FAILED;
  }
  work->new = shown_time(session);
  return is_right(session)
             ? SET
             : fail(work, "the time did not take; the meter may be "
                          "write-protected");
}

static verdict set_clock(job *work) {
  ctl_session *session = work->session;
  if (!read_meter(work, false))
    return FAILED;
  if (!clock_of(session))
    return session->result.readout.is_complete
               ? NO_CLOCK
               : fail(work, "its readout is incomplete, and shows no clock");
  work->old = shown_time(session);
  if (is_right(session))
    return RIGHT;
  if (!mbus_setting_find(ctl_abilities(session), mbus_setting_time.key))
    return fail(work, "its clock cannot be set over the bus");
  if (!ctl_identify(session))
    return fail(work, "it did not answer alone, so nothing was written");

  mbus_label due = {""};
  if (!session->call->yes && !find_due_date(work, &due))
    return FAILED;
  if (due.text[0] && !is_confirmed(work, due.text))
    return SKIPPED;
  work->reason[0] = '\0';
  return write_clock(work);
}

static void run_job(void *context) {
  job *work = context;
  work->result = set_clock(work);
}

static const char *text_or(const char *text, const char *otherwise) {
  return *text ? text : otherwise;
}

static void print_result(const job *work, int width) {
  verdict result = work->result;
  if (work->session->call->json)
    ctl_json_emit(
        json_pack("{ss ss ss? ss? sb ss ss?}", "meter", work->name, "key",
                  mbus_setting_time.key, "old", text_or(work->old.text, NULL),
                  "new", text_or(work->new.text, NULL), "verified",
                  result == SET || result == RIGHT, "result",
                  verdicts[result].key, "reason", text_or(work->reason, NULL)));
  else
    printf(ROW, width, work->name, text_or(work->old.text, "-"),
           text_or(work->new.text, "-"), verdicts[result].text,
           work->reason[0] ? ": " : "", work->reason);
  fflush(stdout);
}

static int name_width(const ctl_bus_meters *meters) {
  size_t width = strlen("Meter");
  for (size_t i = 0; i < meters->count; i++)
    if (strlen(meters->items[i].name) > width)
      width = strlen(meters->items[i].name);
  return (int)width;
}

static int set_clocks(ctl_session *session) {
  static ctl_bus_meters meters;
  ctl_list_bus_meters(session, &meters);
  if (meters.count == 0)
    return EXIT_FAILED;
  int width = name_width(&meters);
  if (!session->call->json)
    printf(ROW, width, "Meter", "Old", "New", "Result", "", "");

  size_t left = meters.count;
  for (size_t i = 0; i < meters.count && !session->link.line->stopping; i++) {
    job work = {.session = session, .name = meters.items[i].name};
    if (!ctl_with_bus_meter(session, &meters.items[i], run_job, &work))
      work.result = fail(&work, "collectd did not give its options");
    print_result(&work, width);
    left -= work.result != SKIPPED && work.result != FAILED;
  }
  if (left)
    return ctl_fail("%zu of %zu meters may still have a wrong clock", left,
                    meters.count);
  return meters.is_incomplete ? EXIT_FAILED : EXIT_DONE;
}

int ctl_set_clocks(const ctl_call *call) {
  return ctl_with_bus(call, NULL, set_clocks);
}
