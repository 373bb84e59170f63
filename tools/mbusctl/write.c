#include "write.h"

#include "show.h"

#include "mbus/scan/probe.h"

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#define STORE_TIME (500 * MBUS_MS)

mbus_outcome ctl_read_back(ctl_session *session, bool with_archive) {
  mbus_meter *meter = &session->meter;
  ctl_pass_turn(session);
  *meter = (mbus_meter){
      .options = meter->options,
      .slave = {meter->slave.options, .quirks = meter->slave.quirks}};
  meter->options.cutoff = with_archive;
  return ctl_fetch_readout(session);
}

/* Returns OK, or GARBLED if another meter hides behind this one. */
static mbus_outcome check_for_collision(ctl_session *session) {
  const mbus_link_options *options = &session->meter.slave.options;
  const mbus_header *header = &session->meter.verified.last.header;
  bool exact = mbus_target_is_secondary(&options->target) &&
               !mbus_digits_have_wildcard(options->target.pattern.id);
  if (exact || !header->has_identity || session->meter.slave.quirks.sends_chain)
    return MBUS_OK;

  mbus_prober prober = {.link = &session->link, .options = *options};
  mbus_target own = MBUS_SECONDARY(header->identity);
  if (!options->timeout)
    prober.slowest = session->meter.slave.quirks.delays[MBUS_OF_ACK];
  mbus_probe_result seen =
      mbus_probe_alone(&prober, &options->target, header, &own);
  /* No answer to its own id means an old meter, or two answers overlaid. Read
   * again: an overlay soon gives a bad frame. */
  for (int round = 0; round < 4 && seen == MBUS_FOUND_NOTHING &&
                      !mbus_outcome_is_final(prober.outcome);
       round++) {
    unsigned long bad_frames = session->meter.slave.counters.bad_frames;
    prober.outcome = ctl_fetch_readout(session);
    if (session->meter.slave.counters.bad_frames != bad_frames)
      seen = MBUS_FOUND_COLLISION;
  }
  if (mbus_outcome_is_final(prober.outcome))
    return prober.outcome;
  return seen == MBUS_FOUND_COLLISION ? MBUS_GARBLED
                                      : ctl_read_back(session, false);
}

/* A slow second meter answers cleanly too, but long after the first. */
static mbus_outcome listen_for_others(ctl_session *session,
                                      unsigned long extras) {
  const mbus_link_options *options = &session->meter.slave.options;
  mbus_link *link = &session->link;
  mbus_time timeout =
      options->timeout
          ? mbus_later(options->timeout, mbus_answer_window(options->baud))
          : mbus_longest_timeout(options->baud);
  mbus_outcome outcome =
      mbus_link_wait(link, options->baud, mbus_link_now(link) + timeout);
  return mbus_outcome_is_final(outcome)          ? outcome
         : link->unasked.extra_answers == extras ? MBUS_OK
                                                 : MBUS_GARBLED;
}

bool ctl_identify(ctl_session *session) {
  mbus_outcome outcome = MBUS_GARBLED;
  for (int attempt = 0; attempt < 2 && outcome == MBUS_GARBLED; attempt++) {
    unsigned long extras = session->link.unasked.extra_answers;
    outcome = ctl_read_back(session, false);
    if (outcome == MBUS_OK)
      outcome = listen_for_others(session, extras);
    if (outcome == MBUS_OK)
      outcome = check_for_collision(session);
  }
  if (outcome == MBUS_OK)
    return true;
  ctl_outcome_fail(session, outcome);
  fputs("Nothing was written.\n", stderr);
  return false;
}

int ctl_confirm(const ctl_call *call, const char *warning,
                const char *question) {
  char answer[16] = "";
  if (call->yes)
    return EXIT_DONE;
  if (!isatty(STDIN_FILENO))
    return ctl_wrong_call(
        call,
        "%s Nothing was written; confirm it on a terminal, or with --yes.",
        warning);
  fprintf(stderr, "%s\n%s [y/N] ", warning, question);
  if (fgets(answer, sizeof answer, stdin) &&
      (strcasecmp(answer, "y\n") == 0 || strcasecmp(answer, "yes\n") == 0))
    return EXIT_DONE;
  return ctl_fail("nothing was written");
}

bool ctl_has_archive(const ctl_session *session) {
  const mbus_result *result = &session->result;
  bool failed = result->flaw == MBUS_FLAW_NO_ARCHIVE ||
                result->flaw == MBUS_FLAW_ON_ARCHIVE ||
                result->flaw == MBUS_FLAW_LEFT_ON_ARCHIVE;
  if (failed)
    ctl_meter_fail(session, result->flaw_text);
  return !failed;
}

mbus_outcome ctl_send(ctl_session *session, const mbus_command *command) {
  ctl_pass_turn(session);
  mbus_outcome outcome = mbus_send_command(ctl_begin(session), command);
  if (mbus_outcome_is_final(outcome))
    return outcome;
  mbus_outcome rest =
      mbus_link_wait(&session->link, session->meter.slave.options.baud,
                     mbus_link_now(&session->link) + STORE_TIME);
  return rest != MBUS_OK ? rest : outcome;
}

const mbus_abilities *ctl_abilities(const ctl_session *session) {
  const mbus_readout *readout = &session->result.readout;
  return mbus_behaviour_of(readout)->abilities(readout->part);
}

void ctl_print_change(const ctl_session *session, const char *key,
                      const char *old, const char *new, bool took) {
  if (session->call->json)
    ctl_json_emit(json_pack("{ss ss? ss? sb}", "key", key, "old",
                            *old ? old : NULL, "new", *new ? new : NULL,
                            "verified", took));
  else if (*new)
    printf("%s: %s -> %s\n", key, *old ? old : "(not shown)", new);
  else
    printf("%s: acknowledged, but the meter does not show it, so it is not "
           "verified\n",
           key);
}
