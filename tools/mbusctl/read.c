#include "commands.h"
#include "session.h"
#include "show.h"

/* The type of a meter may stand in its archive only. */
static void describe(const ctl_session *session, char *out, size_t size) {
  const mbus_archive_copy *copy = &session->meter.history.archive;
  mbus_describe_device(&session->result.readout, out, size);
  if (out[0] || !copy->is_stored)
    return;
  mbus_readout archive = {0};
  mbus_readout_build(
      &archive, &(mbus_answers){&copy->telegram, 1,
                                .profiles = session->meter.options.profiles});
  mbus_describe_device(&archive, out, size);
  mbus_readout_free(&archive);
}

static int read_and_show(ctl_session *session) {
  const mbus_result *result = &session->result;
  bool cutoff = session->meter.options.cutoff =
      session->call->flags & FLAG_CUTOFF;
  if (!ctl_read_meter(session))
    return EXIT_FAILED;

  char device[MBUS_MESSAGE_MAX] = "";
  describe(session, device, sizeof device);
  const char *problem = result->flaw ? result->flaw_text : "";
  if (!result->flaw && cutoff && !session->meter.history.archive.is_stored)
    problem = "this meter has no cutoff telegram; leave out --cutoff";
  ctl_show(session->call,
           (ctl_view){&result->readout, result->moment, .device = device,
                      .problem = problem},
           !result->flaw);
  if (result->has_met_cap) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, MBUS_MET_CAP,
                session->meter.options.max_telegrams);
    ctl_warn(text);
  }
  if (problem[0])
    ctl_meter_fail(session, problem);
  /* Someone may have switched it over on purpose, and a page that only the
   * profile asks for is not what the user came for. */
  bool is_expected = (result->flaw == MBUS_FLAW_ON_ARCHIVE && !cutoff) ||
                     result->flaw == MBUS_FLAW_NO_PROFILES_EXTRA;
  return !problem[0] || is_expected ? EXIT_DONE : EXIT_FAILED;
}

int ctl_read(const ctl_call *call) {
  return ctl_with_bus(call, call->arguments[1], read_and_show);
}
