#include "scenarios.h"

#include "clock.h"

#include "mbus/ledger/series.h"

#include <string.h>

enum { BENCH_DAYS = 400, BENCH_DAYS_LEAST = 5, WORKSHOP_RATIO = 40 };

/* clang-format off */
static const meter_plan north[] = {
  {"main", ELECTRICITY, "House", NULL, .forward = {&home_power, 6000, 1}, {&sunshine, 9000, 1}},
  {"solar", ELECTRICITY, "House", NULL, .forward = {&sunshine, 24000, 1}, .fitting.is_export = true},
  {"workshop", ELECTRICITY, "Workshop", "main", .forward = {&business, 48000, WORKSHOP_RATIO}, .fitting.ratio = WORKSHOP_RATIO},
  {"flat1_power", ELECTRICITY, "WE 01", "main", .forward = {&home_power, 7000, 1}},
  {"flat2_power", ELECTRICITY, "WE 02", "main", .forward = {&home_power, 10000, 1}},
  {"water", WATER, "House", NULL, .forward = {&home_water, 600, LITRE}},
  {"flat1_water", WATER, "WE 01", "water", .forward = {&home_water, 1600, LITRE}},
  {"flat1_hot", HOT_WATER, "WE 01", "water", .forward = {&home_water, 617, 1}},
  {"flat2_water", WATER, "WE 02", "water", .forward = {&home_water, 2400, LITRE}},
  {"flat2_hot", HOT_WATER, "WE 02", "water", .forward = {&home_water, 900, LITRE}},
  {"heating", HEAT, "House", NULL, .forward = {&heating, 120000, KWH}},
  {"office", HEAT_AND_COOLING, "Office", NULL, .forward = {&heating, 50000, KWH}, {&cooling, 40000, KWH}},
  {"gas", GAS, "House", NULL, .forward = {&heating, 180000, LITRE}},
  {"garage", ELECTRICITY, "", NULL, .forward = {&home_power, 3000, 1}, .bus = 1},
};

static const meter_plan south[] = {
  {"main", ELECTRICITY, "", NULL, .forward = {&business, 30000, 1}},
};

static const meter_plan west[] = {
  {"pump", ELECTRICITY, "", NULL, .forward = {&business, 12000, 1}},
  {"well", WATER, "", NULL, .forward = {&home_water, 5000, LITRE}},
};

/* No water flows at the hour of the replacement, so none goes uncounted. */
static const mishap_plan north_mishaps[] = {
  {"flat2_hot", REPLACEMENT, "2026-03-17 02:30", NULL},
  {"flat1_power", GLITCH, "2026-03-24 11:00", "2026-03-24 11:01"},
  {"heating", WRONG_CLOCK, "2026-04-08 09:00", NULL},
  {"gas", SILENCE, "2026-04-12 14:20", NULL},
  {"flat2_water", LEAK, "2026-04-13 06:00", NULL},
  {"workshop", POWER_CUT, "2026-04-15 09:12", NULL},
  {"annex", BUS_LOST, "2026-04-15 13:32", NULL},
  {"main", PHASE_FAILURE, "2026-04-15 13:50", NULL},
  {"flat2_power", TEMPORARY_ERROR, "2026-04-15 14:05", "2026-04-15 14:27"},
  {0},
};
/* clang-format on */

/* This start of collectd comes before the mishaps that last, since a restart
 * forgets when a silent meter was last read. */
#define LAST_START "2026-04-12 12:00"

static run_plan daily_run(int64_t from, int64_t until) {
  return (run_plan){from, until, DAY, DAY, .step = HOUR};
}

static run_plan hourly_run(int64_t from, int64_t until) {
  return (run_plan){from, until, HOUR, HOUR, .step = 5 * MINUTE};
}

static run_plan real_run(int64_t from, int64_t until) {
  return (run_plan){from,        until,      MINUTE,
                    15 * MINUTE, .step = 20, MBUS_MONTHS_DEFAULT};
}

static host_plan north_host(void) {
  return (host_plan){"north",
                     {"basement", "annex"},
                     north,
                     MBUS_COUNT(north),
                     .is_aligned = true};
}

static void plan_past(host_plan *host, int64_t end) {
  int64_t stored_from = local_time("2026-02-24 12:00");
  int64_t last_start = local_time(LAST_START), now = local_time(SCENARIO_NOW);
  host->is_aligned = true;
  host->runs[0] = daily_run(local_time("2025-01-01 00:00"), stored_from);
  host->runs[1] = hourly_run(stored_from, last_start);
  host->runs[2] = real_run(last_start, end);
  host->storage =
      (storage_plan){stored_from, now - DAY - DAY, end - HOUR, .sparse = HOUR};
}

static size_t sites(host_plan *hosts) {
  int64_t now = local_time(SCENARIO_NOW);
  hosts[0] = north_host();
  hosts[0].mishaps = north_mishaps;
  plan_past(&hosts[0], now);
  run_plan *runs = hosts[0].runs;
  runs[3] = runs[2];
  runs[2] = hourly_run(local_time("2026-04-05 10:00"), runs[1].until);
  runs[1].until = local_time("2026-04-03 10:30");

  hosts[1] = (host_plan){"south", {"shop"}, south, .meter_count = 1};
  plan_past(&hosts[1], now);
  hosts[2] = (host_plan){"west", {"field"}, west, .meter_count = 2};
  plan_past(&hosts[2], now - (int64_t)3 * HOUR);
  return 3;
}

static size_t first_day(host_plan *host) {
  int64_t now = local_time(SCENARIO_NOW);
  *host = north_host();
  host->runs[0] = real_run(now - (int64_t)5 * HOUR, now);
  return 1;
}

/* The meters of `north`, and then further flats like its second. */
static const meter_plan *bench_meters(size_t count) {
  static const struct {
    const char *suffix;
    size_t like;
  } parts[] = {{"power", 4}, {"water", 8}, {"hot", 9}};
  static meter_plan meters[PLAN_METERS_MAX];
  memcpy(meters, north, sizeof north);
  for (size_t i = 0; MBUS_COUNT(north) + i < count; i++) {
    meter_plan *meter = &meters[MBUS_COUNT(north) + i];
    size_t flat = 3 + i / MBUS_COUNT(parts), part = i % MBUS_COUNT(parts);
    *meter = north[parts[part].like];
    meter->forward.daily = meter->forward.daily * (int64_t)(5 + flat % 7) / 10;
    mbus_format(meter->name, sizeof meter->name, "flat%zu_%s", flat,
                parts[part].suffix);
    mbus_format(meter->group, sizeof meter->group, "WE %02zu", flat);
  }
  return meters;
}

/* `size` is METERS[:DAYS]. Months that are not stored are not worked out. */
static size_t bench(const char *size, host_plan *host) {
  char meters[MBUS_INSTANCE_MAX];
  uint32_t count, days = BENCH_DAYS;
  const char *colon = strchrnul(size, ':');
  mbus_format(meters, sizeof meters, "%.*s", (int)(colon - size), size);
  if (!mbus_parse_decimal(meters, PLAN_METERS_MAX, &count) ||
      (*colon && !mbus_parse_decimal(colon + 1, BENCH_DAYS, &days)) ||
      count < MBUS_COUNT(north) || days < BENCH_DAYS_LEAST)
    return 0;
  int64_t now = local_time(SCENARIO_NOW), last_start = local_time(LAST_START);
  *host = north_host();
  host->meters = bench_meters(count);
  host->meter_count = count;
  host->mishaps = north_mishaps;
  host->is_aligned = false;
  host->runs[0] = real_run(now - (int64_t)days * DAY, last_start);
  host->runs[0].step = MINUTE;
  host->runs[0].months = 0;
  host->runs[1] = real_run(last_start, now);
  host->storage.all_from = host->storage.months_from = now - DAY - DAY;
  return 1;
}

size_t scenario_hosts(const char *name, host_plan hosts[SCENARIO_HOSTS_MAX]) {
  static const char bench_prefix[] = "bench:";
  if (strcmp(name, "sites") == 0)
    return sites(hosts);
  if (strcmp(name, "first-day") == 0)
    return first_day(hosts);
  if (strncmp(name, bench_prefix, strlen(bench_prefix)) == 0)
    return bench(name + strlen(bench_prefix), hosts);
  return 0;
}
