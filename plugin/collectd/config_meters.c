#include "mbus/collectd/config_meters.h"

const char *mbus_option_of_column(mbus_list_field field) {
  static const char *const keys[MBUS_LIST_FIELDS] = {
      [MBUS_LIST_ID] = "SecondaryAddress", [MBUS_LIST_ADDRESS] = "Address",
      [MBUS_LIST_GROUP] = "Group",         [MBUS_LIST_PARENT] = "Parent",
      [MBUS_LIST_RATIO] = "Ratio",         [MBUS_LIST_DIRECTION] = "Direction",
      [MBUS_LIST_MEDIUM] = "Medium",       [MBUS_LIST_KEY] = "Key",
      [MBUS_LIST_INTERVAL] = "Interval",   [MBUS_LIST_CUTOFF] = "Cutoff"};
  return keys[field];
}

/* An array doubles whenever its count is a power of two. */
static void *with_room(void *items, size_t count, size_t size) {
  bool is_full = (count & (count - 1)) == 0;
  return is_full ? realloc(items, (count ? 2 * count : 1) * size) : items;
}

static bool inherit(mbus_meter_options *options, const mbus_bus_options *bus) {
  const mbus_selection *shared = &bus->defaults.selection;
  *options = bus->defaults;
  options->selection = (mbus_selection){0};
  for (size_t i = 0; i < shared->count; i++) {
    shared->rules[i].meters_left++;
    if (!mbus_selection_add(&options->selection, &shared->rules[i]))
      return false;
  }
  return true;
}

mbus_config_meter *mbus_config_add_meter(mbus_config *config, size_t bus_index,
                                         const char *name) {
  mbus_bus_options *bus = &config->buses[bus_index];
  mbus_meter_options *options =
      with_room(bus->meters, bus->count, sizeof *options);
  if (!options)
    return NULL;
  bus->meters = options;
  options += bus->count++;
  if (!inherit(options, bus))
    return NULL;
  mbus_config_meter *meter =
      with_room(config->meters, config->meter_count, sizeof *meter);
  if (!meter)
    return NULL;
  config->meters = meter;
  meter += config->meter_count++;
  *meter = (mbus_config_meter){.bus = bus_index, .index = bus->count - 1};
  mbus_format(meter->name, sizeof meter->name, "%s", name);
  mbus_format(options->name, sizeof options->name, "%s", name);
  /* No meter has this address, so a meter that awaits its row clashes with
   * none. */
  options->link.target.address = MBUS_ADDRESS_ALL;
  return meter;
}

mbus_meter_options *mbus_config_options_of(const mbus_config *config,
                                           const mbus_config_meter *meter) {
  return &config->buses[meter->bus].meters[meter->index];
}

static int compare_with_name(const void *name, const void *meter) {
  return strcmp(name, ((const mbus_config_meter *)meter)->name);
}

static int compare_meters(const void *left, const void *right) {
  return compare_with_name(((const mbus_config_meter *)left)->name, right);
}

void mbus_config_sort_meters(mbus_config *config) {
  if (config->meter_count)
    qsort(config->meters, config->meter_count, sizeof *config->meters,
          compare_meters);
}

mbus_config_meter *mbus_config_find_meter(const mbus_config *config,
                                          size_t count, const char *name) {
  return count ? bsearch(name, config->meters, count, sizeof *config->meters,
                         compare_with_name)
               : NULL;
}

/* Whether the meter at `narrow` would also answer at `wide`. */
static bool covers(const mbus_target *wide, const mbus_target *narrow) {
  if (wide->address != narrow->address)
    return false;
  if (!mbus_target_is_secondary(wide))
    return true;
  return mbus_identity_matches(&wide->pattern, &narrow->pattern) &&
         (!wide->enhanced ||
          (narrow->enhanced &&
           mbus_digits_match(wide->fabrication, narrow->fabrication)));
}

static bool clashes(const mbus_target *target, const mbus_meter_options *other,
                    char cause[MBUS_MESSAGE_MAX]) {
  const mbus_target *others = &other->link.target;
  if (target->address == MBUS_ADDRESS_ONLY ||
      others->address == MBUS_ADDRESS_ONLY)
    mbus_format(cause, MBUS_MESSAGE_MAX,
                "Address 254 is for the only meter on a line, but there is "
                "also meter \"%s\"; give each its own address",
                other->name);
  else if (covers(target, others) || covers(others, target))
    mbus_format(
        cause, MBUS_MESSAGE_MAX,
        "duplicate %s: meter \"%s\" already has %s; each meter needs its own",
        mbus_target_is_secondary(target) ? "SecondaryAddress" : "Address",
        other->name, mbus_target_label(others).text);
  else
    return false;
  return true;
}

bool mbus_address_is_wrong(const mbus_bus_options *bus, size_t index,
                           char cause[MBUS_MESSAGE_MAX]) {
  const mbus_target *target = &bus->meters[index].link.target;
  if (target->enhanced && !mbus_target_is_secondary(target)) {
    mbus_format(cause, MBUS_MESSAGE_MAX,
                "FabricationNumber needs SecondaryAddress in place of Address");
    return true;
  }
  for (size_t i = 0; i < bus->count; i++)
    if (i != index && clashes(target, &bus->meters[i], cause))
      return true;
  return false;
}

bool mbus_config_refuse_meter(mbus_config_draft *draft,
                              const mbus_config_meter *meter,
                              mbus_list_field field, const char *format, ...) {
  char cause[MBUS_MESSAGE_MAX];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  bool is_from_list =
      meter->listed && (meter->listed->has[field] || !meter->block_has[field]);
  if (is_from_list)
    return mbus_meter_list_fail(&draft->list, meter->listed, field, "%s",
                                cause);
  mbus_format(draft->error, draft->error_size, "bus \"%s\", meter \"%s\": %s",
              draft->config->buses[meter->bus].name, meter->name, cause);
  return false;
}

bool mbus_config_lacks_memory(mbus_config_draft *draft) {
  mbus_format(draft->error, draft->error_size, "out of memory");
  return false;
}

bool mbus_config_goes_on(mbus_config_draft *draft) {
  char *list_error = draft->list.csv.error;
  return mbus_tell_mistake(draft->config->tell_mistake,
                           *list_error ? list_error : draft->error);
}
