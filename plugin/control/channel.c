#include "mbus/control/channel.h"

#include "mbus/line/port.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define WRITE_LIMIT (3 * MBUS_SECOND)

static bool wait_for(const mbus_channel *channel, short events,
                     mbus_time deadline) {
  for (;;) {
    mbus_time left = mbus_later(0, deadline - mbus_monotonic_now());
    int milliseconds =
        (int)((mbus_sooner(left, MBUS_DAY) + MBUS_MS - 1) / MBUS_MS);
    if (poll(&(struct pollfd){channel->fd, events, 0}, 1, milliseconds) > 0)
      return true;
    if (left == 0)
      return false;
  }
}

static bool must_try_again(void) { return errno == EAGAIN || errno == EINTR; }

bool mbus_channel_write(mbus_channel *channel, json_t *object) {
  char *text = json_dumps(object, JSON_COMPACT | JSON_REAL_PRECISION(15));
  size_t size = text ? strlen(text) + 1 : 0, done = 0;
  mbus_time deadline = mbus_monotonic_now() + WRITE_LIMIT;
  json_decref(object);
  if (text)
    text[size - 1] = '\n';
  while (done < size && wait_for(channel, POLLOUT, deadline)) {
    ssize_t count = send(channel->fd, text + done, size - done,
                         MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count < 0 && !must_try_again())
      break;
    done += count > 0 ? (size_t)count : 0;
  }
  free(text);
  channel->is_broken |= !size || done < size;
  return size && done == size;
}

static char *take_line(mbus_channel *channel) {
  char *end = channel->pending_size
                  ? memchr(channel->pending, '\n', channel->pending_size)
                  : NULL;
  if (!end)
    return NULL;
  size_t length = (size_t)(end - channel->pending);
  char *line = strndup(channel->pending, length);
  channel->pending_size -= length + 1;
  memmove(channel->pending, end + 1, channel->pending_size);
  channel->is_broken |= !line;
  return line;
}

static bool receive_more(mbus_channel *channel) {
  size_t room = channel->limit - channel->pending_size;
  if (!channel->pending)
    channel->pending = malloc(channel->limit);
  if (!channel->pending || room == 0)
    return false;
  ssize_t count =
      recv(channel->fd, channel->pending + channel->pending_size,
           room < MBUS_REQUEST_MAX ? room : MBUS_REQUEST_MAX, MSG_DONTWAIT);
  channel->pending_size += count > 0 ? (size_t)count : 0;
  return count > 0 || (count < 0 && must_try_again());
}

char *mbus_channel_read_line(mbus_channel *channel, mbus_time deadline) {
  for (;;) {
    char *line = take_line(channel);
    if (line || !wait_for(channel, POLLIN, deadline))
      return line;
    if (!receive_more(channel)) {
      channel->is_broken = true;
      return NULL;
    }
  }
}

void mbus_channel_close(mbus_channel *channel) {
  if (channel->fd >= 0)
    close(channel->fd);
  free(channel->pending);
  *channel = (mbus_channel){.fd = -1, .is_broken = true};
}
