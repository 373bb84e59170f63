#include "remote.h"

static mbus_io lost(ctl_remote *remote) {
  mbus_format(remote->port.line.error, sizeof remote->port.line.error, "%s",
              remote->client->error);
  return MBUS_IO_LOST;
}

static bool is_stopped(ctl_remote *remote) {
  return remote->sleep_here(&remote->port.line, 0) == MBUS_IO_STOPPED;
}

static mbus_io begin_turn(ctl_remote *remote) {
  mbus_control_request request = {.action = MBUS_DO_BEGIN_TURN};
  mbus_client *client = remote->client;
  json_t *answer = NULL;
  mbus_format(request.bus, sizeof request.bus, "%s", remote->bus);
  mbus_channel_write(&client->channel, mbus_control_request_json(&request));
  do
    answer =
        mbus_client_read(client, mbus_monotonic_now() + MBUS_LONGEST_RECEIVE);
  while (!answer && !client->error[0] && !is_stopped(remote));
  if (!answer && !client->error[0]) {
    mbus_channel_close(&client->channel);
    return MBUS_IO_STOPPED;
  }
  if (!answer)
    return lost(remote);
  remote->has_turn = true;
  mbus_link_take_over(remote->link,
                      mbus_monotonic_now() + json_integer_value(json_object_get(
                                                 answer, "overdue_us")));
  json_decref(answer);
  return MBUS_IO_OK;
}

/* `answer` may be NULL. The first reason for a broken channel is the true one.
 */
static mbus_io ask(ctl_remote *remote, const mbus_control_request *request,
                   json_t **answer) {
  if (is_stopped(remote))
    return MBUS_IO_STOPPED;
  if (remote->client->channel.is_broken)
    return MBUS_IO_LOST;
  mbus_io io = remote->has_turn ? MBUS_IO_OK : begin_turn(remote);
  json_t *object =
      io == MBUS_IO_OK ? mbus_client_ask(remote->client, request) : NULL;
  if (!object)
    return io == MBUS_IO_OK ? lost(remote) : io;
  if (answer)
    *answer = object;
  else
    json_decref(object);
  return MBUS_IO_OK;
}

static mbus_io remote_open(mbus_line *line) {
  return ask((ctl_remote *)line,
             &(mbus_control_request){.action = MBUS_DO_OPEN}, NULL);
}

static mbus_io remote_send(mbus_line *line, unsigned baud, const uint8_t *bytes,
                           size_t count) {
  mbus_control_request request = {.action = MBUS_DO_SEND, .baud = baud};
  mbus_frame_parse(bytes, count, &request.frame);
  return ask((ctl_remote *)line, &request, NULL);
}

static mbus_io remote_wake(mbus_line *line, unsigned baud,
                           const mbus_wake_up *wake_up) {
  return ask(
      (ctl_remote *)line,
      &(mbus_control_request){MBUS_DO_WAKE, .baud = baud, .wake_up = *wake_up},
      NULL);
}

void ctl_remote_decrypt(void *remote, const mbus_identity *sender,
                        mbus_telegram *telegram) {
  mbus_control_request request = {MBUS_DO_DECRYPT, .frame = telegram->frame};
  json_t *answer = NULL;
  mbus_format(request.meter, sizeof request.meter, "%s",
              mbus_identity_label(sender).text);
  if (ask(remote, &request, &answer) != MBUS_IO_OK)
    return;
  json_int_t refusal = json_integer_value(json_object_get(answer, "refusal"));
  if (mbus_frame_from_json(json_object_get(answer, "frame"), &request.frame)) {
    *telegram = mbus_telegram_parse(&request.frame);
    mbus_decrypt(telegram, &(mbus_keys){.own.kind = MBUS_KEY_NONE}, sender);
  } else if (refusal >= 0 && refusal < MBUS_COUNTER_WENT_BACK) {
    telegram->security.refusal = (mbus_refusal)refusal;
  }
  json_decref(answer);
}

static mbus_io remote_receive(mbus_line *line, mbus_character *characters,
                              size_t *count, mbus_time deadline) {
  size_t room = *count;
  *count = 0;
  do {
    json_t *answer = NULL;
    mbus_io io = ask((ctl_remote *)line,
                     &(mbus_control_request){
                         MBUS_DO_RECEIVE, .wait = deadline - line->now(line)},
                     &answer);
    if (io != MBUS_IO_OK)
      return io;
    json_t *list = json_object_get(answer, "characters");
    for (; *count < json_array_size(list) && *count < room; ++*count)
      characters[*count] =
          (mbus_character)json_integer_value(json_array_get(list, *count));
    json_decref(answer);
  } while (*count == 0 && line->now(line) < deadline);
  return MBUS_IO_OK;
}

static mbus_io remote_sleep(mbus_line *line, mbus_time until) {
  ctl_remote *remote = (ctl_remote *)line;
  for (;;) {
    mbus_time end = mbus_sooner(until, line->now(line) + MBUS_LONGEST_RECEIVE);
    mbus_io io = remote->sleep_here(line, end);
    if (io != MBUS_IO_OK || end == until)
      return io;
    if (remote->has_turn)
      ask(remote, &(mbus_control_request){.action = MBUS_DO_KEEP_TURN}, NULL);
  }
}

void ctl_remote_attach(ctl_remote *remote, mbus_client *client, const char *bus,
                       mbus_link *link) {
  mbus_line *line = &remote->port.line;
  remote->sleep_here = line->sleep;
  remote->client = client;
  remote->bus = bus;
  remote->link = link;
  line->open = remote_open;
  line->send = remote_send;
  line->wake = remote_wake;
  line->receive = remote_receive;
  line->sleep = remote_sleep;
}

/* After Ctrl-C the turn is left unended, so that the plugin tidies up. */
void ctl_remote_pass_turn(ctl_remote *remote) {
  if (!remote->has_turn)
    return;
  mbus_time overdue =
      mbus_overdue_until(&remote->link->overdue) - mbus_monotonic_now();
  if (ask(remote, &(mbus_control_request){MBUS_DO_END_TURN, .wait = overdue},
          NULL) == MBUS_IO_OK)
    remote->has_turn = false;
}
