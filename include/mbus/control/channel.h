/* One end of a connection to the control socket: a JSON object on each line. */
#ifndef MBUS_CONTROL_CHANNEL_H
#define MBUS_CONTROL_CHANNEL_H

#include "mbus/line/line.h"

#include <jansson.h>

#define MBUS_SOCKET_DEFAULT "/run/collectd-mbus.sock"

/* In bytes, with the newline. */
enum { MBUS_REQUEST_MAX = 4096, MBUS_ANSWER_MAX = 1024 * 1024 };

/* Starts with the first two members set. */
typedef struct {
  int fd;
  size_t limit; /* of a line that comes in */
  char *pending;
  size_t pending_size;
  bool is_broken; /* closed by the other end, or past the limit */
} mbus_channel;

/* Releases the object. If the other end does not take it within seconds, the
 * channel breaks. */
bool mbus_channel_write(mbus_channel *channel, json_t *object);

/* NULL at the deadline, or if the channel is broken. The caller frees the line.
 */
char *mbus_channel_read_line(mbus_channel *channel, mbus_time deadline);

void mbus_channel_close(mbus_channel *channel);

#endif
