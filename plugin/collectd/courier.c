#include "mbus/collectd/courier.h"

#include "mbus/collectd/log.h"

#define PAUSE_NS 200000000L
#define SECOND_NS 1000000000L

typedef struct mbus_parcel {
  char instance[MBUS_INSTANCE_MAX];
  cdtime_t time, interval;
  mbus_series series;
} parcel;

void mbus_courier_init(mbus_courier *courier) {
  pthread_condattr_t monotonic;
  *courier = (mbus_courier){.lock = PTHREAD_MUTEX_INITIALIZER};
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&courier->changed, &monotonic);
  pthread_condattr_destroy(&monotonic);
}

static void deliver(mbus_parcels *parcels) {
  value_t value;
  value_list_t values = {.values = &value, .values_len = 1, .plugin = "mbus"};
  for (const parcel *item = parcels->items;
       item < parcels->items + parcels->count; item++) {
    value.gauge = item->series.value;
    values.time = item->time;
    values.interval = item->interval;
    memcpy(values.plugin_instance, item->instance, sizeof item->instance);
    memcpy(values.type, item->series.type, strlen(item->series.type) + 1);
    memcpy(values.type_instance, item->series.name, sizeof item->series.name);
    plugin_dispatch_values(&values);
  }
  parcels->count = 0;
}

static void rest(mbus_courier *courier) {
  struct timespec until;
  clock_gettime(CLOCK_MONOTONIC, &until);
  until.tv_sec += (until.tv_nsec + PAUSE_NS) / SECOND_NS;
  until.tv_nsec = (until.tv_nsec + PAUSE_NS) % SECOND_NS;
  while (!courier->stopping &&
         pthread_cond_timedwait(&courier->changed, &courier->lock, &until) == 0)
    continue;
}

static void *run(void *argument) {
  mbus_courier *courier = argument;
  mbus_parcels taken = {0};
  pthread_mutex_lock(&courier->lock);
  while (!courier->stopping || courier->waiting.count) {
    if (courier->waiting.count == 0) {
      pthread_cond_wait(&courier->changed, &courier->lock);
      continue;
    }
    mbus_parcels empty = taken;
    taken = courier->waiting;
    courier->waiting = empty;
    pthread_mutex_unlock(&courier->lock);
    deliver(&taken);
    pthread_mutex_lock(&courier->lock);
    rest(courier);
  }
  pthread_mutex_unlock(&courier->lock);
  free(taken.items);
  return NULL;
}

bool mbus_courier_start(mbus_courier *courier) {
  courier->running = true;
  if (plugin_thread_create(&courier->thread, run, courier, "mbus courier") == 0)
    return true;
  mbus_log(LOG_ERR, "cannot start a thread");
  courier->running = false;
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

static bool make_room(mbus_parcels *parcels) {
  size_t needed = parcels->count + 1;
  if (needed <= parcels->capacity)
    return true;
  parcel *items = realloc(parcels->items, 2 * needed * sizeof *items);
  if (!items)
    return false;
  parcels->items = items;
  parcels->capacity = 2 * needed;
  return true;
}

void mbus_courier_take(mbus_courier *courier, const char *instance,
                       const mbus_series_list *list, mbus_time interval) {
  mbus_parcels *waiting = &courier->waiting;
  parcel item = {.time = cdtime(),
                 .interval = DOUBLE_TO_CDTIME_T(mbus_seconds(interval))};
  mbus_format(item.instance, sizeof item.instance, "%s", instance);
  pthread_mutex_lock(&courier->lock);
  bool was_empty = waiting->count == 0;
  for (size_t i = 0; i < list->count && make_room(waiting); i++) {
    item.series = list->items[i];
    waiting->items[waiting->count++] = item;
  }
  pthread_mutex_unlock(&courier->lock);

  if (courier->running && was_empty) {
    pthread_cond_signal(&courier->changed);
  } else if (!courier->running && waiting->count) {
    deliver(waiting);
    wait_until_cached(instance, &item.series);
  }
}

void mbus_courier_stop(mbus_courier *courier) {
  pthread_mutex_lock(&courier->lock);
  courier->stopping = true;
  pthread_cond_signal(&courier->changed);
  pthread_mutex_unlock(&courier->lock);
  if (courier->running)
    pthread_join(courier->thread, NULL);
  free(courier->waiting.items);
  courier->waiting = (mbus_parcels){0};
  courier->running = false;
}
