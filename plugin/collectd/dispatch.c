#include "mbus/collectd/dispatch.h"

#include "mbus/collectd/log.h"

static void publish(mbus_sink *sink, const char *instance,
                    const mbus_series_list *list, mbus_time interval) {
  mbus_value_queue_take(&((mbus_dispatcher *)sink)->queue, instance, list,
                        interval);
}

static void log_line(mbus_sink *sink, mbus_severity severity,
                     const char *text) {
  static const int levels[] = {[MBUS_INFO] = LOG_INFO,
                               [MBUS_OKAY] = LOG_NOTICE,
                               [MBUS_WARNING] = LOG_WARNING,
                               [MBUS_FAILURE] = LOG_ERR};
  (void)sink;
  mbus_log(levels[severity], "%s", text);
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

static bool claim(mbus_sink *sink, const char *instance,
                  const mbus_target *target) {
  mbus_dispatcher *dispatcher = (mbus_dispatcher *)sink;
  (void)target;
  pthread_mutex_lock(&dispatcher->names_lock);
  bool added = mbus_name_set_add(dispatcher->names, instance);
  pthread_mutex_unlock(&dispatcher->names_lock);
  return added;
}

static void release(mbus_sink *sink, const char *instance) {
  mbus_dispatcher *dispatcher = (mbus_dispatcher *)sink;
  pthread_mutex_lock(&dispatcher->names_lock);
  mbus_name_set_remove(dispatcher->names, instance);
  pthread_mutex_unlock(&dispatcher->names_lock);
}

void mbus_dispatcher_init(mbus_dispatcher *dispatcher, mbus_name_set *names) {
  *dispatcher = (mbus_dispatcher){
      {publish, log_line, notify, NULL, claim, release, NULL, NULL},
      names,
      .names_lock = PTHREAD_MUTEX_INITIALIZER};
  mbus_value_queue_init(&dispatcher->queue);
}
