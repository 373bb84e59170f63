/* How a running ledger spreads its work when it has many names. */
#include "running.h"

#include <stdlib.h>

enum { METERS = 1000, MAIN = 0x2001, FLAT = 0x2002 };

static void read_all(void) {
  for (uint32_t id = 1; id <= METERS; id++) {
    char name[MBUS_ACCOUNT_NAME_MAX];
    mbus_format(name, sizeof name, "m%u", (unsigned)id);
    mbus_ledger_readout readout = site_readout(id, 100);
    mbus_ledger_take(&site.ledger, name, &readout, (mbus_stored_list){0});
  }
  site_wait(0);
}

static void run_for(int seconds) {
  for (int step = 0; step < 5 * seconds; step++)
    site_wait(0.2);
}

static int count_months(void) {
  int count = 0;
  for (size_t i = 0; i < site.published.count; i++)
    count += strstr(site.published.items[i].name, "/water_m3_2026_03") != NULL;
  return count;
}

TEST(new_months_wait_and_are_spread_and_their_repeats_are_not) {
  test_set_zone("UTC0");
  site_start("2026-03-01T06:00", "");
  read_all();
  site_start("2026-03-01T07:00", "");
  run_for(94);
  ck_assert_int_eq(count_months(), 0);
  run_for(1);
  ck_assert_int_eq(count_months(), 250);
  run_for(60);
  ck_assert_int_eq(count_months(), 499);
  run_for(121);
  ck_assert_int_eq(count_months(), METERS);

  site.published.count = 0;
  read_all();
  run_for(1);
  ck_assert_int_eq(count_months(), METERS);
}

TEST(the_rest_of_a_large_site_follows_within_seconds) {
  test_set_zone("UTC0");
  site_start("2026-03-01T00:00", "main flat<main");
  read_all();
  for (int hour = 0; hour < 2; hour++) {
    site_read("main", MAIN, 100 + hour);
    site_read("flat", FLAT, 50 + 0.25 * hour);
    run_for(3);
    assert_number(site_value("main_rest/water_m3_total"), 0.75 * hour);
    site_wait(3600);
  }
}

TEST(the_accounts_of_one_name_are_found_among_many) {
  size_t count;
  test_set_zone("UTC0");
  site_start("2026-03-01T06:00", "");
  read_all();
  mbus_store *store =
      mbus_ledger_file_begin(&site.ledger.memory.file, false, site.now.uptime);
  mbus_account_row *rows = mbus_store_accounts_of(store, "m10", &count);
  ck_assert_uint_eq(count, 1);
  ck_assert_str_eq(rows->name, "m10");
  ck_assert_int_eq(rows->utility, MBUS_WATER);
  free(rows);
  free(mbus_store_accounts_of(store, "M10", &count));
  ck_assert_uint_eq(count, 0);
}
