#include "mbus/control/client.h"

#include "mbus/line/endpoint.h"
#include "mbus/line/error_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define FIRST_ANSWER_WITHIN (3 * MBUS_SECOND)
/* The bus may be connecting to a gateway, or reading a long chain. */
#define ANSWER_WITHIN (60 * MBUS_SECOND)

int mbus_socket_connect(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (!mbus_format(address.sun_path, sizeof address.sun_path, "%s", path)) {
    errno = ENAMETOOLONG;
    return -1;
  }
  int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
    return fd;
  int error_number = errno;
  close(fd);
  errno = error_number;
  return -1;
}

json_t *mbus_client_read(mbus_client *client, mbus_time deadline) {
  char *line = mbus_channel_read_line(&client->channel, deadline);
  json_t *object = line ? json_loads(line, 0, NULL) : NULL;
  const char *refusal = json_string_value(json_object_get(object, "error"));
  client->error[0] = '\0';
  if (refusal || (!object && (line || client->channel.is_broken))) {
    mbus_format(client->error, sizeof client->error, "%s",
                refusal ? refusal : "collectd has closed the connection");
    json_decref(object);
    object = NULL;
  }
  free(line);
  return object;
}

static json_t *ask_within(mbus_client *client,
                          const mbus_control_request *request, mbus_time wait) {
  /* If the write fails, the reason may be there to read. */
  mbus_channel_write(&client->channel, mbus_control_request_json(request));
  json_t *answer = mbus_client_read(client, mbus_monotonic_now() + wait);
  if (!answer && !client->error[0]) {
    mbus_format(client->error, sizeof client->error,
                "collectd does not answer");
    shutdown(client->channel.fd, SHUT_RDWR);
  }
  return answer;
}

json_t *mbus_client_ask(mbus_client *client,
                        const mbus_control_request *request) {
  return ask_within(client, request, ANSWER_WITHIN);
}

static void explain(mbus_client *client, const char *path, int error_number) {
  mbus_format(client->error, sizeof client->error,
              "%s: ", mbus_show(path).text);
  if (error_number == EACCES || error_number == EPERM)
    mbus_append(client->error, sizeof client->error,
                "permission denied; use sudo, or set ControlGroup in <Plugin "
                "mbus> to a group that you are in");
  else if (error_number == ENOENT || error_number == ECONNREFUSED)
    mbus_append(client->error, sizeof client->error,
                "no running collectd has its mbus plugin here; start it, or "
                "give its ControlSocket with --socket");
  else
    mbus_append(client->error, sizeof client->error, "%s",
                mbus_error_text_of(error_number).text);
}

int mbus_client_open(mbus_client *client, const char *path) {
  *client = (mbus_client){
      .channel = {mbus_socket_connect(path), .limit = MBUS_ANSWER_MAX}};
  if (client->channel.fd < 0) {
    int error_number = errno;
    explain(client, path, error_number);
    return error_number;
  }
  client->plugin =
      ask_within(client, &(mbus_control_request){.action = MBUS_DO_BUSES},
                 FIRST_ANSWER_WITHIN);
  return client->plugin ? 0 : EPROTO;
}

void mbus_client_close(mbus_client *client) {
  mbus_channel_close(&client->channel);
  json_decref(client->plugin);
  client->plugin = NULL;
}

const char *mbus_client_find_bus(const mbus_client *client, const char *name,
                                 mbus_endpoint *endpoint) {
  json_t *buses = json_object_get(client->plugin, "buses");
  for (size_t i = 0; i < json_array_size(buses); i++) {
    const char *bus, *place;
    mbus_endpoint own;
    if (json_unpack(json_array_get(buses, i), "{ss ss}", "bus", &bus,
                    "endpoint", &place) == 0 &&
        mbus_endpoint_parse(place, &own) &&
        (name ? strcmp(name, bus) == 0 : mbus_endpoint_same(endpoint, &own))) {
      *endpoint = own;
      return bus;
    }
  }
  return NULL;
}
