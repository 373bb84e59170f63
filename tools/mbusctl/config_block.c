#include "config_block.h"

#include "mbus/line/adapters.h"
#include "mbus/poll/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void ctl_print_option(FILE *out, const char *key, const char *text) {
  fprintf(out, "%s \"", key);
  for (; *text; text++)
    fprintf(out, *text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
  fputs("\"\n", out);
}

static void prefer_stable_name(void *context, const mbus_adapter *adapter) {
  char *place = context;
  if (adapter->stable_name && strcmp(adapter->device, place) == 0 &&
      strlen(adapter->stable_name) < MBUS_PLACE_MAX &&
      mbus_text_is_clean(adapter->stable_name))
    mbus_format(place, MBUS_PLACE_MAX, "%s", adapter->stable_name);
}

/* collectd runs in another folder, and after a replug. */
static void print_device(FILE *out, const char *given) {
  char place[MBUS_PLACE_MAX];
  char *folder = given[0] == '/' ? NULL : realpath(".", NULL);
  mbus_format(place, sizeof place, "%s%s%s", folder ? folder : "",
              folder ? "/" : "", given);
  free(folder);
  mbus_adapters_list("", prefer_stable_name, place);
  ctl_print_option(out, "    Device", place);
}

/* Names are shared by all buses, so two scans should not both say "bus". */
static void print_bus_name(FILE *out, const mbus_endpoint *endpoint) {
  const char *slash = strrchr(endpoint->place, '/');
  char name[MBUS_INSTANCE_MAX];
  mbus_format(name, sizeof name, "bus_%.48s",
              slash ? slash + 1 : endpoint->place);
  if (endpoint->tcp_port)
    mbus_append(name, sizeof name, "_%u", endpoint->tcp_port);
  for (char *at = name; *at; at++)
    if (!strchr(MBUS_NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ", *at))
      *at = '_';
  fprintf(out, "  <Bus \"%s\">\n", name);
}

static void print_meter(FILE *out, const ctl_found_meters *found,
                        size_t index) {
  const ctl_found *meter = &found->meters[index];
  const mbus_target *target = &meter->finding.target;
  bool address_taken = false;
  for (size_t i = 0; i < index; i++)
    address_taken |= !mbus_target_is_secondary(target) &&
                     found->meters[i].finding.target.address == target->address;

  /* Meters at different rates may share a primary address. */
  mbus_identity identity = meter->finding.telegram.header.identity;
  fprintf(out, "    <Meter \"%s\">\n      # %s\n",
          ctl_found_name(found, index).text,
          meter->finding.kind == MBUS_FOUND_METER
              ? ctl_found_summary(meter).text
              : "It sent no data, and may be rationing its readouts: give it a "
                "long Interval.");
  if (mbus_target_is_secondary(target) || address_taken)
    fprintf(
        out, "      SecondaryAddress \"%s\"\n",
        mbus_identity_label(address_taken ? &identity : &target->pattern).text);
  else
    fprintf(out, "      Address %u\n", target->address);
  if (meter->baud != found->baud)
    fprintf(out, "      Baudrate %u\n", meter->baud);
  fputs("    </Meter>\n", out);
}

void ctl_print_config(FILE *out, const ctl_found_meters *found,
                      const mbus_endpoint *endpoint,
                      const mbus_link_options *bus, const char *list_path) {
  unsigned baud = found->baud;
  if (found->incomplete)
    fputs("# The scan did not reach every meter; its messages say why.\n", out);
  fputs("<LoadPlugin mbus>\n"
        "  # Seconds between two reads of an electricity meter.\n"
        "  Interval 60\n"
        "</LoadPlugin>\n"
        "<Plugin mbus>\n",
        out);
  if (list_path)
    ctl_print_option(out, "  MeterList", list_path);
  print_bus_name(out, endpoint);
  if (endpoint->tcp_port) {
    ctl_print_option(out, "    Host", endpoint->place);
    fprintf(out, "    Port %u\n", endpoint->tcp_port);
    if (endpoint->is_rfc2217)
      ctl_print_option(out, "    Protocol", "rfc2217");
  } else {
    print_device(out, endpoint->place);
  }
  fprintf(out, "    Baudrate %u\n", baud);
  if (bus->timeout > mbus_longest_timeout(baud))
    fprintf(out, "    Timeout %g\n", mbus_seconds(bus->timeout));
  if (bus->pause)
    fprintf(out, "    Pause %g\n", mbus_seconds(bus->pause));
  if (bus->wake_up.is_wanted)
    fprintf(out, "    WakeUp %s\n", mbus_wake_up_show(&bus->wake_up).text);
  for (size_t i = 0; i < found->count; i++)
    if (!list_path || !ctl_fits_a_list(found, i))
      print_meter(out, found, i);
  fputs("  </Bus>\n</Plugin>\n", out);
}
