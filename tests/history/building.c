#include "building.h"

#include "clock.h"

#include <string.h>

enum { MISHAPS_MAX = 16, LEAK_PER_HOUR = 12 * LITRE, DAYS_BEFORE_2025 = 500 };

typedef struct {
  const mishap_plan *plan;
  int64_t from, until;
} mishap;

typedef struct {
  usage forward, backward;
  const meter_plan *parent;
  const mishap *leak, *replacement;
  int64_t fitted_at;
  int64_t uncounted; /* what was used before that */
} building_meter;

static const host_plan *host;
static building_meter meters[PLAN_METERS_MAX];
static mishap mishaps[MISHAPS_MAX];
static size_t mishap_count;

static const mishap *find_mishap(const char *subject, mishap_kind kind) {
  for (const mishap *each = mishaps; each < mishaps + mishap_count; each++)
    if (each->plan->kind == kind && strcmp(each->plan->subject, subject) == 0)
      return each;
  return NULL;
}

static bool lasts(const mishap *which) {
  return which && clock_unix() >= which->from && clock_unix() < which->until;
}

bool building_has(const char *subject, mishap_kind kind) {
  return lasts(find_mishap(subject, kind));
}

static const meter_plan *find_meter(const char *name) {
  for (size_t i = 0; name && i < host->meter_count; i++)
    if (strcmp(host->meters[i].name, name) == 0)
      return &host->meters[i];
  return NULL;
}

void building_open(const host_plan *plan) {
  host = plan;
  mishap_count = 0;
  for (const mishap_plan *each = host->mishaps; each && each->subject; each++)
    mishaps[mishap_count++] =
        (mishap){each, local_time(each->from),
                 each->until ? local_time(each->until) : INT64_MAX};
  for (uint32_t i = 0; i < host->meter_count; i++) {
    const meter_plan *meter = &host->meters[i];
    meters[i] = (building_meter){usage_of(meter->forward, 2 * i),
                                 usage_of(meter->backward, 2 * i + 1),
                                 find_meter(meter->parent),
                                 find_mishap(meter->name, LEAK),
                                 find_mishap(meter->name, REPLACEMENT),
                                 local_time("2025-01-01 00:00") -
                                     (int64_t)DAYS_BEFORE_2025 * DAY,
                                 -DAYS_BEFORE_2025 * meter->forward.daily};
  }
}

static void add_own_usage(building_meter *meter, usage_state *sum) {
  usage_state own = usage_at(&meter->forward, clock_unix());
  sum->amount += own.amount;
  sum->per_hour += own.per_hour;
  if (!lasts(meter->leak))
    return;
  sum->amount +=
      (clock_unix() - meter->leak->from) / MINUTE * (LEAK_PER_HOUR / MINUTE);
  sum->per_hour += LEAK_PER_HOUR;
}

meter_display building_display(size_t index) {
  const meter_plan *plan = &host->meters[index];
  building_meter *meter = &meters[index];
  meter_display display = {.backward =
                               usage_at(&meter->backward, clock_unix())};
  for (size_t i = 0; i < host->meter_count; i++)
    if (i == index || meters[i].parent == plan)
      add_own_usage(&meters[i], &display.forward);
  if (lasts(meter->replacement)) {
    meter->fitted_at = clock_unix();
    meter->uncounted =
        display.forward.amount - display.forward.amount % plan->forward.step;
    meter->replacement = NULL;
  }
  display.forward.amount -= meter->uncounted;
  display.backward.amount += DAYS_BEFORE_2025 * plan->backward.daily;
  display.hours = (clock_unix() - meter->fitted_at) / HOUR;
  if (building_has(plan->name, GLITCH))
    display.forward.amount = 0;
  return display;
}
