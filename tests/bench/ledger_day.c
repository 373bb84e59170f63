/* ledger-day FILE: prints the bytes that the ledger writes, its journal
 * included, in a simulated day of 100 meters that are read every 10 s. */
#include "mbus/ledger/ledger.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { METERS = 100, FIRST_ID = 0x20410000, ELECTRICITY = 2 };
#define INTERVAL (10 * MBUS_INSTANT_SECOND)
#define METERS_APART (INTERVAL / METERS)

/* The first readings open accounts, which no later day does. */
#define WARM_UP MBUS_INSTANT_HOUR

static void fail(const char *text) {
  fprintf(stderr, "ledger-day: %s\n", text);
  exit(EXIT_FAILURE);
}

static long long bytes_written(void) {
  static const char key[] = "wchar:";
  char line[MBUS_NAME_MAX];
  long long bytes = -1;
  FILE *file = fopen("/proc/self/io", "r");
  while (file && fgets(line, sizeof line, file))
    if (strncmp(line, key, strlen(key)) == 0)
      bytes = strtoll(line + strlen(key), NULL, 10);
  if (!file || fclose(file) != 0 || bytes < 0)
    fail("/proc/self/io has no count of written bytes");
  return bytes;
}

static void count_totals(void *context, const char *name,
                         const mbus_series_list *list, mbus_instant interval) {
  (void)name;
  (void)interval;
  *(long *)context += mbus_series_find(list, "electricity_total") != NULL;
}

static void fail_on_warning(void *context, bool is_warning, const char *text) {
  (void)context;
  if (is_warning)
    fail(text);
}

/* The meter counts 3.6 kW, which is 1 Wh a second. */
static mbus_ledger_readout readout_of(unsigned meter, mbus_instant uptime) {
  mbus_instant watt_hours = uptime / MBUS_INSTANT_SECOND;
  mbus_ledger_readout readout = {
      .uptime = uptime,
      .interval = INTERVAL,
      .identity = {FIRST_ID + meter, 0x0443, 1, ELECTRICITY},
      .ratio = 1,
      .main = {.flow = NAN, .medium = mbus_medium_of(ELECTRICITY)}};
  readout.main.series[MBUS_POWER].value = NAN;
  readout.main.series[MBUS_CONSUMED_ENERGY] = (mbus_main_reading){
      MBUS_MAIN_GIVEN, (double)watt_hours, .step = 1, .range = 1e8,
      .registers = {1, MBUS_SOUND_READOUT, 1}};
  return readout;
}

int main(int argc, char **argv) {
  static char names[METERS][MBUS_NAME_MAX];
  static mbus_selection everything;
  static mbus_meter_terms no_terms;
  static mbus_ledger ledger;
  long totals = 0;
  long long before = 0;
  if (argc != 2)
    fail("give the ledger's file");
  mbus_ledger_init(&ledger, &(mbus_ledger_options){
                                argv[1], MBUS_MONTHS_DEFAULT, count_totals,
                                fail_on_warning, .context = &totals});
  for (unsigned meter = 0; meter < METERS; meter++) {
    mbus_format(names[meter], sizeof *names, "meter%04u", meter + 1);
    mbus_ledger_expect(&ledger, names[meter], &everything, &no_terms);
  }
  mbus_instant boot = (mbus_instant)time(NULL) * MBUS_INSTANT_SECOND;
  for (mbus_instant uptime = METERS_APART; uptime <= WARM_UP + MBUS_INSTANT_DAY;
       uptime += METERS_APART) {
    unsigned meter = (unsigned)(uptime / METERS_APART % METERS);
    mbus_ledger_readout readout = readout_of(meter, uptime);
    mbus_ledger_take(&ledger, names[meter], &readout, (mbus_stored_list){0});
    if (uptime % MBUS_LEDGER_STEP == 0)
      mbus_ledger_step(&ledger, (mbus_ledger_time){boot + uptime, uptime},
                       false);
    if (uptime == WARM_UP) {
      before = bytes_written();
      totals = 0;
    }
  }
  if (totals != METERS * (MBUS_INSTANT_DAY / MBUS_LEDGER_INTERVAL))
    fail("totals are missing");
  printf("%lld\n", bytes_written() - before);
  mbus_ledger_free(&ledger);
  return EXIT_SUCCESS;
}
