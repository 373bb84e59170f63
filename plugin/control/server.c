#include "mbus/control/server.h"

#include "mbus/control/socket_file.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

enum { CLIENTS_MAX = 32, ACCEPT_PAUSE_MS = 100 };

typedef struct {
  const mbus_control_subject *subject;
  mbus_channel channel;
  pthread_t thread;
  bool is_used;
  atomic_bool has_finished;
} client_slot;

struct mbus_server {
  mbus_control_subject subject;
  mbus_socket_file socket;
  pthread_t thread;
  atomic_bool is_stopping;
  client_slot clients[CLIENTS_MAX]; /* the accepting thread's */
};

static void *serve(void *context) {
  client_slot *client = context;
  mbus_answer_client(client->subject, &client->channel);
  shutdown(client->channel.fd, SHUT_RDWR);
  client->has_finished = true;
  return NULL;
}

static void vacate(client_slot *client) {
  pthread_join(client->thread, NULL);
  mbus_channel_close(&client->channel);
  client->is_used = false;
  client->has_finished = false;
}

static client_slot *free_slot(mbus_server *server) {
  client_slot *found = NULL;
  for (client_slot *client = server->clients;
       client < server->clients + CLIENTS_MAX; client++) {
    if (client->has_finished)
      vacate(client);
    if (!client->is_used)
      found = client;
  }
  return found;
}

static void admit(mbus_server *server, mbus_channel channel) {
  client_slot *client = free_slot(server);
  if (client) {
    client->subject = &server->subject;
    client->channel = channel;
    client->is_used = pthread_create(&client->thread, NULL, serve, client) == 0;
  }
  if (client && client->is_used)
    return;
  mbus_channel_write(
      &channel, json_pack("{ss}", "error",
                          "collectd has too many clients; try again later"));
  mbus_channel_close(&channel);
}

static void *accept_clients(void *context) {
  mbus_server *server = context;
  while (!server->is_stopping) {
    int fd = accept4(server->socket.fd, NULL, NULL, SOCK_CLOEXEC);
    if (fd >= 0)
      admit(server, (mbus_channel){fd, .limit = MBUS_REQUEST_MAX});
    else if (!server->is_stopping)
      poll(NULL, 0, ACCEPT_PAUSE_MS); /* descriptors may have run out */
  }
  return NULL;
}

mbus_server *mbus_server_start(mbus_control_subject subject, const char *path,
                               const char *group, char *warning, size_t size) {
  mbus_server *server = calloc(1, sizeof *server);
  mbus_format(warning, size, "no control socket: out of memory");
  if (server &&
      mbus_socket_file_open(&server->socket, path, group, warning, size)) {
    server->subject = subject;
    if (pthread_create(&server->thread, NULL, accept_clients, server) == 0)
      return server;
    mbus_format(warning, size, "no control socket: cannot start its thread");
    mbus_socket_file_close(&server->socket);
  }
  free(server);
  return NULL;
}

void mbus_server_stop(mbus_server *server) {
  if (!server)
    return;
  server->is_stopping = true;
  shutdown(server->socket.fd, SHUT_RDWR);
  pthread_join(server->thread, NULL);
  mbus_socket_file_close(&server->socket);
  for (size_t i = 0; i < CLIENTS_MAX; i++)
    if (server->clients[i].is_used)
      shutdown(server->clients[i].channel.fd, SHUT_RDWR);
  for (size_t i = 0; i < CLIENTS_MAX; i++)
    if (server->clients[i].is_used)
      vacate(&server->clients[i]);
  free(server);
}
