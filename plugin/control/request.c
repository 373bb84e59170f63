#include "mbus/control/request.h"

#include "mbus/protocol/hex.h"

#include <string.h>

static const char *const actions[] = {
    [MBUS_DO_BUSES] = "buses",       [MBUS_DO_STATUS] = "status",
    [MBUS_DO_OPTIONS] = "options",   [MBUS_DO_FORGET] = "forget",
    [MBUS_DO_BEGIN_TURN] = "begin",  [MBUS_DO_OPEN] = "open",
    [MBUS_DO_SEND] = "send",         [MBUS_DO_RECEIVE] = "receive",
    [MBUS_DO_WAKE] = "wake",         [MBUS_DO_DECRYPT] = "decrypt",
    [MBUS_DO_KEEP_TURN] = "keep",    [MBUS_DO_END_TURN] = "end",
    [MBUS_DO_SYNC_LEDGER] = "ledger"};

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

static bool read_baud(json_int_t baud, mbus_control_request *request) {
  request->baud = (unsigned)baud;
  return baud >= 0 && baud <= UINT16_MAX && mbus_baud_ci(request->baud);
}

static bool read_frame(const char *hex, mbus_frame *frame) {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count = mbus_hex_parse(hex, bytes, sizeof bytes);
  mbus_frame_check check = mbus_frame_parse(bytes, count, frame);
  return check.status == MBUS_FRAME_OK && check.size == count;
}

static bool read_details(const char *frame, json_int_t baud,
                         const char *wake_up, mbus_control_request *request) {
  switch (request->action) {
  case MBUS_DO_SEND:
    return read_baud(baud, request) && read_frame(frame, &request->frame) &&
           mbus_frame_is_request(&request->frame);
  case MBUS_DO_WAKE:
    return read_baud(baud, request) &&
           mbus_wake_up_parse(wake_up, &request->wake_up) &&
           request->wake_up.is_wanted;
  case MBUS_DO_DECRYPT:
    return read_frame(frame, &request->frame) &&
           mbus_frame_is_data(&request->frame);
  default:
    return true;
  }
}

bool mbus_control_request_parse(const char *line,
                                mbus_control_request *request) {
  const char *action, *bus = "", *meter = "", *frame = "", *wake_up = "";
  json_int_t baud = 0, wait = 0;
  json_t *object = json_loads(line, 0, NULL);
  *request = (mbus_control_request){0};
  bool is_valid =
      json_unpack(object, "{ss s?s s?s s?s s?I s?s s?I}", "do", &action, "bus",
                  &bus, "meter", &meter, "frame", &frame, "baud", &baud,
                  "wake_up", &wake_up, "wait_us", &wait) == 0 &&
      read_action(action, request) && read_name(bus, request->bus) &&
      read_name(meter, request->meter) &&
      read_details(frame, baud, wake_up, request);
  mbus_time longest = request->action == MBUS_DO_END_TURN
                          ? MBUS_LATE_LIMIT
                          : MBUS_LONGEST_RECEIVE;
  request->wait = mbus_later(0, mbus_sooner(wait, longest));
  json_decref(object);
  return is_valid;
}

json_t *mbus_frame_to_json(const mbus_frame *frame) {
  uint8_t bytes[MBUS_FRAME_MAX];
  char hex[2 * MBUS_FRAME_MAX + 1] = "";
  mbus_append_hex(hex, sizeof hex, bytes, mbus_frame_encode(frame, bytes), "");
  return json_string(hex);
}

bool mbus_frame_from_json(const json_t *text, mbus_frame *frame) {
  return json_is_string(text) && read_frame(json_string_value(text), frame);
}

json_t *mbus_control_request_json(const mbus_control_request *request) {
  return json_pack("{ss ss ss so si ss sI}", "do", actions[request->action],
                   "bus", request->bus, "meter", request->meter, "frame",
                   mbus_frame_to_json(&request->frame), "baud",
                   (int)request->baud, "wake_up",
                   mbus_wake_up_show(&request->wake_up).text, "wait_us",
                   (json_int_t)request->wait);
}
