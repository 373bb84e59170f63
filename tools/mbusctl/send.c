#include "commands.h"
#include "show.h"
#include "write.h"

#include <stdio.h>
#include <time.h>

static int show_answer(ctl_session *session, const mbus_reply *reply) {
  const ctl_call *call = session->call;
  mbus_frame frame = reply->is_ack ? (mbus_frame){.kind = MBUS_FRAME_ACK}
                                   : reply->telegram.frame;
  if (reply->is_ack || reply->telegram.state == MBUS_TELEGRAM_UNKNOWN_CI) {
    ctl_show_frame(&frame, call->json);
    return EXIT_DONE;
  }
  char problem[MBUS_MESSAGE_MAX];
  mbus_telegram_explain(&reply->telegram, problem, sizeof problem);
  mbus_meter_name_telegram(&session->meter, &reply->telegram, &session->result);
  ctl_show(call,
           (ctl_view){&session->result.readout,
                      {call->read.zone, time(NULL)},
                      .device = "",
                      .problem = problem},
           false);
  return problem[0] ? ctl_meter_fail(session, problem) : EXIT_DONE;
}

/* It is not repeated, since nothing is known of what it does. */
static int send_once(ctl_session *session) {
  mbus_command command;
  mbus_command_parse(session->call->arguments[2], &command);
  mbus_transaction *transaction = ctl_begin(session);
  mbus_request request = {
      mbus_request_send(session->meter.slave.options.target.address, true,
                        &command),
      .expect = MBUS_EXPECT_ACK | MBUS_EXPECT_DATA, .is_unrepeatable = true};
  mbus_reset reset;
  mbus_outcome outcome = mbus_reset_link(transaction, 0, &reset);
  if (outcome != MBUS_OK)
    return ctl_outcome_fail(session, outcome);
  transaction->long_timeout_spent = false;
  outcome = mbus_ask_once(transaction, &request, true);
  ctl_pass_turn(session);
  if (outcome == MBUS_OK)
    return show_answer(session, &transaction->reply);
  ctl_outcome_fail(session, outcome);
  return ctl_fail("the command was sent once, and may have been carried out");
}

int ctl_send_raw(const ctl_call *call) {
  mbus_command command;
  char question[MBUS_MESSAGE_MAX] = "Send ";
  if (!mbus_command_parse(call->arguments[2], &command))
    return ctl_wrong_call(call,
                          "HEX \"%s\" is wrong; it takes a CI and its data, up "
                          "to %d bytes, such as \"51 08 7E\"",
                          mbus_show(call->arguments[2]).text, MBUS_COMMAND_MAX);
  mbus_append_hex(question, sizeof question, command.bytes, command.size, " ");
  mbus_append(question, sizeof question, " to meter %s?",
              mbus_show(call->arguments[1]).text);
  int status = ctl_confirm(
      call,
      "A vendor's command can change a meter for good, and is not checked.",
      question);
  return status == EXIT_DONE ? ctl_with_bus(call, call->arguments[1], send_once)
                             : status;
}
