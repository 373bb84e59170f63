#include "mbus/collectd/dispatch.h"

/* Values are queued in order, so once the cache has the last, a write thread
 * has taken them all. A filter chain may keep it from there. */
static void wait_until_cached(const value_list_t *last) {
  char name[6 * DATA_MAX_NAME_LEN];
  mbus_format(name, sizeof name, "%s/mbus-%s/%s-%s", hostname_g,
              last->plugin_instance, last->type, last->type_instance);
  for (int waited_ms = 0; waited_ms < 200; waited_ms++) {
    value_t *values;
    size_t count;
    if (uc_get_value_by_name(name, &values, &count) == 0) {
      free(values);
      return;
    }
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
  }
}

static void publish(mbus_sink *sink, const char *instance,
                    const mbus_series_list *list, mbus_time interval) {
  value_t value;
  value_list_t values = {.values = &value,
                         .values_len = 1,
                         .time = cdtime(),
                         .interval = DOUBLE_TO_CDTIME_T(mbus_seconds(interval)),
                         .plugin = "mbus"};
  mbus_format(values.plugin_instance, sizeof values.plugin_instance, "%s",
              instance);
  for (size_t i = 0; i < list->count; i++) {
    const mbus_series *series = &list->items[i];
    value.gauge = series->value;
    memcpy(values.type, series->type, strlen(series->type) + 1);
    memcpy(values.type_instance, series->name, sizeof series->name);
    plugin_dispatch_values(&values);
  }
  if (((mbus_dispatcher *)sink)->wait_for_writers)
    wait_until_cached(&values);
}

static void log_line(mbus_sink *sink, mbus_severity severity,
                     const char *text) {
  static const int levels[] = {[MBUS_INFO] = LOG_INFO,
                               [MBUS_OKAY] = LOG_NOTICE,
                               [MBUS_WARNING] = LOG_WARNING,
                               [MBUS_FAILURE] = LOG_ERR};
  (void)sink;
  plugin_log(levels[severity], "mbus plugin: %s", text);
}

static void notify(mbus_sink *sink, mbus_severity severity,
                   const char *instance, const char *type, const char *name,
                   const char *text) {
  (void)sink;
  notification_t notification = {
      .severity = severity == MBUS_FAILURE   ? NOTIF_FAILURE
                  : severity == MBUS_WARNING ? NOTIF_WARNING
                                             : NOTIF_OKAY,
      .time = cdtime(),
      .plugin = "mbus",
  };
  mbus_format(notification.message, sizeof notification.message, "%s", text);
  mbus_format(notification.host, sizeof notification.host, "%s", hostname_g);
  mbus_format(notification.plugin_instance, sizeof notification.plugin_instance,
              "%s", instance);
  mbus_format(notification.type, sizeof notification.type, "%s", type);
  mbus_format(notification.type_instance, sizeof notification.type_instance,
              "%s", name);
  plugin_dispatch_notification(&notification);
}

static bool claim(mbus_sink *sink, const char *instance) {
  mbus_dispatcher *dispatcher = (mbus_dispatcher *)sink;
  pthread_mutex_lock(&dispatcher->names_lock);
  bool added = mbus_roster_add(dispatcher->names, instance);
  pthread_mutex_unlock(&dispatcher->names_lock);
  return added;
}

void mbus_dispatcher_init(mbus_dispatcher *dispatcher, mbus_roster *names,
                          bool wait_for_writers) {
  *dispatcher = (mbus_dispatcher){{publish, log_line, notify, claim},
                                  names,
                                  PTHREAD_MUTEX_INITIALIZER,
                                  wait_for_writers};
}
