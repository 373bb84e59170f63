#include "mbus/control/relay.h"

#include "mbus/control/request.h"

#include <stdlib.h>

#define LONGEST_SILENCE (2 * MBUS_SECOND)
/* The longest chain takes 11 minutes at 300 baud. */
#define LONGEST_TURN (900 * MBUS_SECOND)

static json_t *answer_for(const mbus_turn *turn, mbus_outcome outcome) {
  if (outcome == MBUS_OK)
    return json_object();
  return json_pack("{ss}", "error",
                   outcome == MBUS_STOPPED ? "collectd is stopping"
                                           : turn->link->line->error);
}

static json_t *receive(mbus_turn *turn, mbus_time wait) {
  mbus_character characters[MBUS_RECEIVE_MAX];
  size_t count;
  mbus_outcome outcome = mbus_turn_receive(turn, characters, &count,
                                           mbus_link_now(turn->link) + wait);
  if (outcome != MBUS_OK)
    return answer_for(turn, outcome);
  json_t *list = json_array();
  for (size_t i = 0; i < count; i++)
    json_array_append_new(list, json_integer(characters[i]));
  return json_pack("{so}", "characters", list);
}

static json_t *decrypt(const mbus_turn *turn,
                       const mbus_control_request *request) {
  mbus_telegram telegram = mbus_telegram_parse(&request->frame);
  mbus_identity sender;
  if (!mbus_identity_parse(request->meter, &sender))
    sender = MBUS_ANYONE;
  mbus_turn_decrypt(turn, &sender, &telegram);
  return telegram.state == MBUS_TELEGRAM_ENCRYPTED
             ? json_pack("{si}", "refusal", (int)telegram.security.refusal)
             : json_pack("{so}", "frame", mbus_frame_to_json(&telegram.frame));
}

/* NULL for a request that has no place in a turn. */
static json_t *serve(mbus_turn *turn, const mbus_control_request *request) {
  switch (request->action) {
  case MBUS_DO_OPEN:
    return answer_for(turn, mbus_link_open(turn->link));
  case MBUS_DO_SEND:
    return answer_for(turn,
                      mbus_turn_send(turn, request->baud, &request->frame));
  case MBUS_DO_WAKE:
    return answer_for(turn,
                      mbus_turn_wake(turn, request->baud, &request->wake_up));
  case MBUS_DO_DECRYPT:
    return decrypt(turn, request);
  case MBUS_DO_RECEIVE:
    return receive(turn, request->wait);
  case MBUS_DO_END_TURN:
    turn->overdue_until = mbus_link_now(turn->link) + request->wait;
    return json_object();
  case MBUS_DO_KEEP_TURN:
    return json_object();
  default:
    return NULL;
  }
}

/* True if the client has ended its turn. */
static bool serve_turn(mbus_turn *turn, mbus_channel *channel) {
  const mbus_link *link = turn->link;
  mbus_time overdue = mbus_overdue_until(&link->overdue) - mbus_link_now(link);
  json_t *answer =
      json_pack("{sI}", "overdue_us", (json_int_t)mbus_later(0, overdue));
  mbus_control_request request = {0};
  while (answer && mbus_channel_write(channel, answer)) {
    if (request.action == MBUS_DO_END_TURN)
      return true;
    char *line =
        mbus_channel_read_line(channel, mbus_link_now(link) + LONGEST_SILENCE);
    bool goes_on = line && mbus_control_request_parse(line, &request) &&
                   !link->line->stopping &&
                   mbus_link_now(link) - turn->began < LONGEST_TURN;
    answer = goes_on ? serve(turn, &request) : NULL;
    free(line);
  }
  return false;
}

void mbus_relay_turn(mbus_poller *poller, void *context) {
  mbus_channel *channel = context;
  mbus_turn turn = mbus_poller_begin_turn(poller);
  bool is_abandoned = !serve_turn(&turn, channel);
  if (is_abandoned && !channel->is_broken)
    mbus_channel_write(
        channel,
        json_pack(
            "{ss}", "error",
            "collectd has taken the bus back, since this command held it up"));
  channel->is_broken |= is_abandoned;
  mbus_poller_end_turn(poller, &turn, is_abandoned);
}
