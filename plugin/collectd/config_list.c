/* Joins the meter list with the <Bus> and <Meter> blocks. */
#include "mbus/collectd/config_meters.h"

#include "mbus/collectd/config.h"
#include "mbus/collectd/log.h"
#include "mbus/ledger/utility.h"

#include <math.h>

/* 100/3 and 33.333333 are the same ratio. */
#define RATIO_TOLERANCE 1e-7

static bool refuse_bus(mbus_config_draft *draft, const mbus_listed_meter *row) {
  const mbus_config *config = draft->config;
  char names[MBUS_MESSAGE_MAX] = "";
  for (size_t i = 0; i < config->count; i++)
    mbus_append(names, sizeof names, "%s\"%s\"", i ? ", " : "",
                config->buses[i].name);
  if (row->has[MBUS_LIST_BUS])
    return mbus_meter_list_fail(&draft->list, row, MBUS_LIST_BUS,
                                "unknown bus \"%s\"; add its <Bus> block, or "
                                "write one of %s",
                                row->bus, names);
  return mbus_meter_list_fail(&draft->list, row, MBUS_LIST_BUS,
                              "there are several buses, so the row needs one "
                              "in a column \"bus\": %s",
                              names);
}

/* The number of buses if the row names none of them. */
static size_t bus_of(const mbus_config *config, const mbus_listed_meter *row) {
  if (!row->has[MBUS_LIST_BUS])
    return config->count == 1 ? 0 : config->count;
  size_t bus = 0;
  while (bus < config->count && strcmp(config->buses[bus].name, row->bus) != 0)
    bus++;
  return bus;
}

/* NULL after a mistake. */
static mbus_config_meter *add_meter(mbus_config_draft *draft,
                                    const mbus_listed_meter *row) {
  mbus_config *config = draft->config;
  mbus_meter_list *list = &draft->list;
  mbus_config_meter *meter = NULL;
  size_t bus = bus_of(config, row);
  if (bus == config->count)
    refuse_bus(draft, row);
  else if (config->buses[bus].count == MBUS_METERS_MAX)
    mbus_meter_list_fail(list, row, MBUS_LIST_BUS,
                         "too many meters; the limit is %d on one bus, so "
                         "divide bus \"%s\"",
                         MBUS_METERS_MAX, config->buses[bus].name);
  else if (!mbus_name_set_add(&config->names, row->name))
    mbus_meter_list_fail(list, row, MBUS_LIST_NAME,
                         "duplicate name: a bus has it; every bus and every "
                         "meter needs its own");
  else if (!(meter = mbus_config_add_meter(config, bus, row->name)))
    mbus_config_lacks_memory(draft);
  return meter;
}

static mbus_time interval_of(const mbus_listed_meter *row) {
  return (mbus_time)(row->interval * MBUS_SECOND + 0.5);
}

/* For a field that both the row and the block give. */
static bool agrees(const mbus_listed_meter *row, mbus_list_field field,
                   const mbus_meter_options *block) {
  const mbus_fitting *fitting = &block->selection.fitting;
  const mbus_target *target = &block->link.target;
  const mbus_key *key = &block->link.keys.own;
  switch (field) {
  case MBUS_LIST_ID:
    return mbus_identity_matches(&row->id, &target->pattern) ||
           mbus_identity_matches(&target->pattern, &row->id);
  case MBUS_LIST_ADDRESS:
    return row->address == target->address;
  case MBUS_LIST_GROUP:
    return strcmp(row->group, block->terms.group) == 0;
  case MBUS_LIST_PARENT:
    return strcmp(row->parent, block->terms.parent) == 0;
  case MBUS_LIST_RATIO:
    return fabs(row->ratio / fitting->ratio - 1) < RATIO_TOLERANCE;
  case MBUS_LIST_DIRECTION:
    return row->is_export == fitting->is_export;
  case MBUS_LIST_MEDIUM:
    return mbus_utility_named(row->medium) == fitting->utility;
  case MBUS_LIST_KEY:
    return row->key.kind == key->kind &&
           memcmp(row->key.bytes, key->bytes, sizeof key->bytes) == 0;
  case MBUS_LIST_INTERVAL:
    return interval_of(row) == block->interval;
  case MBUS_LIST_CUTOFF:
    return row->cutoff == block->read.cutoff;
  default:
    return true;
  }
}

/* If either side won, an edit of the other would silently do nothing. */
static bool check_against_block(mbus_config_draft *draft,
                                const mbus_config_meter *meter) {
  const mbus_config *config = draft->config;
  const mbus_listed_meter *row = meter->listed;
  if (row->has[MBUS_LIST_BUS] && bus_of(config, row) != meter->bus)
    return mbus_meter_list_fail(&draft->list, row, MBUS_LIST_BUS,
                                "<Meter \"%s\"> stands in bus \"%s\"; write "
                                "that bus, or move the block",
                                meter->name, config->buses[meter->bus].name);
  for (mbus_list_field field = 0; field < MBUS_LIST_FIELDS; field++)
    if (row->has[field] && meter->block_has[field] &&
        !agrees(row, field, mbus_config_options_of(config, meter)))
      return mbus_meter_list_fail(
          &draft->list, row, field,
          "it differs from %s in <Meter \"%s\">; keep one of the two",
          mbus_option_of_column(field), meter->name);
  return true;
}

static void take_address(const mbus_config_meter *meter,
                         mbus_link_options *link) {
  const mbus_listed_meter *row = meter->listed;
  mbus_target *target = &link->target;
  bool has_id = row->has[MBUS_LIST_ID] || meter->block_has[MBUS_LIST_ID];
  bool row_says_more = row->has[MBUS_LIST_ID] &&
                       (!meter->block_has[MBUS_LIST_ID] ||
                        mbus_identity_matches(&target->pattern, &row->id));
  mbus_identity id = row_says_more ? row->id : target->pattern;
  if (row->has[MBUS_LIST_ADDRESS])
    target->address = row->address;
  else if (has_id && !meter->block_has[MBUS_LIST_ADDRESS])
    target->address = MBUS_ADDRESS_SELECTED;
  link->has_required_id = has_id && !mbus_target_is_secondary(target);
  link->required_id = link->has_required_id ? id : (mbus_identity){0};
  target->pattern = link->has_required_id ? (mbus_identity){0} : id;
}

static bool take_text(char **kept, const char *text) {
  if (*kept || !text || !*text)
    return true;
  *kept = strdup(text);
  return *kept;
}

static bool take_options(const mbus_listed_meter *row,
                         mbus_meter_options *options) {
  mbus_fitting *fitting = &options->selection.fitting;
  if (row->has[MBUS_LIST_RATIO])
    fitting->ratio = row->ratio;
  if (row->has[MBUS_LIST_DIRECTION])
    fitting->is_export = row->is_export;
  if (row->has[MBUS_LIST_MEDIUM]) {
    fitting->has_utility = true;
    fitting->utility = mbus_utility_named(row->medium);
  }
  if (row->has[MBUS_LIST_KEY])
    options->link.keys.own = row->key;
  if (row->has[MBUS_LIST_INTERVAL])
    options->interval = interval_of(row);
  if (row->has[MBUS_LIST_CUTOFF])
    options->read.cutoff = row->cutoff;
  return take_text(&options->terms.group, row->group) &&
         take_text(&options->terms.parent, row->parent) &&
         take_text(&options->terms.columns, row->columns);
}

static bool check_address(mbus_config_draft *draft,
                          const mbus_config_meter *meter) {
  const mbus_bus_options *bus = &draft->config->buses[meter->bus];
  const mbus_target *target = &bus->meters[meter->index].link.target;
  char cause[MBUS_MESSAGE_MAX];
  if (target->address == MBUS_ADDRESS_ALL)
    return mbus_config_refuse_meter(
        draft, meter, MBUS_LIST_ID,
        "the row has neither an id nor an address; fill in one of them, or "
        "remove the row");
  return !mbus_address_is_wrong(bus, meter->index, cause) ||
         mbus_config_refuse_meter(draft, meter,
                                  mbus_target_is_secondary(target)
                                      ? MBUS_LIST_ID
                                      : MBUS_LIST_ADDRESS,
                                  "%s", cause);
}

static bool join_row(mbus_config_draft *draft, const mbus_listed_meter *row,
                     size_t block_count) {
  if (row->has[MBUS_LIST_MEDIUM] &&
      mbus_utility_named(row->medium) == MBUS_NO_UTILITY)
    return mbus_meter_list_fail(&draft->list, row, MBUS_LIST_MEDIUM,
                                "it needs " MBUS_UTILITY_CHOICES
                                "; if the column is only a note, rename it");
  mbus_config_meter *meter =
      mbus_config_find_meter(draft->config, block_count, row->name);
  if (!meter)
    meter = add_meter(draft, row);
  if (!meter)
    return false;
  meter->listed = row;
  if (!check_against_block(draft, meter))
    return false;
  mbus_meter_options *options = mbus_config_options_of(draft->config, meter);
  take_address(meter, &options->link);
  return take_options(row, options) ? check_address(draft, meter)
                                    : mbus_config_lacks_memory(draft);
}

static bool read_list(const mbus_config *config, const char *base,
                      void (*warn)(const char *text), mbus_meter_list *list) {
  const char *path = config->meter_list;
  char real[PATH_MAX], whole[PATH_MAX];
  if (*path == '/')
    mbus_format(whole, sizeof whole, "%s", path);
  else
    mbus_format(whole, sizeof whole, "%s/%s",
                realpath(base, real) ? real : base, path);
  return mbus_meter_list_read_all(list, whole, warn, config->tell_mistake);
}

static void skip_warning(const char *text) { (void)text; }

bool mbus_config_try_list(const mbus_config *config, const char *base,
                          char *error, size_t size) {
  if (!config->meter_list)
    return true;
  mbus_meter_list list;
  bool is_sound = read_list(config, base, skip_warning, &list);
  mbus_format(error, size, "%s", list.csv.error);
  mbus_meter_list_free(&list);
  return is_sound;
}

bool mbus_config_join_list(mbus_config_draft *draft, const char *base) {
  mbus_config *config = draft->config;
  if (!read_list(config, base, mbus_log_warning, &draft->list))
    return false;
  size_t block_count = config->meter_count;
  mbus_config_sort_meters(config);
  bool is_sound = true;
  for (size_t i = 0; i < draft->list.count; i++) {
    if (join_row(draft, &draft->list.items[i], block_count))
      continue;
    is_sound = false;
    if (!mbus_config_goes_on(draft))
      break;
  }
  return is_sound;
}
