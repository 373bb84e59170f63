#include "config_block.h"

#include "mbus/line/adapters.h"
#include "mbus/poll/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_quoted(const char *key, const char *text) {
  printf("    %s \"", key);
  for (; *text; text++)
    printf(*text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
  puts("\"");
}

static void prefer_stable_name(void *context, const mbus_adapter *adapter) {
  char *place = context;
  if (adapter->stable_name && strcmp(adapter->device, place) == 0 &&
      strlen(adapter->stable_name) < MBUS_PLACE_MAX &&
      mbus_text_is_clean(adapter->stable_name))
    mbus_format(place, MBUS_PLACE_MAX, "%s", adapter->stable_name);
}

/* collectd runs in another folder, and after a replug. */
static void print_device(const char *given) {
  char place[MBUS_PLACE_MAX];
  char *folder = given[0] == '/' ? NULL : realpath(".", NULL);
  mbus_format(place, sizeof place, "%s%s%s", folder ? folder : "",
              folder ? "/" : "", given);
  free(folder);
  mbus_adapters_list("", prefer_stable_name, place);
  print_quoted("Device", place);
}

/* Names are shared by all buses, so two scans should not both say "bus". */
static void print_bus_name(const mbus_endpoint *endpoint) {
  const char *slash = strrchr(endpoint->place, '/');
  char name[MBUS_INSTANCE_MAX];
  mbus_format(name, sizeof name, "bus_%.48s",
              slash ? slash + 1 : endpoint->place);
  if (endpoint->tcp_port)
    mbus_append(name, sizeof name, "_%u", endpoint->tcp_port);
  for (char *at = name; *at; at++)
    if (!strchr(MBUS_NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ", *at))
      *at = '_';
  printf("  <Bus \"%s\">\n", name);
}

static void print_meter(const ctl_found_meters *found, size_t index,
                        unsigned bus_baud) {
  const ctl_found *meter = &found->meters[index];
  const mbus_target *target = &meter->finding.target;
  mbus_label name = mbus_finding_name(&meter->finding);
  bool name_taken = false, address_taken = false;
  for (size_t i = 0; i < index; i++) {
    const mbus_finding *other = &found->meters[i].finding;
    name_taken |= strcmp(name.text, mbus_finding_name(other).text) == 0;
    address_taken |= !mbus_target_is_secondary(target) &&
                     other->target.address == target->address;
  }
  if (name_taken)
    mbus_append(name.text, sizeof name.text, "_%zu", index + 1);

  /* Meters at different rates may share a primary address. */
  mbus_identity identity = meter->finding.telegram.header.identity;
  printf("    <Meter \"%s\">\n      # %s\n", name.text,
         meter->finding.kind == MBUS_FOUND_METER
             ? mbus_medium_of(identity.medium).name
             : "It sent no data, and may be rationing its readouts: give it a "
               "long Interval.");
  if (mbus_target_is_secondary(target) || address_taken)
    printf(
        "      SecondaryAddress \"%s\"\n",
        mbus_identity_label(address_taken ? &identity : &target->pattern).text);
  else
    printf("      Address %u\n", target->address);
  if (meter->baud != bus_baud)
    printf("      Baudrate %u\n", meter->baud);
  puts("    </Meter>");
}

void ctl_print_config(const ctl_found_meters *found,
                      const mbus_endpoint *endpoint,
                      const mbus_link_options *bus) {
  unsigned baud = found->meters[0].baud;
  if (found->incomplete)
    puts("# The scan did not reach every meter; its messages say why.");
  puts("LoadPlugin mbus\n<Plugin mbus>");
  print_bus_name(endpoint);
  if (endpoint->tcp_port) {
    print_quoted("Host", endpoint->place);
    printf("    Port %u\n", endpoint->tcp_port);
    if (endpoint->is_rfc2217)
      print_quoted("Protocol", "rfc2217");
  } else {
    print_device(endpoint->place);
  }
  printf("    Baudrate %u\n", baud);
  if (bus->timeout > mbus_longest_timeout(baud))
    printf("    Timeout %g\n", mbus_seconds(bus->timeout));
  if (bus->pause)
    printf("    Pause %g\n", mbus_seconds(bus->pause));
  if (bus->wake_up.is_wanted)
    printf("    WakeUp %s\n", mbus_wake_up_show(&bus->wake_up).text);
  for (size_t i = 0; i < found->count; i++)
    print_meter(found, i, baud);
  puts("  </Bus>\n</Plugin>");
}
