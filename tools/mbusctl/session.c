#include "session.h"

#include <signal.h>
#include <stdio.h>

/* Static, for the signal handler. */
static ctl_session the_session;

static void on_signal(int number) {
  (void)number;
  mbus_port_stop(&the_session.remote.port);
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

static int set_address(ctl_session *session, const char *meter) {
  const ctl_call *call = session->call;
  mbus_target *target = &session->meter.slave.options.target;
  if (!call->has_named_meter && !mbus_target_parse(meter, target))
    return ctl_wrong_call(
        call,
        "\"%s\" is no address; METER is 0 to 250, 254, or a secondary address "
        "such as 12345678 or 12345678.GMC.0A.02%s",
        mbus_show(meter).text,
        call->plugins_bus
            ? ", or a name that \"mbusctl status\" lists for this bus"
            : "");
  target->enhanced = call->link.target.enhanced;
  target->fabrication = call->link.target.fabrication;
  if (target->enhanced && !mbus_target_is_secondary(target))
    return ctl_wrong_call(call, "--fabrication needs a secondary address");
  return EXIT_DONE;
}

static int open_and_work(ctl_session *session, int (*work)(ctl_session *)) {
  mbus_outcome outcome = mbus_link_open(&session->link);
  if (outcome != MBUS_OK)
    return ctl_link_fail(session, outcome);
  if (session->remote.port.line.warning)
    ctl_warn(session->remote.port.line.warning);
  return work(session);
}

void ctl_set_up_meter(ctl_session *session) {
  ctl_call *call = session->call;
  if (call->plugins_bus) {
    call->link.keys.decrypt_remotely = ctl_remote_decrypt;
    call->link.keys.remote = &session->remote;
  }
  session->meter =
      (mbus_meter){.options = call->read, .slave.options = call->link};
}

int ctl_with_bus(const ctl_call *call, const char *meter,
                 int (*work)(ctl_session *session)) {
  ctl_session *session = &the_session;
  static ctl_call own_call;
  own_call = *call;
  call = session->call = &own_call;
  ctl_set_up_meter(session);
  if (meter && set_address(session, meter) != EXIT_DONE)
    return EXIT_WRONG_CALL;
  if (!mbus_endpoint_port(&call->endpoint, call->link.baud,
                          &session->remote.port))
    return ctl_fail("%s", session->remote.port.line.error);

  session->link = (mbus_link){.line = &session->remote.port.line,
                              .trace.write = call->trace ? trace : NULL};
  if (call->plugins_bus)
    ctl_remote_attach(&session->remote, call->plugin, call->plugins_bus,
                      &session->link);
  ctl_begin(session);
  handle_signals(on_signal);
  int status = open_and_work(session, work);
  ctl_pass_turn(session);
  handle_signals(SIG_DFL);
  mbus_readout_free(&session->result.readout);
  mbus_port_destroy(&session->remote.port);
  return status;
}

void ctl_pass_turn(ctl_session *session) {
  if (session->remote.has_turn)
    mbus_slave_forget_fcb(&session->meter.slave);
  ctl_remote_pass_turn(&session->remote);
}

int ctl_meter_fail(const ctl_session *session, const char *text) {
  return ctl_fail("%s: %s",
                  mbus_target_label(&session->meter.slave.options.target).text,
                  text);
}

int ctl_link_fail(const ctl_session *session, mbus_outcome outcome) {
  char why[MBUS_MESSAGE_MAX];
  mbus_link_explain(&session->link, outcome, why, sizeof why);
  return ctl_fail("%s", why);
}

mbus_transaction *ctl_begin(ctl_session *session) {
  session->transaction =
      mbus_transaction_begin(&session->link, &session->meter.slave);
  return &session->transaction;
}

int ctl_outcome_fail(const ctl_session *session, mbus_outcome outcome) {
  char why[MBUS_MESSAGE_MAX];
  mbus_transaction_explain(&session->transaction, outcome, why, sizeof why);
  return ctl_meter_fail(session, why);
}

mbus_outcome ctl_fetch_readout(ctl_session *session) {
  return mbus_read_meter(&session->meter, ctl_begin(session), &session->result);
}

bool ctl_read_meter(ctl_session *session) {
  mbus_outcome outcome = ctl_fetch_readout(session);
  ctl_pass_turn(session);
  if (outcome != MBUS_OK)
    ctl_outcome_fail(session, outcome);
  return outcome == MBUS_OK;
}
