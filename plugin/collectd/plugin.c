/* What collectd calls. */
#include "mbus/collectd/check.h"
#include "mbus/collectd/dispatch.h"
#include "mbus/collectd/log.h"
#include "mbus/collectd/workers.h"

#include <configfile.h>
#include <signal.h>

static mbus_config config;
static bool config_failed;
static mbus_dispatcher dispatcher;
static mbus_workers workers;

/* collectd tells its caller that it has started before it calls init, so a
 * mistake fails the start only if it is found here. A later BaseDir may still
 * move a relative path, so such a list is tried only if it is there. */
static bool try_list(char *error, size_t size) {
  const char *base = global_option_get("BaseDir"), *list = config.meter_list;
  char path[PATH_MAX];
  if (list && *list != '/' &&
      !(mbus_format(path, sizeof path, "%s/%s", base, list) &&
        access(path, F_OK) == 0))
    return true;
  return mbus_config_try_list(&config, base, error, size);
}

static int configure(oconfig_item_t *block) {
  char error[2 * MBUS_MESSAGE_MAX];
  if (mbus_check_begins_at(block)) {
    mbus_check_run(block);
    _exit(EXIT_SUCCESS);
  }
  if (config_failed)
    return -1;
  bool had_list = config.meter_list;
  config_failed = !mbus_config_read(&config, block, error, sizeof error) ||
                  (!had_list && !try_list(error, sizeof error));
  if (config_failed)
    mbus_log(LOG_ERR, "%s", error);
  return config_failed ? -1 : 0;
}

/* In the daemon the workers keep their own time: collectd's schedule follows
 * the wall clock, shares five threads between all plugins, and slows down a
 * callback that fails. */
static int read_meters(user_data_t *data) {
  (void)data;
  return mbus_is_test_run() && !mbus_workers_read_once(&workers) ? -1 : 0;
}

/* A read callback's free function runs while values can still be dispatched; a
 * shutdown callback would be too late. */
static void stop(void *data) {
  (void)data;
  mbus_workers_free(&workers);
  mbus_value_queue_stop(&dispatcher.queue);
  mbus_config_free(&config);
}

/* collectd runs on after a failed init, and a mistake must stop it whenever it
 * is found. collectd then exits with 1. */
static bool finish_config(void) {
  char error[2 * MBUS_MESSAGE_MAX];
  /* collectd has made its BaseDir the working folder. */
  config_failed = !mbus_config_finish(&config, ".", error, sizeof error);
  if (config_failed)
    mbus_log(LOG_ERR, "%s", error);
  if (config_failed && !mbus_is_test_run())
    raise(SIGTERM);
  return !config_failed;
}

/* Threads and ports start here, since the daemon forks after configuring. */
static int init(void) {
  if (config_failed)
    return -1;
  if (config.count == 0) {
    mbus_log(LOG_WARNING, MBUS_NO_BUS_TEXT);
    return 0;
  }
  if (workers.items)
    return 0;

  if (!finish_config())
    return -1;
  mbus_dispatcher_init(&dispatcher, &config.names);
  mbus_time interval = (mbus_time)CDTIME_T_TO_US(plugin_get_interval());
  if (!mbus_count_submeters(config.buses, config.count) ||
      !mbus_workers_prepare(&workers, &config, interval, &dispatcher.sink) ||
      (!mbus_is_test_run() && !(mbus_value_queue_start(&dispatcher.queue) &&
                                mbus_workers_start(&workers)))) {
    stop(NULL);
    return -1;
  }
  return plugin_register_complex_read(
      NULL, "mbus", read_meters, 0,
      &(user_data_t){.data = &workers, .free_func = stop});
}

__attribute__((visibility("default"))) void module_register(void) {
  plugin_register_complex_config("mbus", configure);
  plugin_register_init("mbus", init);
}
