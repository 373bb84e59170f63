#include "write.h"

#include "show.h"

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

/* A slower second meter answers cleanly too, but after the first. */
bool ctl_identify(ctl_session *session) {
  mbus_link *link = &session->link;
  unsigned baud = session->reader.peer.options.baud;
  mbus_outcome outcome = MBUS_GARBLED;
  for (int attempt = 0; attempt < 3; attempt++) {
    unsigned long surprises = link->surprises;
    outcome = ctl_read_back(session, false);
    if (outcome != MBUS_ANSWERED)
      break;
    outcome = mbus_link_settle(link, baud,
                               mbus_link_now(link) + mbus_answer_window(baud) +
                                   MBUS_ADAPTER_DELAY);
    if (outcome >= MBUS_NOISE)
      break;
    if (link->surprises == surprises)
      return true;
    outcome = MBUS_GARBLED;
  }
  ctl_outcome_fail(session, outcome);
  fputs("Nothing was written.\n", stderr);
  return false;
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
