/* Listens on the control socket, with a thread for each client. */
#ifndef MBUS_CONTROL_SERVER_H
#define MBUS_CONTROL_SERVER_H

#include "mbus/control/answers.h"

typedef struct mbus_server mbus_server;

/* NULL if it cannot listen. `warning` is as for mbus_socket_file_open. */
mbus_server *mbus_server_start(mbus_control_subject subject, const char *path,
                               const char *group, char *warning, size_t size);

/* After the workers' ports have been stopped, and before the workers are freed.
 * Takes NULL too. */
void mbus_server_stop(mbus_server *server);

#endif
