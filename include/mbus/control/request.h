/* What a client of the control socket can ask. docs/architecture.md has the
 * answers. */
#ifndef MBUS_CONTROL_REQUEST_H
#define MBUS_CONTROL_REQUEST_H

#include "mbus/poll/options.h"

#include <jansson.h>

typedef enum {
  MBUS_DO_BUSES,
  MBUS_DO_STATUS,  /* of `bus`, or of all */
  MBUS_DO_OPTIONS, /* of `meter` on `bus`, or the bus's own */
  MBUS_DO_FORGET,  /* `meter`, by its name or its id */
  MBUS_DO_SYNC_LEDGER,
  MBUS_DO_BEGIN_TURN,
  /* Within a turn: */
  MBUS_DO_OPEN,
  MBUS_DO_SEND,    /* `frame` at `baud` */
  MBUS_DO_RECEIVE, /* for up to `wait` */
  MBUS_DO_WAKE,    /* `wake_up` at `baud` */
  MBUS_DO_DECRYPT, /* `frame`, which is from `meter`, a secondary address */
  MBUS_DO_KEEP_TURN,
  MBUS_DO_END_TURN, /* late answers may come for `wait` */
} mbus_control_action;

/* A client in a turn is heard from at least this often. */
#define MBUS_LONGEST_RECEIVE (200 * MBUS_MS)

typedef struct {
  mbus_control_action action;
  char bus[MBUS_INSTANCE_MAX], meter[MBUS_INSTANCE_MAX]; /* may be empty */
  unsigned baud;
  mbus_frame frame;
  mbus_wake_up wake_up;
  mbus_time wait;
} mbus_control_request;

bool mbus_control_request_parse(const char *line,
                                mbus_control_request *request);
json_t *mbus_control_request_json(const mbus_control_request *request);

json_t *mbus_frame_to_json(const mbus_frame *frame);
bool mbus_frame_from_json(const json_t *text, mbus_frame *frame);

#endif
