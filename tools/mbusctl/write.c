#include "write.h"

#include "show.h"

#include "mbus/bus/probe.h"

#include <stdio.h>

#define STORE_TIME (500 * MBUS_MS)

static mbus_outcome read_meter(ctl_session *session, mbus_talk *talk) {
  *talk = mbus_talk_begin(&session->link, &session->reader.peer);
  return mbus_read_meter(&session->reader, talk, &session->result);
}

mbus_outcome ctl_read_back(ctl_session *session, bool with_archive) {
  mbus_talk talk;
  mbus_reader *reader = &session->reader;
  *reader = (mbus_reader){.options = reader->options,
                          .peer.options = reader->peer.options};
  reader->options.cutoff = with_archive;
  return read_meter(session, &talk);
}

int ctl_outcome_fail(ctl_session *session, mbus_outcome outcome) {
  char why[MBUS_MESSAGE_MAX];
  mbus_talk talk = mbus_talk_begin(&session->link, &session->reader.peer);
  mbus_talk_explain(&talk, outcome, why, sizeof why);
  return ctl_meter_fail(session, why);
}

/* Returns ANSWERED, or GARBLED if another meter hides behind this one. */
static mbus_outcome look_behind(ctl_session *session) {
  const mbus_peer_options *options = &session->reader.peer.options;
  const mbus_header *header = &session->reader.peer.header;
  bool exact = mbus_target_is_secondary(&options->target) &&
               !mbus_digits_have_wildcard(options->target.pattern.id);
  if (exact || !header->has_identity || session->reader.peer.chained)
    return MBUS_ANSWERED;

  mbus_prober prober = {.link = &session->link, .options = *options};
  mbus_target own = {.address = MBUS_ADDRESS_SELECTED,
                     .pattern = header->identity};
  if (!options->timeout)
    prober.slowest = session->reader.peer.delays[MBUS_OF_ACK];
  mbus_sighting seen = mbus_probe_alone(&prober, &options->target,
                                        &session->result.frames[0], &own);
  /* An old meter has no secondary address, but nor has an overlay of two. If it
   * is one, it will not stay valid while the access numbers run on. */
  for (int round = 0;
       round < 4 && seen == MBUS_SAW_NOBODY && prober.outcome < MBUS_NOISE;
       round++) {
    mbus_talk talk;
    unsigned long bad_frames = session->reader.peer.bad_frames;
    prober.outcome = read_meter(session, &talk);
    if (session->reader.peer.bad_frames != bad_frames)
      seen = MBUS_SAW_SEVERAL;
  }
  if (prober.outcome >= MBUS_NOISE)
    return prober.outcome;
  return seen == MBUS_SAW_SEVERAL ? MBUS_GARBLED
                                  : ctl_read_back(session, false);
}

/* A slow second meter answers cleanly too, but long after the first. */
static mbus_outcome listen_for_others(ctl_session *session,
                                      unsigned long surprises) {
  const mbus_peer_options *options = &session->reader.peer.options;
  mbus_link *link = &session->link;
  mbus_time patience =
      options->timeout
          ? mbus_later(options->timeout, mbus_answer_window(options->baud))
          : mbus_full_patience(options->baud);
  mbus_outcome outcome =
      mbus_link_settle(link, options->baud, mbus_link_now(link) + patience);
  return outcome >= MBUS_NOISE          ? outcome
         : link->surprises == surprises ? MBUS_ANSWERED
                                        : MBUS_GARBLED;
}

bool ctl_identify(ctl_session *session) {
  mbus_outcome outcome = MBUS_GARBLED;
  for (int attempt = 0; attempt < 2 && outcome == MBUS_GARBLED; attempt++) {
    unsigned long surprises = session->link.surprises;
    outcome = ctl_read_back(session, false);
    if (outcome == MBUS_ANSWERED)
      outcome = listen_for_others(session, surprises);
    if (outcome == MBUS_ANSWERED)
      outcome = look_behind(session);
  }
  if (outcome == MBUS_ANSWERED)
    return true;
  ctl_outcome_fail(session, outcome);
  fputs("Nothing was written.\n", stderr);
  return false;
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
  mbus_talk talk = mbus_talk_begin(&session->link, &session->reader.peer);
  mbus_outcome outcome = mbus_talk_send(&talk, command);
  if (outcome >= MBUS_NOISE)
    return outcome;
  mbus_outcome rest =
      mbus_link_settle(&session->link, session->reader.peer.options.baud,
                       mbus_link_now(&session->link) + STORE_TIME);
  return rest >= MBUS_NOISE ? rest : outcome;
}

const mbus_abilities *ctl_abilities(const ctl_session *session) {
  return mbus_abilities_of(session->result.readout.profile,
                           session->result.readout.part);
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
