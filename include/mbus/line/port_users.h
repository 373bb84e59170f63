/* Who else uses a serial device, from what /proc and /sys tell any user. */
#ifndef MBUS_LINE_PORT_USERS_H
#define MBUS_LINE_PORT_USERS_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

/* Names the process that has locked the device, and the cure. */
void mbus_explain_lock(const struct stat *device, char *out, size_t size);

/* Whether the kernel's console or a login prompt runs on it. */
bool mbus_has_console(const struct stat *device);

#endif
