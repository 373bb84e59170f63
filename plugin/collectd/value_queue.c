#include "mbus/collectd/value_queue.h"

#include "mbus/collectd/log.h"
#include "mbus/line/port.h"

#define PAUSE_NS 200000000L
#define SECOND_NS 1000000000L
#define LEAST_TOLD_STEP MBUS_SECOND

typedef struct mbus_queued_value {
  char instance[MBUS_INSTANCE_MAX];
  cdtime_t time, interval;
  mbus_series series;
} queued_value;

void mbus_value_queue_init(mbus_value_queue *queue) {
  pthread_condattr_t monotonic;
  *queue = (mbus_value_queue){.lock = PTHREAD_MUTEX_INITIALIZER};
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&queue->changed, &monotonic);
  pthread_condattr_destroy(&monotonic);
}

static void deliver(mbus_queued_values *queued) {
  value_t value;
  value_list_t values = {.values = &value, .values_len = 1, .plugin = "mbus"};
  for (const queued_value *item = queued->items;
       item < queued->items + queued->count; item++) {
    value.gauge = item->series.value;
    values.time = item->time;
    values.interval = item->interval;
    memcpy(values.plugin_instance, item->instance, sizeof item->instance);
    memcpy(values.type, item->series.type, strlen(item->series.type) + 1);
    memcpy(values.type_instance, item->series.name, sizeof item->series.name);
    plugin_dispatch_values(&values);
  }
  queued->count = 0;
}

static void rest(mbus_value_queue *queue) {
  struct timespec until;
  clock_gettime(CLOCK_MONOTONIC, &until);
  until.tv_sec += (until.tv_nsec + PAUSE_NS) / SECOND_NS;
  until.tv_nsec = (until.tv_nsec + PAUSE_NS) % SECOND_NS;
  while (!queue->stopping &&
         pthread_cond_timedwait(&queue->changed, &queue->lock, &until) == 0)
    continue;
}

static void *run(void *argument) {
  mbus_value_queue *queue = argument;
  mbus_queued_values taken = {0};
  pthread_mutex_lock(&queue->lock);
  while (!queue->stopping || queue->waiting.count) {
    if (queue->waiting.count == 0) {
      pthread_cond_wait(&queue->changed, &queue->lock);
      continue;
    }
    mbus_queued_values empty = taken;
    taken = queue->waiting;
    queue->waiting = empty;
    pthread_mutex_unlock(&queue->lock);
    deliver(&taken);
    pthread_mutex_lock(&queue->lock);
    rest(queue);
  }
  pthread_mutex_unlock(&queue->lock);
  free(taken.items);
  return NULL;
}

bool mbus_value_queue_start(mbus_value_queue *queue) {
  queue->running = true;
  if (plugin_thread_create(&queue->thread, run, queue, "mbus values") == 0)
    return true;
  mbus_log(LOG_ERR, "cannot start a thread");
  queue->running = false;
  return false;
}

/* Values are queued in order, so once the cache has the last, a write thread
 * has taken them all. A filter chain may keep it from there. */
static void wait_until_cached(const char *instance, const mbus_series *last) {
  char name[6 * DATA_MAX_NAME_LEN];
  mbus_format(name, sizeof name, "%s/mbus-%s/%s-%s", hostname_g, instance,
              last->type, last->name);
  for (int waited_ms = 0; waited_ms < 200; waited_ms++) {
    value_t *values;
    size_t count;
    if (uc_get_value_by_name(name, &values, &count) == 0) {
      free(values);
      return;
    }
    nanosleep(&(struct timespec){.tv_nsec = SECOND_NS / 1000}, NULL);
  }
}

static bool make_room(mbus_queued_values *queued) {
  size_t needed = queued->count + 1;
  if (needed <= queued->capacity)
    return true;
  queued_value *items = realloc(queued->items, 2 * needed * sizeof *items);
  if (!items)
    return false;
  queued->items = items;
  queued->capacity = 2 * needed;
  return true;
}

/* Times that stay ahead of the wall clock would otherwise have no visible
 * cause. */
static void tell_clock_is_behind(mbus_value_queue *queue,
                                 const mbus_publication_time *publication) {
  mbus_time behind = publication->earliest - publication->wall;
  if (behind < LEAST_TOLD_STEP || publication->now < queue->step_told_until)
    return;
  queue->step_told_until = publication->now + behind;
  mbus_log(
      LOG_WARNING,
      "the host's clock was set back: for the next %.0f s, each value's "
      "time is just after that of the last; restart collectd to follow the "
      "clock at once",
      mbus_seconds(behind));
}

void mbus_value_queue_take(mbus_value_queue *queue, const char *instance,
                           const mbus_series_list *list, mbus_time interval) {
  mbus_queued_values *waiting = &queue->waiting;
  queued_value item = {0};
  mbus_format(item.instance, sizeof item.instance, "%s", instance);
  pthread_mutex_lock(&queue->lock);
  mbus_publication_time publication =
      mbus_value_times_next(&queue->times, instance, mbus_monotonic_now(),
                            (mbus_time)CDTIME_T_TO_US(cdtime()));
  tell_clock_is_behind(queue, &publication);
  interval = mbus_value_interval(&queue->times, publication.now, interval);
  item.interval = DOUBLE_TO_CDTIME_T(mbus_seconds(interval));
  bool was_empty = waiting->count == 0;
  for (size_t i = 0; i < list->count && make_room(waiting); i++) {
    item.series = list->items[i];
    mbus_time time = mbus_value_time(&publication, &item.series);
    item.time = US_TO_CDTIME_T(time);
    waiting->items[waiting->count++] = item;
  }
  pthread_mutex_unlock(&queue->lock);

  if (queue->running && was_empty) {
    pthread_cond_signal(&queue->changed);
  } else if (!queue->running && waiting->count) {
    deliver(waiting);
    wait_until_cached(instance, &item.series);
  }
}

void mbus_value_queue_stop(mbus_value_queue *queue) {
  pthread_mutex_lock(&queue->lock);
  queue->stopping = true;
  pthread_cond_signal(&queue->changed);
  pthread_mutex_unlock(&queue->lock);
  if (queue->running)
    pthread_join(queue->thread, NULL);
  mbus_value_times_free(&queue->times);
  free(queue->waiting.items);
  queue->waiting = (mbus_queued_values){0};
  queue->running = false;
}
