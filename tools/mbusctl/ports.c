#include "commands.h"
#include "show.h"

#include "mbus/line/adapters.h"

#include <stdio.h>

typedef struct {
  bool json;
  int count;
} listing;

static void print_adapter(void *context, const mbus_adapter *adapter) {
  listing *list = context;
  mbus_shown device = mbus_show(adapter->device),
             driver = mbus_show(adapter->driver);
  /* Part of this name comes from the adapter itself. */
  const char *stable_name =
      adapter->stable_name && mbus_text_is_clean(adapter->stable_name)
          ? adapter->stable_name
          : NULL;
  if (list->count++ == 0 && !list->json)
    printf("%-14s %-12s %s\n", "Device", "Driver", "Stable name");
  if (list->json)
    ctl_json_emit(json_pack("{ss ss ss?}", "device", device.text, "driver",
                            driver.text, "stable_name", stable_name));
  else
    printf("%-14s %-12s %s\n", device.text, driver.text,
           stable_name ? stable_name : "-");
}

int ctl_ports(const ctl_call *call) {
  listing list = {call->json, 0};
  mbus_adapters_list("", print_adapter, &list);
  if (list.count == 0)
    fputs("No serial port found. Is the adapter plugged in? A gateway is "
          "tcp://host:port.\n",
          stderr);
  return EXIT_DONE;
}
