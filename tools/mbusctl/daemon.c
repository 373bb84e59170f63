#include "daemon.h"

#include "mbus/control/options_json.h"
#include "mbus/line/endpoint.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define ROW_WITHIN (10 * MBUS_SECOND)

static int take_options(ctl_call *call, const char *meter) {
  mbus_control_request request = {.action = MBUS_DO_OPTIONS};
  mbus_format(request.bus, sizeof request.bus, "%s", call->plugins_bus);
  if (!mbus_text_is_clean(meter) ||
      !mbus_format(request.meter, sizeof request.meter, "%s", meter))
    request.meter[0] = '\0';
  call->configured = mbus_client_ask(call->plugin, &request);
  if (!call->configured)
    return ctl_fail("%s", call->plugin->error);

  mbus_meter_options options = mbus_meter_defaults(&call->catalog);
  const char *profile;
  bool is_valid = mbus_options_from_json(
      json_object_get(call->configured, "options"), &options, &profile);
  call->has_named_meter =
      json_is_true(json_object_get(call->configured, "is_meter"));
  ctl_use_configured_options(call, &options, profile);
  return is_valid
             ? EXIT_DONE
             : ctl_fail("the running plugin is not of version " MBUS_VERSION
                        "; restart collectd");
}

int ctl_call_for_meter(const ctl_call *bus, const char *meter, ctl_call *call) {
  *call = *bus;
  call->read = (mbus_read_options){0};
  call->selection = (mbus_selection){0};
  int status = take_options(call, meter);
  return status == EXIT_DONE ? ctl_find_profile(call) : status;
}

/* An address stays an address, whatever a meter is called. */
static const char *meter_name(const ctl_call *call, bool has_meter) {
  return has_meter && !mbus_target_parse(call->arguments[1], &(mbus_target){0})
             ? call->arguments[1]
             : "";
}

static int refuse_bus(const ctl_call *call) {
  char names[MBUS_MESSAGE_MAX] = "";
  json_t *buses = json_object_get(call->plugin->plugin, "buses");
  for (size_t i = 0; i < json_array_size(buses); i++)
    mbus_append(
        names, sizeof names, "%s%s", i ? ", " : ": ",
        json_string_value(json_object_get(json_array_get(buses, i), "bus")));
  return ctl_wrong_call(call,
                        "\"%s\" is no bus; BUS is a path such as /dev/ttyUSB0, "
                        "tcp://host:port with an IPv6 address in brackets, or "
                        "the name of a bus of the running collectd%s",
                        mbus_show(call->arguments[0]).text, names);
}

static void warn_of_second_master(const ctl_call *call) {
  char text[2 * MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "collectd may be using this gateway, and a second connection "
              "would disturb its reads. Connecting anyway, since collectd "
              "cannot be asked: %s",
              call->plugin->error);
  ctl_warn(text);
}

int ctl_locate_bus(ctl_call *call, bool has_meter) {
  const char *given = call->arguments[0];
  bool is_endpoint = mbus_endpoint_parse(given, &call->endpoint);
  int error_number = mbus_client_open(call->plugin, call->socket);
  bool may_be_running =
      error_number == EACCES || error_number == EPERM || error_number == EPROTO;
  /* A serial port that collectd holds is locked, so the command fails. A
   * gateway may accept a second client, and only collectd knows whether it has
   * the gateway open. */
  bool is_gateway = is_endpoint && call->endpoint.tcp_port;
  call->is_plugin_out_of_reach = may_be_running && is_endpoint && !is_gateway;
  if (may_be_running && is_gateway)
    warn_of_second_master(call);
  call->plugins_bus = mbus_client_find_bus(
      call->plugin, is_endpoint ? NULL : given, &call->endpoint);
  if (call->plugins_bus)
    return take_options(call, meter_name(call, has_meter));
  int status = is_endpoint      ? EXIT_DONE
               : may_be_running ? ctl_fail("%s", call->plugin->error)
                                : refuse_bus(call);
  mbus_client_close(call->plugin);
  return status;
}

bool ctl_each_status_row(mbus_client *client, const char *bus,
                         void (*take)(void *context, json_t *row),
                         void *context) {
  mbus_control_request request = {.action = MBUS_DO_STATUS};
  mbus_format(request.bus, sizeof request.bus, "%s", bus);
  json_t *row = mbus_client_ask(client, &request);
  for (; json_object_size(row);
       row = mbus_client_read(client, mbus_monotonic_now() + ROW_WITHIN)) {
    take(context, row);
    json_decref(row);
  }
  if (!row && !client->error[0])
    mbus_format(client->error, sizeof client->error,
                "collectd does not answer");
  json_decref(row);
  return row != NULL;
}

typedef struct {
  const mbus_target *before;
  const mbus_header *header;
  const char *key, *old, *new;
} change;

static bool is_changed_meter(const change *done, const mbus_target *target,
                             json_t *row) {
  if (mbus_target_is_secondary(target))
    return done->header->has_identity &&
           mbus_identity_matches(&target->pattern, &done->header->identity);
  if (target->address == done->before->address)
    return true;
  uint32_t id, address;
  json_t *known =
      json_object_get(json_object_get(row, "series"), "gauge-meter_id");
  if (known && done->header->has_identity &&
      mbus_digits_value(done->header->identity.id, &id))
    return json_integer_value(known) == id;
  return strcmp(done->key, "address") == 0 &&
         mbus_parse_decimal(done->old, UINT8_MAX, &address) &&
         address == target->address;
}

static void advise(void *context, json_t *row) {
  const change *done = context;
  const char *name = json_string_value(json_object_get(row, "meter"));
  mbus_target target;
  if (!name || !mbus_target_from_json(row, &target) ||
      !is_changed_meter(done, &target, row))
    return;
  bool is_secondary = mbus_target_is_secondary(&target);
  bool is_discovered = json_is_true(json_object_get(row, "discovered"));
  bool has_new_id = is_secondary && strcmp(done->key, "id") == 0;
  char option[MBUS_MESSAGE_MAX] = "";
  if (strcmp(done->key, "baud") == 0)
    mbus_format(option, sizeof option, "Baudrate %s", done->new);
  else if (has_new_id)
    mbus_format(option, sizeof option, "SecondaryAddress \"%s\"", done->new);
  else if (target.address <= MBUS_ADDRESS_LAST &&
           strcmp(done->key, "address") == 0)
    mbus_format(option, sizeof option, "Address %s", done->new);

  if (is_discovered && has_new_id)
    fprintf(stderr,
            "collectd's next search finds it under its new id. Drop its old "
            "name with: mbusctl forget %s\n",
            name);
  else if (option[0])
    fprintf(stderr,
            "collectd has lost this meter: put %s in %s<Meter \"%s\">, and "
            "restart it.\n",
            option, is_discovered ? "a new " : "", name);
}

void ctl_tell_new_configuration(const ctl_call *call, const mbus_target *before,
                                const mbus_header *header, const char *key,
                                const char *old, const char *new) {
  fflush(stdout);
  if (call->plugins_bus && strcmp(old, new) != 0)
    ctl_each_status_row(call->plugin, call->plugins_bus, advise,
                        &(change){before, header, key, old, new});
}
