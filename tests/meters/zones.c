#include "support/test.h"

#include "mbus/meters/zone.h"

/* 12:00 UTC on 1 July 2026 is 1782907200, and on 1 January 1767268800. */
static const struct {
  const char *host, *zone;
  mbus_date date;
  int64_t instant;
} instants[] = {
    {"Europe/Berlin", "standard", {2026, 7, 1, 13, 0, 0, false}, 1782907200},
    {"Europe/Berlin", "standard", {2026, 7, 1, 14, 0, 0, true}, 1782907200},
    {"Europe/Berlin", "Standard", {2026, 1, 1, 13, 0, 0, false}, 1767268800},
    {"Europe/Berlin", "local", {2026, 7, 1, 14, 0, 0, false}, 1782907200},
    {"Europe/Berlin", "local", {2026, 1, 1, 13, 0, 0, false}, 1767268800},
    {"Europe/Berlin", "local", {2026, 10, 25, 2, 30, 0, true}, 1792888200},
    {"Europe/Berlin", "local", {2026, 10, 25, 2, 30, 0, false}, 1792891800},
    {"Europe/Berlin", "utc", {2026, 7, 1, 12, 0, 0, true}, 1782907200},
    {"Europe/Berlin", "-03:30", {2026, 7, 1, 8, 30, 0, false}, 1782907200},
    {"Europe/Dublin", "standard", {2026, 7, 1, 12, 0, 0, false}, 1782907200},
    {"Australia/Sydney", "standard", {2026, 1, 1, 22, 0, 0, false}, 1767268800},
    {"Asia/Tokyo", "local", {2026, 7, 1, 21, 0, 0, false}, 1782907200},
    /* Past the end of a 32-bit time_t. */
    {"Europe/Berlin", "standard", {2040, 1, 1, 1, 0, 0, false}, 2208988800},
    {"Europe/Berlin", "local", {2040, 7, 1, 2, 0, 0, false}, 2224713600},
};

TEST_EACH(a_meters_wall_time_becomes_an_instant, instants) {
  mbus_zone zone;
  test_set_zone(instants[row].host);
  ck_assert(mbus_zone_parse(instants[row].zone, &zone));
  ck_assert_int_eq(mbus_zone_to_unix(zone, &instants[row].date),
                   instants[row].instant);
}

TEST(a_clock_is_set_without_summer_time_unless_it_is_local) {
  test_set_zone("Europe/Berlin");
  mbus_date date =
      mbus_zone_from_unix((mbus_zone){MBUS_ZONE_STANDARD, 0}, 1782907200);
  ck_assert_uint_eq(mbus_date_encode(&date), 0x37410D00);
  date = mbus_zone_from_unix((mbus_zone){MBUS_ZONE_LOCAL, 0}, 1782907200);
  ck_assert_uint_eq(mbus_date_encode(&date), 0x37418E00);
}

static const char *const no_zones[] = {"",       "CET",    "+1",    "01:00",
                                       "+15:00", "+01:60", "+0a:00"};

TEST_EACH(what_is_no_zone_is_refused, no_zones) {
  mbus_zone zone;
  ck_assert(!mbus_zone_parse(no_zones[row], &zone));
}
