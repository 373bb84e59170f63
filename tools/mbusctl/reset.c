#include "commands.h"
#include "write.h"

#include <string.h>
#include <strings.h>

static bool parse_command(const ctl_call *call, mbus_command *command) {
  *command = (mbus_command){1, {MBUS_CI_APPLICATION_RESET}};
  if (call->count < 3)
    return true;
  const char *text = call->arguments[2];
  size_t length = strlen(text);
  uint32_t subcode = 0;
  bool valid =
      strncasecmp(text, "0x", 2) == 0
          ? length > 2 && length <= 4 &&
                mbus_parse_hex(text + 2, (unsigned)length - 2, &subcode)
          : mbus_parse_decimal(text, UINT8_MAX, &subcode);
  mbus_command_add(command, subcode, 1);
  return valid;
}

static mbus_label status_of(const ctl_session *session) {
  const mbus_header *header = &session->result.readout.first->header;
  mbus_label label = {""};
  if (header->has_status)
    mbus_format(label.text, sizeof label.text, "%02Xh", header->status);
  return label;
}

static int reset(ctl_session *session) {
  mbus_command command;
  parse_command(session->call, &command);
  if (!ctl_identify(session))
    return EXIT_FAILED;
  const char *effect =
      mbus_profile_harm(session->result.readout.match.profile, &command);
  if (effect) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "on this meter, that subcode %s", effect);
    ctl_warn(text);
  }
  mbus_label old = status_of(session);
  mbus_outcome outcome = ctl_send(session, &command);
  if (outcome == MBUS_OK)
    outcome = ctl_read_back(session, false);
  if (outcome != MBUS_OK)
    return ctl_outcome_fail(session, outcome);

  const mbus_telegram *answer = session->result.readout.first;
  bool in_error =
      answer->state == MBUS_TELEGRAM_APPLICATION_ERROR ||
      (!answer->header.is_fixed && (answer->header.status & 0x03) == 0x02);
  ctl_print_change(session, "status", old.text, status_of(session).text,
                   answer->header.has_status && !in_error);
  return in_error ? ctl_meter_fail(
                        session, "the meter still reports an application error")
                  : EXIT_DONE;
}

int ctl_reset(const ctl_call *call) {
  mbus_command command;
  if (!parse_command(call, &command))
    return ctl_wrong_call(
        call, "SUBCODE \"%s\" is wrong; it takes 0 to 255, or 0x00 to 0xFF",
        mbus_show(call->arguments[2]).text);
  return ctl_with_bus(call, call->arguments[1], reset);
}
