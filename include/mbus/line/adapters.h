/* The serial ports of this machine. Read from sysfs, because libserialport's
 * list opens some ports, which can disturb a bus in use. */
#ifndef MBUS_LINE_ADAPTERS_H
#define MBUS_LINE_ADAPTERS_H

typedef struct {
  const char *device;
  const char *stable_name; /* or NULL */
  const char *driver;
} mbus_adapter;

/* `root` is "" outside tests. Visits them in order of name. */
void mbus_adapters_list(const char *root,
                        void (*visit)(void *context,
                                      const mbus_adapter *adapter),
                        void *context);

#endif
