#include "rig.h"

#include "decoded.h"

#include <stdlib.h>

test_rig rig;

static mbus_meter_options meters[MBUS_METERS_MAX];
static rig_instance instances[MBUS_METERS_MAX + 1];
static size_t instance_count;

/* Distinct lines with their counts, so that a long run needs no more room. */
typedef struct {
  struct {
    char text[400];
    int count;
  } lines[2048];
  size_t count;
} tally;

static tally logs, notifications, requests;

static void add(tally *to, const char *text) {
  size_t at = 0;
  while (at < to->count && strcmp(to->lines[at].text, text) != 0)
    at++;
  if (at == MBUS_COUNT(to->lines))
    return;
  if (at == to->count) {
    mbus_format(to->lines[at].text, sizeof to->lines[at].text, "%s", text);
    to->lines[to->count++].count = 0;
  }
  to->lines[at].count++;
}

static int count_with(const tally *in, const char *part) {
  int count = 0;
  for (size_t i = 0; i < in->count; i++)
    count += strstr(in->lines[i].text, part) ? in->lines[i].count : 0;
  return count;
}

int rig_logged(const char *part) { return count_with(&logs, part); }
int rig_notified(const char *part) { return count_with(&notifications, part); }
int rig_sent(const char *part) { return count_with(&requests, part); }

static rig_instance *find_instance(const char *name) {
  for (size_t i = 0; i < instance_count; i++)
    if (strcmp(instances[i].name, name) == 0)
      return &instances[i];
  return NULL;
}

static rig_instance *find_or_add_instance(const char *name) {
  rig_instance *known = find_instance(name);
  if (known)
    return known;
  REQUIRE(instance_count < MBUS_COUNT(instances), "too many instances");
  mbus_format(instances[instance_count].name, MBUS_INSTANCE_MAX, "%s", name);
  return &instances[instance_count++];
}

static bool is_configured(const char *name) {
  for (size_t i = 0; i < rig.bus.count; i++)
    if (strcmp(meters[i].name, name) == 0)
      return true;
  return false;
}

rig_instance *rig_of(const char *instance) {
  REQUIRE(find_instance(instance) || is_configured(instance) ||
              strcmp(instance, rig.bus.name) == 0,
          "\"%s\" is not the bus, and no meter was configured, claimed or "
          "published under that name",
          instance);
  return find_or_add_instance(instance);
}

double rig_value(const char *instance, const char *name) {
  const mbus_series *series = mbus_series_find(&rig_of(instance)->last, name);
  return series ? series->value : NAN;
}

double rig_problem(const char *instance, const char *name) {
  const mbus_series *series =
      mbus_series_find(&rig_of(instance)->problems, name);
  return series ? series->value : NAN;
}

static void publish_problems(mbus_sink *sink, const char *name,
                             const mbus_series_list *list, mbus_time interval) {
  (void)sink;
  (void)interval;
  rig_instance *instance = find_or_add_instance(name);
  instance->problems_at = rig.line.now;
  instance->problems.count = 0;
  for (size_t i = 0; i < list->count; i++)
    mbus_series_add(&instance->problems, list->items[i].type,
                    list->items[i].name, list->items[i].value);
}

static mbus_time rig_now(void) { return rig.line.now; }

static int64_t rig_wall(void) { return rig.line.line.wall(&rig.line.line); }

static void publish(mbus_sink *sink, const char *name,
                    const mbus_series_list *list, mbus_time interval) {
  (void)sink;
  rig_instance *instance = find_or_add_instance(name);
  mbus_time gap = instance->at ? rig.line.now - instance->at : 0;
  instance->longest_gap = mbus_later(instance->longest_gap, gap);
  instance->expiries += gap && gap >= 2 * instance->interval;
  instance->at = rig.line.now;
  instance->interval = interval;
  instance->last.count = 0;
  for (size_t i = 0; i < list->count; i++) {
    mbus_series_add(&instance->last, list->items[i].type, list->items[i].name,
                    list->items[i].value);
    mbus_series_stamp(&instance->last, i, list->items[i].received_at);
  }
  instance->ups += rig_value(name, "up") == 1;
  instance->downs += rig_value(name, "up") == 0;
  mbus_problem_worker_publish(rig.problems, name, list, interval);
  if (rig.on_publish)
    rig.on_publish(instance);
}

static void log_line(mbus_sink *sink, mbus_severity severity,
                     const char *text) {
  (void)sink;
  (void)severity;
  add(&logs, text);
}

static void notify(mbus_sink *sink, mbus_severity severity,
                   const char *instance, const char *type, const char *name,
                   const char *text) {
  static const char *const words[] = {"info", "okay", "warning", "failure"};
  char line[MBUS_MESSAGE_MAX];
  (void)sink;
  mbus_format(line, sizeof line, "%s %s/%s-%s: %s", words[severity], instance,
              type, name, text);
  add(&notifications, line);
}

static void describe(mbus_sink *sink, const char *instance,
                     mbus_condition condition, const char *text) {
  (void)sink;
  mbus_problem_worker_describe(rig.problems, instance, condition, text);
  if (condition == MBUS_PROBLEM)
    mbus_format(rig_of(instance)->problem, sizeof rig_of(instance)->problem,
                "%s", text);
}

static void release(mbus_sink *sink, const char *instance) {
  (void)sink;
  mbus_problem_worker_remove(rig.problems, instance);
  rig_of(instance)->is_released = true;
}

static bool claim(mbus_sink *sink, const char *instance,
                  const mbus_target *target) {
  (void)sink;
  find_or_add_instance(instance);
  mbus_problem_worker_add(rig.problems, instance, &rig.bus, target);
  return !is_configured(instance);
}

static void take_readings(mbus_sink *sink, const char *instance,
                          const mbus_readings *readings) {
  (void)sink;
  mbus_problem_worker_take_readings(rig.problems, instance, readings);
  if (rig.on_readings)
    rig.on_readings(instance, readings);
}

static bool recall(mbus_sink *sink, const char *instance,
                   const mbus_meter_origin *origin,
                   mbus_recalled_registers *recalled) {
  (void)sink;
  (void)instance;
  (void)origin;
  (void)recalled;
  return false;
}

static void on_request(void *context, const mbus_frame *request,
                       mbus_time now) {
  (void)context;
  (void)now;
  const char *hex = test_hex_of(request);
  add(&requests, hex);
  mbus_append(rig.requests, sizeof rig.requests, "%s|", hex);
}

void rig_bus(unsigned baud, const char *specs) {
  virtual_line_init(&rig.line, baud, specs);
  rig.line.wire.on_request = on_request;
  rig.bus = (mbus_bus_options){.name = "bus",
                               .defaults = mbus_meter_defaults(test_catalog()),
                               .meters = meters};
  rig.bus.defaults.link.baud = baud;
}

mbus_meter_options *rig_meter(const char *name, const char *address,
                              double interval) {
  mbus_meter_options *meter = &meters[rig.bus.count++];
  *meter = rig.bus.defaults;
  meter->interval = (mbus_time)(interval * 1e6);
  mbus_format(meter->name, sizeof meter->name, "%s", name);
  REQUIRE(mbus_target_parse(address, &meter->link.target), "%s", address);
  return meter;
}

void rig_meters(unsigned first, unsigned count, double interval) {
  for (unsigned address = first; address < first + count; address++) {
    char name[16];
    mbus_format(name, sizeof name, "m%u", address);
    rig_meter(name, name + 1, interval);
  }
}

void rig_set(size_t meter, const char *settings) {
  char error[MBUS_MESSAGE_MAX];
  REQUIRE(sim_set_all(sim_meter_properties, &rig.line.wire.meters[meter],
                      settings, error, sizeof error),
          "%s", error);
}

void rig_line(const char *settings) {
  char error[MBUS_MESSAGE_MAX];
  REQUIRE(sim_set_all(sim_wire_properties, &rig.line.wire, settings, error,
                      sizeof error),
          "%s", error);
}

void rig_replay(size_t meter, const char *hex) {
  mbus_frame frame = test_answer(hex);
  rig.line.wire.meters[meter].model = &sim_replay;
  REQUIRE(sim_add_replay(&rig.line.wire.meters[meter], &frame), "no memory");
}

/* A step looks at every meter, so a large bus gets fewer. */
static void step_problems(void) {
  static mbus_time next;
  if (rig.line.now < next)
    return;
  mbus_problem_worker_step(rig.problems);
  next = rig.line.now + (mbus_time)(rig.bus.count / 10) * MBUS_SECOND;
}

void rig_run(double seconds) {
  static mbus_sink sink = {publish, log_line, notify,        describe,
                           claim,   release,  take_readings, recall};
  static mbus_sink of_problems = {publish_problems, .notify = notify};
  if (!rig.problems)
    rig.problems = mbus_problem_worker_new(&(mbus_problem_options){
        &rig.bus, 1, &of_problems, rig.remind, rig_now, rig_wall});
  if (!rig.poller)
    rig.poller =
        mbus_poller_new(&rig.bus, 10 * MBUS_SECOND, &rig.line.line, &sink);
  mbus_time end = rig.line.now + (mbus_time)(seconds * 1e6);
  for (int steps_in_no_time = 0; rig.line.now < end;) {
    mbus_time before = rig.line.now;
    if (!mbus_poller_step(rig.poller))
      return;
    step_problems();
    steps_in_no_time = rig.line.now == before ? steps_in_no_time + 1 : 0;
    REQUIRE(steps_in_no_time < 3 * MBUS_METERS_MAX,
            "the bus is in a busy loop");
  }
}

void rig_run_until_read(const char *meter) {
  const rig_instance *instance = rig_of(meter);
  mbus_time limit = rig.line.now + MBUS_DAY;
  for (unsigned long before = instance->ups; instance->ups == before;) {
    REQUIRE(rig.line.now < limit, "%s is not read", meter);
    rig_run(0.001);
  }
}

void rig_restart(void) {
  mbus_poller_free(rig.poller);
  rig.poller = NULL;
  mbus_problem_worker_free(rig.problems);
  rig.problems = NULL;
  rig.line.stop_at = MBUS_NEVER;
  rig.line.line.stopping = false;
  rig.line.now += 2 * MBUS_SECOND;
}

void rig_forget(void) {
  logs.count = notifications.count = requests.count = 0;
  rig.requests[0] = '\0';
  for (size_t i = 0; i < instance_count; i++) {
    instances[i].longest_gap = 0;
    instances[i].ups = instances[i].downs = instances[i].expiries = 0;
  }
}

static void require_own_values(const rig_instance *instance) {
  double energy = rig_value(instance->name, "energy");
  REQUIRE(isnan(energy) ||
              energy == (instance->name[0] == 'a' ? 1234560 : 1334563),
          "%s has %.0f", instance->name, energy);
}

void rig_two_meters(bool by_secondary, double interval) {
  rig_bus(2400, by_secondary ? "gmc,count=2,power=0"
                             : "gmc,address=5,count=2,power=0");
  rig_meter("a", by_secondary ? "20410001" : "5", interval);
  rig_meter("b", by_secondary ? "20410002" : "6", interval);
  rig.on_publish = require_own_values;
}
