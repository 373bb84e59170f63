#include "mbus/control/request.h"

#include "mbus/protocol/hex.h"

#include <string.h>

static const char *const actions[] = {
    [MBUS_DO_BUSES] = "buses",      [MBUS_DO_STATUS] = "status",
    [MBUS_DO_OPTIONS] = "options",  [MBUS_DO_FORGET] = "forget",
    [MBUS_DO_BEGIN_TURN] = "begin", [MBUS_DO_OPEN] = "open",
    [MBUS_DO_SEND] = "send",        [MBUS_DO_RECEIVE] = "receive",
    [MBUS_DO_KEEP_TURN] = "keep",   [MBUS_DO_END_TURN] = "end"};

static bool read_action(const char *word, mbus_control_request *request) {
  for (unsigned i = 0; i < MBUS_COUNT(actions); i++) {
    request->action = (mbus_control_action)i;
    if (strcmp(word, actions[i]) == 0)
      return true;
  }
  return false;
}

static bool read_name(const char *text, char out[MBUS_INSTANCE_MAX]) {
  return mbus_text_is_clean(text) &&
         mbus_format(out, MBUS_INSTANCE_MAX, "%s", text);
}

static bool read_frame(const char *hex, json_int_t baud,
                       mbus_control_request *request) {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count = mbus_hex_parse(hex, bytes, sizeof bytes);
  if (baud < 0 || baud > UINT16_MAX || !mbus_baud_ci((uint32_t)baud) ||
      count == 0)
    return false;
  request->baud = (unsigned)baud;
  mbus_frame_check check = mbus_frame_parse(bytes, count, &request->frame);
  return check.status == MBUS_FRAME_OK && check.size == count &&
         mbus_frame_is_request(&request->frame);
}

bool mbus_control_request_parse(const char *line,
                                mbus_control_request *request) {
  const char *action, *bus = "", *meter = "", *frame = "";
  json_int_t baud = 0, wait = 0;
  json_t *object = json_loads(line, 0, NULL);
  *request = (mbus_control_request){0};
  bool is_valid =
      json_unpack(object, "{ss s?s s?s s?s s?I s?I}", "do", &action, "bus",
                  &bus, "meter", &meter, "frame", &frame, "baud", &baud,
                  "wait_us", &wait) == 0 &&
      read_action(action, request) && read_name(bus, request->bus) &&
      read_name(meter, request->meter) &&
      (request->action != MBUS_DO_SEND || read_frame(frame, baud, request));
  request->wait =
      mbus_later(0, mbus_sooner(wait, request->action == MBUS_DO_END_TURN
                                          ? MBUS_LATE_LIMIT
                                          : MBUS_LONGEST_RECEIVE));
  json_decref(object);
  return is_valid;
}

json_t *mbus_control_request_json(const mbus_control_request *request) {
  uint8_t bytes[MBUS_FRAME_MAX];
  char hex[2 * MBUS_FRAME_MAX + 1] = "";
  if (request->action == MBUS_DO_SEND)
    mbus_append_hex(hex, sizeof hex, bytes,
                    mbus_frame_encode(&request->frame, bytes), "");
  return json_pack("{ss ss ss ss si sI}", "do", actions[request->action], "bus",
                   request->bus, "meter", request->meter, "frame", hex, "baud",
                   (int)request->baud, "wait_us", (json_int_t)request->wait);
}
