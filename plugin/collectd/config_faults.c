/* Warns of each IgnoreFault that can match nothing. */
#include "mbus/collectd/config_meters.h"

#include "mbus/collectd/log.h"
#include "mbus/meters/fault_names.h"

static bool is_whole_fault_name(const mbus_rule *rule) {
  return rule->kind == MBUS_RULE_IGNORE_FAULT && !strpbrk(rule->subject, "*?[");
}

static void warn_of_rule(const mbus_config *config, const char *where,
                         const mbus_rule *rule) {
  const char *nearest;
  if (is_whole_fault_name(rule) &&
      !mbus_fault_name_is_known(&config->catalog.profiles, rule->subject,
                                &nearest))
    mbus_log(LOG_WARNING,
             "%s: IgnoreFault \"%s\" is no known problem or fault, so it "
             "changes nothing; the nearest is \"%s\"",
             where, mbus_show(rule->subject).text, nearest);
}

static void warn_of_meter(const mbus_config *config, const char *bus,
                          const mbus_meter_options *meter) {
  char where[MBUS_MESSAGE_MAX];
  mbus_format(where, sizeof where, "%s, meter \"%s\"", bus, meter->name);
  for (size_t i = 0; i < meter->selection.count; i++)
    if (!meter->selection.rules[i].of_bus)
      warn_of_rule(config, where, &meter->selection.rules[i]);
}

void mbus_config_warn_of_faults(const mbus_config *config) {
  for (const mbus_bus_options *bus = config->buses;
       bus < config->buses + config->count; bus++) {
    char where[MBUS_MESSAGE_MAX];
    mbus_format(where, sizeof where, "bus \"%s\"", bus->name);
    for (size_t i = 0; i < bus->defaults.selection.count; i++)
      warn_of_rule(config, where, &bus->defaults.selection.rules[i]);
    for (size_t i = 0; i < bus->count; i++)
      warn_of_meter(config, where, &bus->meters[i]);
  }
}
