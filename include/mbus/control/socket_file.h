/* The control socket's file, which only its owner and one group can open from
 * the moment that it exists. */
#ifndef MBUS_CONTROL_SOCKET_FILE_H
#define MBUS_CONTROL_SOCKET_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>
#include <sys/un.h>

typedef struct {
  int fd; /* listening */
  struct sockaddr_un address;
  struct stat made;
} mbus_socket_file;

/* Replaces a socket that nobody listens on, and nothing else. `warning` gets
 * why it fails, or why `group`, which may be NULL, was not let in; otherwise it
 * is empty. */
bool mbus_socket_file_open(mbus_socket_file *file, const char *path,
                           const char *group, char *warning, size_t size);
void mbus_socket_file_close(mbus_socket_file *file);

/* `group` is a name or a number. If there is none, `warning` says so. */
bool mbus_socket_find_group(const char *group, gid_t *id, char *warning,
                            size_t size);

#endif
