/* How to reach one meter. */
#ifndef MBUS_LINK_OPTIONS_H
#define MBUS_LINK_OPTIONS_H

#include "mbus/line/line.h"
#include "mbus/protocol/request.h"
#include "mbus/protocol/security.h"

enum { MBUS_RETRIES_DEFAULT = 2, MBUS_RETRIES_MAX = 10 };

/* In seconds: the shortest Timeout, and the longest Timeout or Pause. */
#define MBUS_WAIT_LEAST 0.001
#define MBUS_WAIT_MOST 60.0

typedef struct {
  mbus_target target;
  unsigned baud;
  unsigned retries;
  mbus_time timeout; /* 0 for automatic */
  mbus_time pause;   /* before each request, at least */
  mbus_command application_reset;
  mbus_command request; /* in place of REQ_UD2 */
  mbus_keys keys;
  mbus_wake_up wake_up;
  /* A meter at a primary address must match this pattern. */
  bool has_required_id;
  mbus_identity required_id;
} mbus_link_options;

#endif
