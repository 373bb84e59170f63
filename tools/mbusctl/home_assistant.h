/* Home Assistant's MQTT discovery: a retained message for each meter, which
 * points to the topics of collectd's mqtt plugin. */
#ifndef MBUSCTL_HOME_ASSISTANT_H
#define MBUSCTL_HOME_ASSISTANT_H

#include "call.h"

#define CTL_DISCOVERY_TOPIC(id) "homeassistant/device/" id "/config"

enum { CTL_HOST_MAX = 256 };

/* A collectd, whose topics begin with "<prefix>/<host>/". */
typedef struct {
  char prefix[CTL_HOST_MAX], host[CTL_HOST_MAX];
} ctl_site;

typedef struct {
  char host[CTL_HOST_MAX], port[sizeof "65535"];
} ctl_broker;

int ctl_home_assistant(const ctl_call *call);

/* home_assistant_devices.c */

/* Puts each device's message into `devices`, under its topic. `meters` has the
 * status rows by name. Returns the exit status. */
int ctl_describe_devices(const ctl_call *call, const ctl_site *site,
                         json_t *meters, json_t *devices);

bool ctl_is_topic_of_site(const ctl_site *site, const char *topic);

/* home_assistant_broker.c. These two say what is wrong if they fail. */

/* The site's retained messages by topic, or NULL. */
json_t *ctl_broker_devices(const ctl_broker *broker, const ctl_site *site);

/* A NULL message removes the retained message. */
bool ctl_broker_retain(const ctl_broker *broker, const char *topic,
                       const json_t *message);

#endif
