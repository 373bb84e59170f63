/* A million exchanges on simulated time, a fifth of them damaged, late, crossed
 * or cut, while a second user reads, scans and gets killed, and in the last
 * fifth another master reads too. Every published value must be one that its
 * meter held during that very read, so an old one counts as wrong. */
#include "support/second_user.h"

#include <malloc.h>
#include <stdio.h>

enum {
  EXCHANGES = 1000000,
  WARM_UP = 50000,
  SHARED_FROM = 800000,
  METERS = 16,
  HISTORY = 32
};

static const struct {
  const char *simulated, *address;
} meters[METERS] = {
    {"gmc,address=1", "1"},
    {"gmc,address=2,id=20410002,energy=91000000,power=-45000,reactive=0,power-"
     "ups=8",
     "2"},
    {"gmc,id=20410003,energy=7000,power=31000,power-ups=9,flags=1C",
     "20410003"},
    {"gmc,id=20410004,energy=500000000,power=990000,power-ups=10,delay=150,"
     "status=50",
     "20410004"},
    {"gmc,address=5,id=20410005,energy=333000,power=5000,power-ups=11,sender="
     "253",
     "5"},
    {"lbus,address=6", "6"},
    {"lbus,address=7,id=20420002,energy=88000000,sender=253", "7"},
    {"modularis,address=8", "8"},
    {"modularis,id=06000379,volume=9000000,delay=1200", "06000379"},
    {"heat,address=10,telegrams=3,flags=04", "10"},
    {"heat,id=71003345,telegrams=4,energy=9000000,volume=100,flow=77,sticky",
     "71003345"},
    {"heat,address=12,id=71003346,energy=400000000,power=5000,volume=7000000",
     "12"},
    {"gmc,id=20410013,power=90000,keeps-fcb=1,counts-repeats", "20410013"},
    {"lbus,id=20420014,power=400,keeps-fcb=2,counts-repeats,deaf=60",
     "20420014"},
    {"heat,id=71003315,telegrams=3,keeps-fcb=1,counts-repeats", "71003315"},
    {"gmc,address=16,id=20410016,power=90000,counts-repeats,deaf=60", "16"},
};

/* Each meter as it was after each of its last requests. */
static sim_meter history[METERS][HISTORY];
static size_t history_at[METERS];
static unsigned long values_checked, readings[METERS];

static void remember(void) {
  for (size_t i = 0; i < METERS; i++) {
    const sim_meter *meter = &rig.line.wire.meters[i];
    if (meter->now != history[i][history_at[i]].now) {
      history_at[i] = (history_at[i] + 1) % HISTORY;
      history[i][history_at[i]] = *meter;
    }
  }
}

static void before_request(void *context, const mbus_frame *request,
                           mbus_time now) {
  (void)context;
  (void)request;
  (void)now;
  remember();
}

static void before_foreign_read(void *context) {
  (void)context;
  remember();
}

static double unix_time(uint32_t bits, size_t size) {
  mbus_date date;
  return mbus_date_decode(bits, size, &date) ? (double)mbus_date_seconds(&date)
                                             : NAN;
}

static double stored_value(const sim_meter *meter, const char *name) {
  const char *suffix = strstr(name, "_storage");
  int64_t storage = suffix ? strtol(suffix + 8, NULL, 10) : 0;
  if (storage && strncmp(name, "energy_storage", 14) == 0 &&
      storage < meter->telegrams && !strchr(suffix + 1, '_'))
    return (double)(meter->energy - meter->energy % 1000 - 100000 * storage);
  if (storage && strncmp(name, "volume_m3_storage", 17) == 0)
    return (double)(storage - 1);
  if (strncmp(name, "error_flags_", 12) == 0 &&
      strtol(name + 12, NULL, 10) < meter->telegrams)
    return (double)meter->flags;
  return NAN;
}

/* What the series must be, from the simulator's state; NaN for a name that the
 * meter cannot have. */
static double held(const sim_meter *meter, const char *name) {
  bool heat = meter->model == &sim_heat;
  int64_t reactive_energy = meter->energy / 4,
          reactive_power = meter->power_now / 4;
  const struct {
    const char *name;
    double value;
  } values[] = {
      {"energy", (double)(meter->energy - (heat ? meter->energy % 1000 : 0))},
      {"power", (double)meter->power_now},
      {"reactive_energy", (double)reactive_energy},
      {"reactive_power", (double)reactive_power},
      {"volume_m3", (double)meter->volume / 1000},
      {"flow_m3h", (double)meter->flow / 1000},
      {"meter_time", (double)(meter->wall - meter->wall % 60)},
      {"power_ups", (double)meter->power_ups},
      {"error_flags", (double)meter->flags},
      {"status", (double)meter->status},
      {"medium", (double)meter->medium},
      {"operating_time_h", 8760},
      {"last_power_up", 1773318840},
      {"flow_temperature", 68.5},
      {"return_temperature", 47.1},
      {"temperature_difference", 21.4},
      {"cutoff_energy", (double)meter->cutoff_value},
      {"cutoff_volume_m3", (double)meter->cutoff_value / 1000},
      {"cutoff_time",
       unix_time(meter->cutoff_date, meter->model == &sim_gmc ? 4 : 2)},
      {"next_cutoff_time", meter->model == &sim_gmc
                               ? (double)meter->cutoff_due
                               : unix_time(meter->next_cutoff, 2)},
      {"pulse_litres", 1},
      {"write_protected", 0},
  };
  if (strcmp(name, "consumed_energy") == 0)
    name = "energy";
  if (strcmp(name, "consumed_volume_m3") == 0 && !heat)
    name = "volume_m3";
  for (size_t i = 0; i < MBUS_COUNT(values); i++)
    if (strcmp(name, values[i].name) == 0)
      return values[i].value;
  if (strncmp(name, "date_storage", 12) == 0) {
    mbus_date first = {
        .year = 2026, .month = (int)strtol(name + 12, NULL, 10) - 1, .day = 1};
    return (double)mbus_date_seconds(&first);
  }
  uint32_t id;
  if (strcmp(name, "meter_id") == 0 &&
      mbus_digits_value((uint32_t)meter->id, &id))
    return id;
  return stored_value(meter, name);
}

/* These follow from `status`, `error_flags` and `meter_time`, or count events.
 */
static bool is_derived(const mbus_series *series) {
  static const char *const compared[] = {"status", "medium", "meter_id",
                                         "write_protected"};
  for (size_t i = 0; i < MBUS_COUNT(compared); i++)
    if (strcmp(series->name, compared[i]) == 0)
      return false;
  return mbus_name_is_health(series->name) || strcmp(series->type, "bool") == 0;
}

static mbus_time second_user_until;

static void check(const rig_instance *instance) {
  if (instance->name[0] != 'm' || rig_value(instance->name, "up") == 0)
    return;
  size_t index = strtoul(instance->name + 1, NULL, 10);
  mbus_time since = rig.line.now -
                    (mbus_time)(rig_value(instance->name, "read_time") * 1e6) -
                    1;
  /* A late answer to the second user is a reading that nobody has published. */
  if (since < second_user_until + MBUS_LATE_LIMIT)
    since -= MBUS_LATE_LIMIT;
  /* So is an answer to the other master that is on its way as the read begins.
   */
  if (rig.line.wire.master.period)
    since -= 2 * MBUS_SECOND;
  remember();
  readings[index]++;
  for (size_t i = 0; i < instance->last.count; i++) {
    const mbus_series *series = &instance->last.items[i];
    bool right = is_derived(series);
    values_checked += !right;
    for (size_t age = 0; age < HISTORY && !right; age++) {
      const sim_meter *then =
          &history[index][(history_at[index] + HISTORY - age) % HISTORY];
      right = then->now && then->now >= since &&
              held(then, series->name) == series->value;
    }
    REQUIRE(right, "after %lu exchanges, %s has %s = %.15g; it holds %.15g",
            rig.line.wire.requests, instance->name, series->name, series->value,
            held(&rig.line.wire.meters[index], series->name));
  }
}

static void let_second_user_work(void) {
  static uint64_t seed = 1;
  mbus_finding finding;
  unsigned lifetime = test_random(&seed, 4) ? 0 : 1 + test_random(&seed, 8);
  size_t index = test_random(&seed, METERS);
  char address[16];
  /* Often by the other kind of address than the plugin's. */
  mbus_format(address, sizeof address, "%08X",
              (unsigned)rig.line.wire.meters[index].id);
  second_user_read(test_random(&seed, 2) ? address : meters[index].address,
                   index == 1, lifetime);
  second_user_until = rig.line.now;
  second_user_scan(lifetime, &finding);
  second_user_until = rig.line.now;
}

static void run_until(unsigned long exchanges) {
  for (int round = 0; rig.line.wire.requests < exchanges; round++) {
    rig.line.absent = round % 50 == 49;
    rig.line.wire.meters[round % METERS].power_cut = round % 7 == 0;
    bool is_shared = rig.line.wire.requests > SHARED_FROM && round % 2;
    rig_line(is_shared ? "master=3000" : "master=0");
    rig_run(60);
    let_second_user_work();
  }
}

TEST(no_value_is_wrong_in_a_million_exchanges) {
  char specs[2048] = "";
  for (size_t i = 0; i < METERS; i++)
    mbus_append(specs, sizeof specs, "%s ", meters[i].simulated);
  rig_bus(2400, specs);
  for (size_t i = 0; i < METERS; i++) {
    char name[16];
    mbus_format(name, sizeof name, "m%zu", i);
    rig_meter(name, meters[i].address, 5)->read.cutoff = i == 0;
  }
  const char *seed = getenv("SOAK_SEED");
  rig_line("damage=20");
  rig.line.wire.seed = seed ? strtol(seed, NULL, 10) : 1;
  rig.line.wire.on_request = before_request;
  rig.line.wire.before_foreign_read = before_foreign_read;
  rig.on_publish = check;

  run_until(WARM_UP);
  size_t heap = mallinfo2().uordblks;
  run_until(EXCHANGES);
  /* The room for a readout may double once more; a byte for each read would
   * show. */
  ck_assert_uint_le(mallinfo2().uordblks, heap + 40000);
  ck_assert_uint_le(rig.line.opens - rig.line.closes, 1);
  assert_between((double)rig.line.wire.faults / (double)rig.line.wire.requests,
                 0.195, 0.205);
  for (size_t i = 0; i < METERS; i++)
    ck_assert_uint_gt(readings[i], 5000);
  ck_assert_uint_gt(rig.line.wire.master.reads, 2000);
  printf("Soak: %lu exchanges in %.1f days, %lu faults, %lu reconnects, %lu "
         "reads by another master, %lu values compared\n",
         rig.line.wire.requests, mbus_seconds(rig.line.now) / 86400,
         rig.line.wire.faults, rig.line.closes,
         (unsigned long)rig.line.wire.master.reads, values_checked);
  fflush(stdout);
}
