#include "home_assistant.h"
#include "daemon.h"
#include "show.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define SCHEME "mqtt://"
#define DEFAULT_PORT "1883"
#define DEFAULT_PREFIX "collectd"

/* "PREFIX/HOST", of which the prefix may have slashes itself. */
static bool parse_site(char *path, ctl_site *site) {
  char *slash = strrchr(path, '/');
  if (!slash || slash == path || !slash[1])
    return false;
  *slash = '\0';
  return mbus_format(site->prefix, sizeof site->prefix, "%s", path) &&
         mbus_format(site->host, sizeof site->host, "%s", slash + 1);
}

/* [mqtt://]HOST[:PORT][/PREFIX/HOST], with an IPv6 address in brackets. */
static bool parse_broker(const char *text, ctl_broker *broker, ctl_site *site) {
  char copy[3 * CTL_HOST_MAX], address[2 * CTL_HOST_MAX], *path = copy;
  mbus_endpoint endpoint;
  if (strncmp(text, SCHEME, strlen(SCHEME)) == 0)
    text += strlen(SCHEME);
  if (!mbus_text_is_clean(text) || strchr(text, '@') || strstr(text, "://") ||
      !mbus_format(copy, sizeof copy, "%s", text))
    return false;
  const char *place = strsep(&path, "/"), *colon = strrchr(place, ':');
  bool has_port = colon && !strchr(colon, ']');
  return mbus_format(address, sizeof address, "tcp://%s%s", place,
                     has_port ? "" : ":" DEFAULT_PORT) &&
         mbus_endpoint_parse(address, &endpoint) &&
         mbus_format(broker->host, sizeof broker->host, "%s", endpoint.place) &&
         mbus_format(broker->port, sizeof broker->port, "%u",
                     (unsigned)endpoint.tcp_port) &&
         (!path || !*path || parse_site(path, site));
}

/* Without a Hostname option, collectd takes the machine's canonical name. */
static void assume_default_host(ctl_site *site) {
  struct addrinfo *found;
  char warning[2 * CTL_HOST_MAX];
  gethostname(site->host, sizeof site->host - 1);
  if (getaddrinfo(site->host, NULL,
                  &(struct addrinfo){.ai_flags = AI_CANONNAME}, &found) == 0) {
    mbus_format(site->host, sizeof site->host, "%s", found->ai_canonname);
    freeaddrinfo(found);
  }
  mbus_format(warning, sizeof warning,
              "assuming that collectd's Hostname is \"%s\"; if not, end BROKER "
              "with /" DEFAULT_PREFIX "/HOSTNAME",
              site->host);
  ctl_warn(warning);
}

static void find_host(const mbus_client *plugin, ctl_site *site) {
  const char *told = json_string_value(json_object_get(plugin->plugin, "host"));
  if (told)
    mbus_format(site->host, sizeof site->host, "%s", told);
  else
    assume_default_host(site);
}

static void collect(void *meters, json_t *row) {
  const char *name = json_string_value(json_object_get(row, "meter"));
  if (name)
    json_object_set(meters, name, row);
}

static int ask_plugin(const ctl_call *call, ctl_site *site, json_t *meters) {
  const char *name;
  json_t *row;
  if (mbus_client_open(call->plugin, call->socket) != 0 ||
      !ctl_each_status_row(call->plugin, "", collect, meters))
    return ctl_fail("%s", call->plugin->error);
  if (!site->host[0])
    find_host(call->plugin, site);
  mbus_client_close(call->plugin);
  json_object_foreach (meters, name, row)
    if (!json_object_size(json_object_get(row, "series")))
      return ctl_fail("collectd has not asked meter \"%s\" yet, so its sensors "
                      "are unknown; try again once it has",
                      name);
  return EXIT_DONE;
}

static const char *name_of(json_t *thing) {
  const char *name = json_string_value(json_object_get(thing, "name"));
  return name ? name : "";
}

static void print_devices(json_t *devices, bool json) {
  const char *topic, *key;
  json_t *device, *component;
  json_object_foreach (devices, topic, device) {
    if (json) {
      ctl_json_emit(json_pack("{ss sO}", "topic", topic, "payload", device));
      continue;
    }
    puts(name_of(json_object_get(device, "device")));
    json_object_foreach (json_object_get(device, "components"), key, component)
      printf("  %-12s %s\n", name_of(component),
             json_string_value(json_object_get(component, "state_topic")));
  }
}

/* A meter that is down shows no power or flow, and must not lose those sensors.
 * So a device keeps each sensor that the broker has for it. */
static void keep_sensors(json_t *device, json_t *old) {
  const char *key;
  json_t *component, *components = json_object_get(device, "components");
  json_object_foreach (json_object_get(old, "components"), key, component)
    if (!json_object_get(components, key) &&
        json_is_string(json_object_get(component, "state_topic")))
      json_object_set(components, key, component);
}

static bool send_changes(const ctl_broker *broker, json_t *devices,
                         json_t *before, size_t *removed) {
  const char *topic;
  json_t *device;
  json_object_foreach (devices, topic, device) {
    json_t *old = json_object_get(before, topic);
    keep_sensors(device, old);
    if (!json_equal(device, old) && !ctl_broker_retain(broker, topic, device))
      return false;
  }
  json_object_foreach (before, topic, device) {
    if (json_object_get(devices, topic))
      continue;
    if (!ctl_broker_retain(broker, topic, NULL))
      return false;
    ++*removed;
  }
  return true;
}

/* A broker acknowledges a message that its access rules drop, so the result is
 * read back. */
static int publish(const ctl_broker *broker, const ctl_site *site,
                   json_t *devices, size_t *removed) {
  json_t *before = ctl_broker_devices(broker, site);
  json_t *after = before && send_changes(broker, devices, before, removed)
                      ? ctl_broker_devices(broker, site)
                      : NULL;
  int status = after ? EXIT_DONE : EXIT_FAILED;
  if (after && !json_equal(after, devices))
    status = ctl_fail("the broker has not kept the messages; check that this "
                      "user may read and write " CTL_DISCOVERY_TOPIC("+"));
  json_decref(before);
  json_decref(after);
  return status;
}

int ctl_home_assistant(const ctl_call *call) {
  ctl_site site = {.prefix = DEFAULT_PREFIX};
  ctl_broker broker;
  size_t removed = 0;
  /* The message does not repeat BROKER, which may hold a password. */
  if (call->count && !parse_broker(call->arguments[0], &broker, &site))
    return ctl_wrong_call(
        call, "BROKER is HOST[:PORT][/PREFIX/HOSTNAME]; a login belongs in "
              "~/.config/mosquitto_pub and ~/.config/mosquitto_sub");
  json_t *meters = json_object(), *devices = json_object();
  int status = ask_plugin(call, &site, meters);
  if (status == EXIT_DONE)
    status = ctl_describe_devices(call, &site, meters, devices);
  if (status == EXIT_DONE && call->count)
    status = publish(&broker, &site, devices, &removed);
  if (status == EXIT_DONE)
    print_devices(devices, call->json);
  if (status == EXIT_DONE && call->count && !call->json)
    printf("Devices: %zu published, %zu removed.\n", json_object_size(devices),
           removed);
  json_decref(meters);
  json_decref(devices);
  return status;
}
