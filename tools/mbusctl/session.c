#include "session.h"

#include <signal.h>
#include <stdio.h>

/* Static, for the signal handler. */
static ctl_session the_session;

static void on_signal(int number) {
  (void)number;
  mbus_port_stop(&the_session.port);
}

static void handle_signals(void (*handler)(int)) {
  /* Without SA_RESTART, so that Ctrl-C also ends a question. */
  struct sigaction action = {.sa_handler = handler};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
}

static void trace(void *context, const char *text) {
  (void)context;
  fprintf(stderr, "%s\n", text);
}

static int aim(ctl_session *session, const char *meter) {
  const ctl_call *call = session->call;
  mbus_target *target = &session->reader.peer.options.target;
  if (!mbus_target_parse(meter, target))
    return ctl_wrong_call(
        call,
        "\"%s\" is no address; METER is 0 to 250, 254, or a secondary address "
        "such as 12345678 or 12345678.GMC.0A.02",
        mbus_show(meter).text);
  target->enhanced = call->peer.target.enhanced;
  target->fabrication = call->peer.target.fabrication;
  if (target->enhanced && !mbus_target_is_secondary(target))
    return ctl_wrong_call(call, "--fabrication needs a secondary address");
  if (call->baud_count > 1)
    return ctl_wrong_call(call, "only scan takes several baud rates");
  return EXIT_DONE;
}

static int open_and_work(ctl_session *session, int (*work)(ctl_session *)) {
  mbus_outcome outcome = mbus_link_open(&session->link);
  if (outcome != MBUS_ANSWERED) {
    char why[MBUS_MESSAGE_MAX];
    mbus_link_explain(&session->link, outcome, why, sizeof why);
    return ctl_fail("%s", why);
  }
  if (session->port.line.warning)
    ctl_warn(session->port.line.warning);
  return work(session);
}

int ctl_with_bus(const ctl_call *call, const char *meter,
                 int (*work)(ctl_session *session)) {
  ctl_session *session = &the_session;
  mbus_endpoint endpoint;
  session->call = call;
  session->reader =
      (mbus_reader){.options = call->reader, .peer.options = call->peer};
  if (!mbus_endpoint_parse(call->arguments[0], &endpoint))
    return ctl_wrong_call(
        call,
        "\"%s\" is no bus; BUS is a path such as /dev/ttyUSB0, or "
        "tcp://host:port with an IPv6 address in brackets",
        mbus_show(call->arguments[0]).text);
  if (meter && aim(session, meter) != EXIT_DONE)
    return EXIT_WRONG_CALL;
  if (!mbus_port_init(&session->port, &endpoint, call->peer.baud))
    return ctl_fail("%s", session->port.line.error);

  session->link = (mbus_link){.line = &session->port.line,
                              .trace = call->trace ? trace : NULL};
  handle_signals(on_signal);
  int status = open_and_work(session, work);
  handle_signals(SIG_DFL);
  mbus_readout_free(&session->result.readout);
  mbus_port_destroy(&session->port);
  return status;
}

int ctl_meter_fail(const ctl_session *session, const char *text) {
  return ctl_fail("%s: %s",
                  mbus_target_label(&session->reader.peer.options.target).text,
                  text);
}

bool ctl_read_meter(ctl_session *session) {
  mbus_talk talk = mbus_talk_begin(&session->link, &session->reader.peer);
  mbus_outcome outcome =
      mbus_read_meter(&session->reader, &talk, &session->result);
  if (outcome != MBUS_ANSWERED) {
    char why[MBUS_MESSAGE_MAX];
    mbus_talk_explain(&talk, outcome, why, sizeof why);
    ctl_meter_fail(session, why);
  }
  return outcome == MBUS_ANSWERED;
}
