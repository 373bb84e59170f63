#include "mbus/collectd/config.h"

#include "mbus/collectd/config_meters.h"
#include "mbus/collectd/log.h"
#include "mbus/collectd/option.h"
#include "mbus/files/key_file.h"
#include "mbus/files/profile_dir.h"

/* A block being read, and how a message names it. */
typedef struct {
  mbus_config *config;
  char *error;
  size_t error_size;
  char where[MBUS_MESSAGE_MAX];
  mbus_scope scope;
  const oconfig_item_t *item;
  mbus_subject subject;
} block;

static bool refuse(const block *in, const char *format, ...) MBUS_PRINTF(2, 3);

static bool refuse(const block *in, const char *format, ...) {
  char text[MBUS_MESSAGE_MAX];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  mbus_format(in->error, in->error_size, "%s: %s",
              in->where[0] ? in->where : "<Plugin mbus>", text);
  return false;
}

static int occurrences(const block *in, const char *key) {
  int count = 0;
  for (int i = 0; i < in->item->children_num; i++)
    count += strcasecmp(in->item->children[i].key, key) == 0;
  return count;
}

static const mbus_option *option_named(const char *key) {
  for (const mbus_option *option = mbus_options; option->key; option++)
    if (strcasecmp(option->key, key) == 0)
      return option;
  return NULL;
}

static bool refuse_key(const block *in, const char *key,
                       const mbus_option *elsewhere) {
  static const char *const blocks[] = {"<Plugin mbus>", "<Bus>", "<Meter>",
                                       "<Series>"};
  char list[MBUS_MESSAGE_MAX] = "";
  if (elsewhere) {
    for (unsigned i = 0; i < MBUS_COUNT(blocks); i++)
      if (elsewhere->scopes & 1U << i)
        mbus_append(list, sizeof list, "%s%s", list[0] ? " or " : "",
                    blocks[i]);
    return refuse(in, "%s does not belong here; put it in %s", elsewhere->key,
                  list);
  }
  for (const mbus_option *option = mbus_options; option->key; option++)
    if (option->scopes & in->scope)
      mbus_append(list, sizeof list,
                  option->use == MBUS_BLOCK ? "%s<%s>" : "%s%s",
                  list[0] ? ", " : "", option->key);
  return refuse(in, "unknown option \"%s\"; the options here are %s",
                mbus_show(key).text, list);
}

static void append_value(char *out, size_t size, const oconfig_value_t *value,
                         const char *quote) {
  if (value->type == OCONFIG_TYPE_STRING)
    mbus_append(out, size, "%s%s%s", quote, mbus_show(value->value.string).text,
                quote);
  else if (value->type == OCONFIG_TYPE_NUMBER)
    mbus_append(out, size, "%.15g", value->value.number);
  else
    mbus_append(out, size, "%s", value->value.boolean ? "true" : "false");
}

static bool read_value(const block *in, const mbus_option *option,
                       const oconfig_value_t *value) {
  char given[sizeof(mbus_shown) + 3] = " ";
  if (option->read(value, &in->subject))
    return true;
  append_value(given, sizeof given, value, "\"");
  return refuse(in, "%s%s is wrong; it takes %s", option->key,
                option->use == MBUS_SECRET ? "" : given, option->takes);
}

static bool read_joined(const block *in, const mbus_option *option,
                        const oconfig_item_t *item) {
  char text[MBUS_MESSAGE_MAX] = "";
  for (int i = 0; i < item->values_num; i++) {
    mbus_append(text, sizeof text, "%s", i ? " " : "");
    append_value(text, sizeof text, &item->values[i], "");
  }
  return read_value(
      in, option,
      &(oconfig_value_t){.value.string = text, .type = OCONFIG_TYPE_STRING});
}

static bool read_option(const block *in, const oconfig_item_t *item) {
  const mbus_option *option = option_named(item->key);
  if (!option || !(option->scopes & in->scope))
    return refuse_key(in, item->key, option);
  if (option->use == MBUS_BLOCK)
    return true;
  if (option->use != MBUS_REPEATED && occurrences(in, option->key) > 1)
    return refuse(in, "%s is given twice; keep one", option->key);
  bool takes_several =
      option->use == MBUS_JOINED || option->use == MBUS_REPEATED;
  if (item->children_num || item->values_num == 0 ||
      (!takes_several && item->values_num > 1))
    return refuse(in, "%s takes one value: %s", option->key, option->takes);
  if (option->use == MBUS_JOINED)
    return read_joined(in, option, item);
  for (int i = 0; i < item->values_num; i++)
    if (!read_value(in, option, &item->values[i]))
      return false;
  return true;
}

/* After a mistake: whether to look for more. */
static bool goes_on(const block *in) {
  return mbus_tell_mistake(in->config->tell_mistake, in->error);
}

static bool read_options(const block *in) {
  bool is_sound = true;
  for (int i = 0; i < in->item->children_num; i++) {
    if (read_option(in, &in->item->children[i]))
      continue;
    is_sound = false;
    if (!goes_on(in))
      break;
  }
  return is_sound;
}

/* Comes after the options, so that inner blocks inherit them in any order. */
static bool read_blocks(const block *outer, const char *key, const char *noun,
                        bool (*read)(block *in, const char *name)) {
  bool is_sound = true;
  for (int i = 0; i < outer->item->children_num; i++) {
    const oconfig_item_t *item = &outer->item->children[i];
    if (strcasecmp(item->key, key) != 0)
      continue;
    if (item->values_num != 1 || item->values[0].type != OCONFIG_TYPE_STRING)
      return refuse(outer, "<%s> takes one quoted name, as in <%s \"name\">",
                    key, key);
    const char *name = item->values[0].value.string;
    block in = *outer;
    in.item = item;
    in.scope = outer->scope << 1;
    mbus_append(in.where, sizeof in.where, "%s%s \"%s\"",
                in.where[0] ? ", " : "", noun, mbus_show(name).text);
    if (read(&in, name))
      continue;
    is_sound = false;
    if (!goes_on(outer))
      break;
  }
  return is_sound;
}

/* One name that is not UTF-8 fails write_prometheus for every plugin, and
 * collectd turns a slash into an underscore, which could merge two meters. */
static bool take_name(const block *in, const char *name) {
  if (!mbus_text_is_clean(name))
    return refuse(in,
                  "the name must be valid UTF-8 without control characters");
  if (!*name || strchr(name, '/'))
    return refuse(in, "the name must not be empty or contain \"/\"");
  if (strlen(name) >= MBUS_INSTANCE_MAX)
    return refuse(in, "the name is too long; it may have up to %d bytes",
                  MBUS_INSTANCE_MAX - 1);
  if (!mbus_name_set_add(&in->config->names, name))
    return refuse(in,
                  "duplicate name; every bus and every meter needs its own");
  return true;
}

static bool read_series(block *in, const char *name) {
  mbus_rule change = {.kind = MBUS_RULE_CHANGE,
                      .subject = in->item->values[0].value.string,
                      .scale = 1};
  mbus_selection *selection = &in->subject.meter->selection;
  in->subject.change = &change;
  if (!mbus_is_series_name(name))
    return refuse(in, "<Series> takes a name without its type, such as "
                      "\"energy\", and not that of a health series");
  if (!read_options(in))
    return false;
  for (size_t i = 0; i < selection->count; i++) {
    const mbus_rule *other = &selection->rules[i];
    if (other->kind == MBUS_RULE_CHANGE && strcmp(other->subject, name) == 0)
      return refuse(in,
                    "<Series> is given twice; put its options in one block");
    if (other->new_name && change.new_name &&
        strcmp(other->new_name, change.new_name) == 0)
      return refuse(in,
                    "Rename \"%s\" is also used for series \"%s\"; each needs "
                    "its own name",
                    change.new_name, other->subject);
  }
  return mbus_selection_add(selection, &change) || refuse(in, "out of memory");
}

/* A block without an address may still get one from the meter list. */
static bool check_address(const block *in, const mbus_config_meter *meter) {
  int count =
      meter->block_has[MBUS_LIST_ADDRESS] + meter->block_has[MBUS_LIST_ID];
  char cause[MBUS_MESSAGE_MAX];
  if (count > 1)
    return refuse(in, "give either Address or SecondaryAddress");
  return !count ||
         !mbus_address_is_wrong(in->subject.bus, meter->index, cause) ||
         refuse(in, "%s", cause);
}

static bool read_meter(block *in, const char *name) {
  mbus_config *config = in->config;
  if (!take_name(in, name))
    return false;
  mbus_config_meter *meter =
      mbus_config_add_meter(config, config->count - 1, name);
  if (!meter)
    return refuse(in, "out of memory");
  in->subject.meter = mbus_config_options_of(config, meter);
  for (mbus_list_field field = 0; field < MBUS_LIST_FIELDS; field++) {
    const char *key = mbus_option_of_column(field);
    meter->block_has[field] = key && occurrences(in, key);
  }
  return read_options(in) && check_address(in, meter) &&
         read_blocks(in, "Series", "series", read_series);
}

static bool check_endpoint(const block *in) {
  const mbus_bus_options *bus = in->subject.bus;
  int hosts = occurrences(in, "Host");
  if (occurrences(in, "Device") + hosts != 1)
    return refuse(in, "give either Device, or Host and Port");
  if (hosts != occurrences(in, "Port"))
    return refuse(in, hosts ? "Host needs a Port"
                            : "Port goes with Host, not with Device");
  if (bus->endpoint.is_rfc2217 && !hosts)
    return refuse(in, "Protocol goes with Host, not with Device");
  for (const mbus_bus_options *other = in->config->buses; other < bus; other++)
    if (other->endpoint.tcp_port == bus->endpoint.tcp_port &&
        strcmp(other->endpoint.place, bus->endpoint.place) == 0)
      return refuse(in,
                    "duplicate %s: bus \"%s\" already uses it; put the meters "
                    "in one <Bus>",
                    hosts ? "Host and Port" : "Device", other->name);
  return true;
}

/* A search may find a meter that a pattern matches at any time. */
static void share_rules(mbus_bus_options *bus) {
  mbus_selection *shared = &bus->defaults.selection;
  for (size_t i = 0; i < shared->count; i++) {
    shared->rules[i].of_bus = &shared->rules[i];
    shared->rules[i].meters_left = bus->discover ? SIZE_MAX / 2 : 0;
  }
}

static bool read_bus(block *in, const char *name) {
  mbus_config *config = in->config;
  if (config->count == MBUS_BUSES_MAX)
    return refuse(in, "too many buses; the limit is %d in one collectd",
                  MBUS_BUSES_MAX);
  mbus_bus_options *buses =
      realloc(config->buses, (config->count + 1) * sizeof *buses);
  if (!buses)
    return refuse(in, "out of memory");
  config->buses = buses;
  mbus_bus_options *bus = &buses[config->count++];
  *bus = (mbus_bus_options){.defaults = *in->subject.meter};
  in->subject = (mbus_subject){.bus = bus, .meter = &bus->defaults};
  mbus_format(bus->name, sizeof bus->name, "%s", name);
  if (!take_name(in, name) || !read_options(in) || !check_endpoint(in))
    return false;
  share_rules(bus);
  if (occurrences(in, "Meter") > MBUS_METERS_MAX)
    return refuse(in, "too many meters; the limit is %d on one bus",
                  MBUS_METERS_MAX);
  return read_blocks(in, "Meter", "meter", read_meter);
}

static bool note_profile_dir(const block *in, const char *folder) {
  mbus_texts *list = &in->config->profile_dirs;
  const char **items = (const char **)realloc(
      (void *)list->items, (list->count + 1) * sizeof *items);
  if (!items)
    return refuse(in, "out of memory");
  list->items = items;
  items[list->count] = realpath(folder ? folder : MBUS_PROFILE_DIR, NULL);
  list->count += items[list->count] != NULL;
  return true;
}

/* The first block's ProfileDir takes the place of the default. */
static bool load_profiles(const block *in, const char *folder) {
  mbus_catalog *catalog = &in->config->catalog;
  bool is_first = catalog->profiles.count == 0;
  if (!is_first && !folder)
    return true;
  return (!is_first ||
          mbus_catalog_add_shipped(catalog, in->error, in->error_size)) &&
         mbus_load_profile_dir(catalog, folder, mbus_log_warning, in->error,
                               in->error_size) &&
         note_profile_dir(in, folder);
}

static bool load_keys(const block *in, const char *path) {
  if (!path)
    return true;
  bool is_loaded =
      mbus_load_key_file(&in->config->keys, path, in->error, in->error_size);
  if (is_loaded && in->error[0])
    mbus_log(LOG_WARNING, "%s", in->error);
  return is_loaded;
}

/* All <Plugin mbus> blocks share the options that are kept below. */
static bool refuse_difference(const block *in, const char *key) {
  return refuse(
      in, "%s differs from that of another <Plugin mbus> block; keep one", key);
}

static bool keep_text(const block *in, const char *key, const char *given,
                      char **kept) {
  if (given && *kept && strcmp(given, *kept) != 0)
    return refuse_difference(in, key);
  if (given && !*kept)
    *kept = strdup(given);
  return !given || *kept || refuse(in, "out of memory");
}

static bool keep_number(const block *in, const char *key,
                        mbus_given_number given, mbus_given_number *kept) {
  if (given.is_given && kept->is_given && given.value != kept->value)
    return refuse_difference(in, key);
  if (given.is_given)
    *kept = given;
  return true;
}

bool mbus_config_has_ledger(const mbus_config *config) {
  return config->ledger ? *config->ledger
                        : !config->state_dir || *config->state_dir;
}

bool mbus_config_read(mbus_config *config, const oconfig_item_t *item,
                      char *error, size_t size) {
  mbus_meter_options defaults = mbus_meter_defaults(&config->catalog);
  defaults.link.keys.list = &config->keys;
  mbus_plugin_options options = {0};
  block plugin = {.config = config,
                  .error = error,
                  .error_size = size,
                  .scope = MBUS_IN_PLUGIN,
                  .item = item,
                  .subject = {.plugin = &options, .meter = &defaults}};
  error[0] = '\0';
  return read_options(&plugin) && load_profiles(&plugin, options.profile_dir) &&
         load_keys(&plugin, options.key_file) &&
         keep_text(&plugin, "ControlSocket", options.socket, &config->socket) &&
         keep_text(&plugin, "ControlGroup", options.group, &config->group) &&
         keep_text(&plugin, "StateDir", options.state_dir,
                   &config->state_dir) &&
         keep_text(&plugin, "Ledger", options.ledger, &config->ledger) &&
         keep_text(&plugin, "MeterList", options.meter_list,
                   &config->meter_list) &&
         keep_number(&plugin, "Months", options.months, &config->months) &&
         keep_number(&plugin, "Remind", options.remind, &config->remind) &&
         read_blocks(&plugin, "Bus", "bus", read_bus);
}

static bool check_complete(mbus_config_draft *draft) {
  const mbus_config *config = draft->config;
  for (size_t i = 0; i < config->meter_count; i++) {
    const mbus_config_meter *meter = &config->meters[i];
    if (mbus_config_options_of(config, meter)->link.target.address ==
        MBUS_ADDRESS_ALL)
      return mbus_config_refuse_meter(
          draft, meter, MBUS_LIST_ID,
          "give either Address or SecondaryAddress%s",
          config->meter_list ? ", or the name of a row of the meter list" : "");
  }
  for (size_t i = 0; i < config->count; i++) {
    const mbus_bus_options *bus = &config->buses[i];
    if (bus->count || bus->discover)
      continue;
    mbus_format(draft->error, draft->error_size,
                "bus \"%s\": it has no meters; add a <Meter> block or "
                "\"Discover true\", or rows in a MeterList",
                bus->name);
    return false;
  }
  return true;
}

bool mbus_config_finish(mbus_config *config, const char *base, char *error,
                        size_t size) {
  mbus_config_draft draft = {config, .error = error, .error_size = size};
  error[0] = '\0';
  mbus_config_warn_of_faults(config);
  bool is_sound =
      (!config->meter_list || mbus_config_join_list(&draft, base)) &&
      check_complete(&draft) && mbus_config_check_parents(&draft);
  if (!is_sound && draft.list.csv.error[0])
    mbus_format(error, size, "%s", draft.list.csv.error);
  mbus_meter_list_free(&draft.list);
  free(config->meters);
  config->meters = NULL;
  config->meter_count = 0;
  for (size_t i = 0; i < config->count; i++)
    config->buses[i].reads_at_midnight = mbus_config_has_ledger(config);
  return is_sound;
}

void mbus_config_free(mbus_config *config) {
  for (size_t i = 0; i < config->count; i++)
    mbus_bus_options_free(&config->buses[i]);
  free(config->buses);
  for (size_t i = 0; i < config->profile_dirs.count; i++)
    free((void *)config->profile_dirs.items[i]);
  free((void *)config->profile_dirs.items);
  free(config->keys.items);
  free(config->socket);
  free(config->group);
  free(config->state_dir);
  free(config->ledger);
  free(config->meter_list);
  free(config->meters);
  mbus_catalog_free(&config->catalog);
  mbus_name_set_free(&config->names);
  *config = (mbus_config){0};
}
