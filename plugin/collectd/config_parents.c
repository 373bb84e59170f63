/* Checks that the meters and their parents form trees. */
#include "mbus/collectd/config_meters.h"

#define REST_SUFFIX "_rest"

static const char *parent_name(const mbus_config *config,
                               const mbus_config_meter *meter) {
  return mbus_config_options_of(config, meter)->terms.parent;
}

static const mbus_config_meter *named(const mbus_config *config,
                                      const char *name) {
  return name ? mbus_config_find_meter(config, config->meter_count, name)
              : NULL;
}

static bool is_bus(const mbus_config *config, const char *name) {
  for (size_t i = 0; i < config->count; i++)
    if (strcmp(config->buses[i].name, name) == 0)
      return true;
  return false;
}

static bool check_parent(mbus_config_draft *draft,
                         const mbus_config_meter *meter) {
  const mbus_config *config = draft->config;
  const char *parent = parent_name(config, meter);
  char rest[MBUS_INSTANCE_MAX];
  if (!parent)
    return true;
  if (!named(config, parent))
    return mbus_config_refuse_meter(
        draft, meter, MBUS_LIST_PARENT,
        "unknown parent \"%s\"; write the name of a meter that has a row in "
        "the meter list or a <Meter> block",
        parent);
  if (!mbus_format(rest, sizeof rest, "%s" REST_SUFFIX, parent))
    return mbus_config_refuse_meter(
        draft, meter, MBUS_LIST_PARENT,
        "the name of parent \"%s\" leaves no room for \"" REST_SUFFIX
        "\"; shorten it to %zu bytes",
        parent, MBUS_INSTANCE_MAX - sizeof REST_SUFFIX);
  const mbus_config_meter *namesake = named(config, rest);
  if (!namesake && !is_bus(config, rest))
    return true;
  return mbus_config_refuse_meter(
      draft, namesake ? namesake : meter,
      namesake ? MBUS_LIST_NAME : MBUS_LIST_PARENT,
      "the name \"%s\" is needed for what \"%s\" counts beyond its sub-meters; "
      "give the %s another name",
      rest, parent, namesake ? "meter" : "bus");
}

static bool refuse_ring(mbus_config_draft *draft,
                        const mbus_config_meter *first) {
  char ring[MBUS_MESSAGE_MAX] = "";
  const mbus_config_meter *meter = first;
  do {
    mbus_append(ring, sizeof ring, "\"%s\" -> ", meter->name);
    meter = named(draft->config, parent_name(draft->config, meter));
  } while (meter != first);
  return mbus_config_refuse_meter(
      draft, first, MBUS_LIST_PARENT,
      "the parents form a ring; remove the parent of the meter that feeds the "
      "others: %s\"%s\"",
      ring, first->name);
}

/* `walks` tells for each meter which walk upward passed it first, from 1. */
static bool check_for_ring(mbus_config_draft *draft, size_t start,
                           size_t *walks) {
  const mbus_config *config = draft->config;
  const mbus_config_meter *meter = &config->meters[start];
  while (meter && !walks[meter - config->meters]) {
    walks[meter - config->meters] = start + 1;
    meter = named(config, parent_name(config, meter));
  }
  return !meter || walks[meter - config->meters] != start + 1 ||
         refuse_ring(draft, meter);
}

bool mbus_config_check_parents(mbus_config_draft *draft) {
  mbus_config *config = draft->config;
  mbus_config_sort_meters(config);
  size_t *walks = calloc(config->meter_count + 1, sizeof *walks);
  if (!walks)
    return mbus_config_lacks_memory(draft);
  bool is_sound = true;
  for (size_t i = 0; i < config->meter_count; i++) {
    if (check_parent(draft, &config->meters[i]) &&
        check_for_ring(draft, i, walks))
      continue;
    is_sound = false;
    if (!mbus_config_goes_on(draft))
      break;
  }
  free(walks);
  return is_sound;
}
