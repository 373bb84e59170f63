#include "mbus/collectd/check.h"

#include "mbus/collectd/config.h"
#include "mbus/collectd/log.h"
#include "mbus/control/check_call.h"
#include "mbus/control/socket_file.h"

#include <configfile.h>
#include <jansson.h>

/* The top level of the user's files, with each Include replaced. */
typedef struct {
  const oconfig_item_t *begin, *end;
} lines;

static bool has_key(const oconfig_item_t *item, const char *key) {
  return strcasecmp(item->key, key) == 0;
}

/* The first value of an item with that key, if it is a text. Otherwise NULL. */
static const char *text_of(const oconfig_item_t *item, const char *key) {
  bool has_text =
      item->values_num > 0 && item->values[0].type == OCONFIG_TYPE_STRING;
  return has_text && has_key(item, key) ? item->values[0].value.string : NULL;
}

static bool names_mbus(const oconfig_item_t *item, const char *key) {
  const char *name = text_of(item, key);
  return name && strcasecmp(name, "mbus") == 0;
}

static void print_line(json_t *object) {
  json_dumpf(object, stdout, JSON_COMPACT);
  json_decref(object);
  putchar('\n');
  fflush(stdout);
}

static void print_log_line(int level, const char *text, user_data_t *data) {
  (void)data;
  if (strncmp(text, MBUS_LOG_PREFIX, strlen(MBUS_LOG_PREFIX)) == 0)
    text += strlen(MBUS_LOG_PREFIX);
  json_t *valid = json_string(text);
  print_line(json_pack("{so}", level <= LOG_ERR ? "mistake" : "warning",
                       valid ? valid : json_string(mbus_show(text).text)));
}

static void log_mistake(const char *text) {
  if (*text)
    mbus_log(LOG_ERR, "%s", text);
}

static const char *base_dir(lines all) {
  const char *folder = global_option_get("BaseDir");
  for (const oconfig_item_t *item = all.begin; item < all.end; item++)
    if (text_of(item, "BaseDir"))
      folder = text_of(item, "BaseDir");
  return folder;
}

static bool turns_on_auto_load(const oconfig_item_t *item) {
  const char *text = text_of(item, "AutoLoadPlugin");
  if (text)
    return strcasecmp(text, "true") == 0 || strcasecmp(text, "yes") == 0 ||
           strcasecmp(text, "on") == 0;
  return has_key(item, "AutoLoadPlugin") && item->values_num == 1 &&
         item->values[0].type == OCONFIG_TYPE_BOOLEAN &&
         item->values[0].value.boolean;
}

/* A file without any LoadPlugin is taken for a part of a configuration. */
static void warn_if_not_loaded(lines all, const oconfig_item_t *block) {
  bool loads_plugins = false;
  for (const oconfig_item_t *item = all.begin; item < all.end; item++) {
    if (item < block &&
        (names_mbus(item, "LoadPlugin") || turns_on_auto_load(item)))
      return;
    loads_plugins |= has_key(item, "LoadPlugin");
  }
  if (loads_plugins)
    mbus_log(LOG_WARNING, "no \"LoadPlugin mbus\" comes before <Plugin mbus>, "
                          "and without one collectd skips the block");
}

/* The plugin reads these before collectd changes to its BaseDir. */
static void warn_of_relative_paths(const oconfig_item_t *block) {
  static const char *const keys[] = {"KeyFile", "ProfileDir"};
  for (int i = 0; i < block->children_num; i++) {
    for (size_t k = 0; k < MBUS_COUNT(keys); k++) {
      const char *path = text_of(&block->children[i], keys[k]);
      if (path && *path && *path != '/')
        mbus_log(LOG_WARNING,
                 "%s \"%s\" starts at the folder in which collectd is started, "
                 "which is / for a service; write the whole path",
                 keys[k], mbus_show(path).text);
    }
  }
}

/* False after a mistake. */
static bool read_blocks(mbus_config *config, lines all) {
  bool is_sound = true, has_block = false;
  for (const oconfig_item_t *item = all.begin; item < all.end; item++) {
    char error[2 * MBUS_MESSAGE_MAX];
    if (!names_mbus(item, "Plugin"))
      continue;
    if (!has_block)
      warn_if_not_loaded(all, item);
    has_block = true;
    warn_of_relative_paths(item);
    if (!mbus_config_read(config, item, error, sizeof error)) {
      log_mistake(error);
      is_sound = false;
    }
  }
  if (is_sound && config->count == 0)
    mbus_log(LOG_ERR, "%s: %s", mbus_show(getenv(MBUS_CHECK_FILE)).text,
             has_block ? MBUS_NO_BUS_TEXT : "found no <Plugin mbus> block");
  return is_sound && config->count > 0;
}

static void warn_of_group(const char *group) {
  char warning[MBUS_MESSAGE_MAX];
  gid_t id;
  if (group && !mbus_socket_find_group(group, &id, warning, sizeof warning))
    mbus_log_warning(warning);
}

static void print_summary(const mbus_config *config) {
  size_t meters = 0;
  bool discovers = false;
  for (size_t i = 0; i < config->count; i++) {
    meters += config->buses[i].count;
    discovers |= config->buses[i].discover;
  }
  print_line(json_pack("{sI sI sb}", "buses", (json_int_t)config->count,
                       "meters", (json_int_t)meters, "discover", discovers));
}

bool mbus_check_begins_at(const oconfig_item_t *block) {
  return getenv(MBUS_CHECK_FILE) && block->children_num == 1 &&
         has_key(block->children, MBUS_CHECK_BEGIN);
}

void mbus_check_run(const oconfig_item_t *block) {
  /* collectd keeps the top level in one array. An item's `parent` is of no use
   * for finding its end, since collectd has freed that item. */
  lines all = {block + 1, block + 1};
  while (!has_key(all.end, MBUS_CHECK_END))
    all.end++;

  char error[2 * MBUS_MESSAGE_MAX];
  mbus_config config = {.tell_mistake = log_mistake};
  /* collectd's parser copies the characters that it skips to stdout, and they
   * must not share a line with an object. */
  putchar('\n');
  plugin_register_log("mbus", print_log_line, NULL);
  /* Blocks with mistakes would make the list's right rows look wrong. */
  bool is_sound =
      read_blocks(&config, all)
          ? mbus_config_finish(&config, base_dir(all), error, sizeof error)
          : mbus_config_try_list(&config, base_dir(all), error, sizeof error);
  if (!is_sound)
    log_mistake(error);
  warn_of_group(config.group);
  print_summary(&config);
  mbus_config_free(&config);
}
