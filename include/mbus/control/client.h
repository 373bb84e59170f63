/* The client's end of the control socket. */
#ifndef MBUS_CONTROL_CLIENT_H
#define MBUS_CONTROL_CLIENT_H

#include "mbus/control/channel.h"
#include "mbus/control/request.h"

typedef struct {
  mbus_channel channel;
  json_t *plugin; /* its answer to MBUS_DO_BUSES */
  char error[MBUS_MESSAGE_MAX];
} mbus_client;

/* Returns a descriptor, or -1 with errno. */
int mbus_socket_connect(const char *path);

/* Returns 0 or an errno, with `error`. Close the client even then. */
int mbus_client_open(mbus_client *client, const char *path);
void mbus_client_close(mbus_client *client);

/* The name of the plugin's bus that has that name, or without one that
 * endpoint; NULL if there is none. `endpoint` becomes the bus's. */
const char *mbus_client_find_bus(const mbus_client *client, const char *name,
                                 mbus_endpoint *endpoint);

/* The next line, which the caller releases. NULL with `error` for a refusal or
 * a broken channel, and with an empty `error` at the deadline. */
json_t *mbus_client_read(mbus_client *client, mbus_time deadline);

/* Sends a request, and reads a line. NULL comes with `error`. */
json_t *mbus_client_ask(mbus_client *client,
                        const mbus_control_request *request);

#endif
