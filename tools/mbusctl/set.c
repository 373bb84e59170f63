#include "clocks.h"
#include "commands.h"
#include "daemon.h"
#include "write.h"

#include "mbus/scan/probe.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

typedef struct {
  ctl_session *session;
  const mbus_setting *setting;
  mbus_change change;
  mbus_link_options before; /* where the meter was */
  mbus_label old, shown;
  bool with_archive;
} job;

static const char *key_of(const ctl_call *call) { return call->arguments[2]; }
static const char *value_of(const ctl_call *call) { return call->arguments[3]; }

static bool is_raw_gateway(const ctl_session *session) {
  return !session->remote.port.transport->configure;
}

static void list_keys(const mbus_abilities *abilities, char *out, size_t size) {
  for (const mbus_setting *const *setting = abilities->settings; *setting;
       setting++)
    mbus_append(out, size, "%s%s", *out ? ", " : "", (*setting)->key);
}

void ctl_list_settings(void) {
  const mbus_abilities *standard =
      mbus_behaviours[MBUS_BEHAVES_STANDARD]->abilities(MBUS_PART_LIVE);
  for (size_t i = 0; mbus_behaviours[i]; i++) {
    const mbus_abilities *abilities =
        mbus_behaviours[i]->abilities(MBUS_PART_LIVE);
    printf(i ? "With profile %s, also:\n" : "On any standard meter:\n",
           mbus_behaviours[i]->name);
    for (const mbus_setting *const *setting = abilities->settings; *setting;
         setting++)
      if (i == 0 || !mbus_setting_find(standard, (*setting)->key))
        printf("  %c %-14s %s\n", (*setting)->warning ? '!' : ' ',
               (*setting)->key, mbus_setting_values(*setting, abilities).text);
  }
  putchar('\n');
}

/* Before the bus is touched: could any device take this? */
static int check_call(const ctl_call *call) {
  char takes[MBUS_MESSAGE_MAX] = "";
  for (size_t i = 0; mbus_behaviours[i]; i++) {
    mbus_setting_input input = {
        .text = value_of(call),
        .abilities = mbus_behaviours[i]->abilities(MBUS_PART_LIVE)};
    const mbus_setting *setting =
        mbus_setting_find(input.abilities, key_of(call));
    if (setting && mbus_setting_encode(setting, &input, &(mbus_change){0}))
      return EXIT_DONE;
    if (setting && !*takes)
      mbus_format(takes, sizeof takes, "%s",
                  mbus_setting_values(setting, input.abilities).text);
  }
  if (!*takes)
    return ctl_wrong_call(call, "unknown setting \"%s\"",
                          mbus_show(key_of(call)).text);
  return ctl_wrong_call(call, "%s \"%s\" is wrong; it takes %s", key_of(call),
                        mbus_show(value_of(call)).text, takes);
}

static bool encode(job *work) {
  const ctl_session *session = work->session;
  mbus_setting_input input = {value_of(session->call),
                              session->result.readout.first->header.identity,
                              ctl_abilities(session),
                              {session->call->read.zone, time(NULL)}};
  work->change =
      (mbus_change){.target = work->before.target, .baud = work->before.baud};
  return mbus_setting_encode(work->setting, &input, &work->change);
}

static int choose_setting(job *work) {
  const ctl_session *session = work->session;
  const mbus_abilities *abilities = ctl_abilities(session);
  char text[MBUS_MESSAGE_MAX], keys[MBUS_MESSAGE_MAX] = "";
  work->setting = mbus_setting_find(abilities, key_of(session->call));
  if (work->setting && encode(work))
    return EXIT_DONE;
  list_keys(abilities, keys, sizeof keys);
  if (work->setting)
    mbus_format(text, sizeof text, "on this meter, %s takes %s",
                work->setting->key,
                mbus_setting_values(work->setting, abilities).text);
  else
    mbus_format(text, sizeof text,
                "this meter has no setting \"%s\"; it has %s",
                key_of(session->call), keys);
  return ctl_meter_fail(session, text);
}

/* The rate and the primary address are no records: they are where the meter
 * answered. */
static mbus_label present_value(const job *work) {
  const mbus_link_options *where = &work->session->meter.slave.options;
  mbus_label label =
      mbus_setting_show(work->setting, &work->session->result.readout);
  if (work->setting == &mbus_setting_baud)
    mbus_format(label.text, sizeof label.text, "%u", where->baud);
  if (work->setting == &mbus_setting_address &&
      where->target.address <= MBUS_ADDRESS_LAST)
    mbus_format(label.text, sizeof label.text, "%u", where->target.address);
  return label;
}

static int check_free(const job *work) {
  ctl_session *session = work->session;
  mbus_prober prober = {.link = &session->link, .options = work->before};
  if (!work->change.claims ||
      strcmp(work->old.text, work->change.expected.text) == 0)
    return EXIT_DONE;
  /* Twice, since one lost request would otherwise merge two meters. */
  for (int attempt = 0; attempt < 2; attempt++) {
    ctl_pass_turn(session);
    if (mbus_probe_presence(&prober, &work->change.claim, attempt == 0) !=
        MBUS_FOUND_NOTHING)
      return ctl_fail("%s is taken by another meter; nothing was written",
                      mbus_target_label(&work->change.claim).text);
    if (mbus_outcome_is_final(prober.outcome))
      return ctl_outcome_fail(session, prober.outcome);
  }
  mbus_overdue_forget(&session->link.overdue);
  return EXIT_DONE;
}

static int confirm(const job *work) {
  const ctl_session *session = work->session;
  char question[MBUS_MESSAGE_MAX];
  bool loses_meter =
      work->setting == &mbus_setting_baud && is_raw_gateway(session);
  mbus_format(
      question, sizeof question, "%sChange %s of meter %s from %s to %s?",
      loses_meter ? "A gateway keeps its own rate, so it loses the meter until "
                    "you change that too.\n"
                  : "",
      work->setting->key,
      mbus_identity_label(&session->result.readout.first->header.identity).text,
      work->old.text, work->change.expected.text);
  return work->change.warning
             ? ctl_confirm(session->call, work->change.warning, question)
             : EXIT_DONE;
}

static mbus_outcome look_at(job *work, mbus_target target, unsigned baud) {
  mbus_link_options *where = &work->session->meter.slave.options;
  where->target = target;
  where->baud = baud;
  mbus_outcome outcome = ctl_read_back(work->session, work->with_archive);
  if (outcome == MBUS_OK)
    work->shown = present_value(work);
  return outcome;
}

/* The meter may hear at its new rate although its answers do not arrive. */
static mbus_outcome restore_baud(job *work) {
  fprintf(
      stderr,
      "No answer at either rate; trying to bring the meter back to %u baud.\n",
      work->before.baud);
  mbus_query query = {.baud = work->change.baud,
                      .expect = MBUS_EXPECT_ACK,
                      .timeout = mbus_answer_window(work->change.baud) +
                                 MBUS_ADAPTER_DELAY,
                      .addressee = work,
                      .pause = work->before.pause,
                      .wake_up = work->before.wake_up};
  mbus_command command = {1, {mbus_baud_ci(work->before.baud)}};
  for (int attempt = 0; attempt < 4; attempt++) {
    mbus_reply reply;
    query.request = mbus_request_select(&work->before.target);
    if (mbus_target_is_secondary(&work->before.target))
      mbus_exchange(&work->session->link, &query, &reply);
    query.request =
        mbus_request_send(work->before.target.address, attempt % 2, &command);
    mbus_exchange(&work->session->link, &query, &reply);
  }
  return look_at(work, work->before.target, work->before.baud);
}

/* Looks where the meter should now be, and then where it was. */
static mbus_outcome find_again(job *work) {
  const mbus_change *change = &work->change;
  bool new_rate = change->baud != work->before.baud;
  bool on_gateway = is_raw_gateway(work->session);
  mbus_outcome outcome = new_rate && on_gateway
                             ? MBUS_SILENT
                             : look_at(work, change->target, change->baud);
  if (mbus_outcome_is_retryable(outcome))
    outcome = look_at(work, work->before.target, work->before.baud);
  if (new_rate && !on_gateway && mbus_outcome_is_retryable(outcome))
    outcome = restore_baud(work);
  return outcome;
}

static int report_lost(const job *work, mbus_outcome outcome) {
  unsigned baud = work->change.baud;
  if (baud == work->before.baud || mbus_outcome_is_final(outcome)) {
    ctl_outcome_fail(work->session, outcome);
    return ctl_fail("%s %s was sent, but could not be read back",
                    work->setting->key, work->change.expected.text);
  }
  if (is_raw_gateway(work->session))
    return ctl_fail("the meter has left %u baud; set the gateway to %u baud, "
                    "and check with \"mbusctl read\"",
                    work->before.baud, baud);
  return ctl_fail("the meter answers at neither %u nor %u baud. It is probably "
                  "at %u; reach it over a short cable, or reset it by hand",
                  work->before.baud, baud, baud);
}

static int write_and_verify(job *work) {
  const mbus_change *change = &work->change;
  const mbus_command *commands[] = {&change->command, &change->fallback};
  mbus_outcome sent = MBUS_SILENT;
  bool took = false;
  for (size_t i = 0; i < MBUS_COUNT(commands) && commands[i]->size && !took;
       i++) {
    /* A meter that has moved cannot acknowledge a repeat, so go on regardless.
     */
    sent = ctl_send(work->session, commands[i]);
    mbus_outcome outcome =
        mbus_outcome_is_final(sent) ? sent : find_again(work);
    if (outcome != MBUS_OK)
      return report_lost(work, outcome);
    if (work->with_archive && !ctl_has_archive(work->session))
      return ctl_fail("%s %s was sent", work->setting->key,
                      change->expected.text);
    took = mbus_setting_took(work->setting, work->old.text,
                             change->expected.text, work->shown.text);
  }
  bool never_shown = !work->old.text[0] && !work->shown.text[0];
  if (never_shown && sent != MBUS_OK)
    return ctl_outcome_fail(work->session, sent);
  if (never_shown || work->shown.text[0])
    ctl_print_change(work->session, work->setting->key, work->old.text,
                     work->shown.text, took);
  if (took || (never_shown && work->setting != &mbus_setting_address))
    return EXIT_DONE;
  return ctl_fail(
      "%s %s did not take: the meter is at %s. It may be write-protected",
      work->setting->key, change->expected.text,
      work->shown.text[0] ? work->shown.text : "a value that it does not show");
}

static int set(ctl_session *session) {
  job work = {.session = session, .before = session->meter.slave.options};
  if (!ctl_identify(session) || choose_setting(&work) != EXIT_DONE)
    return EXIT_FAILED;
  work.with_archive = work.setting->in_archive &&
                      session->result.readout.part == MBUS_PART_LIVE;
  mbus_outcome outcome =
      work.with_archive ? ctl_read_back(session, true) : MBUS_OK;
  if (outcome != MBUS_OK)
    return ctl_outcome_fail(session, outcome);
  if (work.with_archive && !ctl_has_archive(session))
    return EXIT_FAILED;
  work.old = present_value(&work);

  int status = check_free(&work);
  ctl_pass_turn(session);
  if (status == EXIT_DONE)
    status = confirm(&work);
  if (status != EXIT_DONE)
    return status;

  mbus_header header = session->result.readout.first->header;
  status = write_and_verify(&work);
  ctl_pass_turn(session);
  bool has_left_gateway = work.setting == &mbus_setting_baud &&
                          is_raw_gateway(session) && !work.shown.text[0];
  if (status == EXIT_DONE || has_left_gateway)
    ctl_tell_new_configuration(session->call, &work.before.target, &header,
                               work.setting->key, work.old.text,
                               work.change.expected.text);
  return status;
}

static int set_all(const ctl_call *call) {
  if (strcasecmp(key_of(call), mbus_setting_time.key) != 0 ||
      strcasecmp(value_of(call), "now") != 0)
    return ctl_wrong_call(call, "\"all\" takes only \"time now\"");
  if (call->link.target.enhanced)
    return ctl_wrong_call(call, "--fabrication needs a secondary address");
  return ctl_set_clocks(call);
}

int ctl_set(const ctl_call *call) {
  if (strcmp(call->arguments[1], "all") == 0 && !call->has_named_meter)
    return set_all(call);
  int status = check_call(call);
  return status == EXIT_DONE ? ctl_with_bus(call, call->arguments[1], set)
                             : status;
}
