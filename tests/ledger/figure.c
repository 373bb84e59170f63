/* The figure of March 2026, from readings that have been judged. */
#include "support/readings.h"

static mbus_figure march_of(const mbus_reading_list *readings, const char *now,
                            bool prefers_stored) {
  mbus_period march = {test_instant("03-01"), test_instant("04-01"),
                       test_instant(now), prefers_stored};
  return mbus_figure_of(readings, &march, NULL, NULL);
}

static const struct {
  const char *readings, *figure;
} marches[] = {
    {"03-01 100, 04-01 843", "743"},
    /* The order of sources at a boundary. */
    {"03-01 100, 03-31T23:59 850 manual, 04-01 843", "750"},
    {"03-01 100, 03-31T23:40 842, 04-01T00:10 843", "743"},
    {"03-01 100, 03-31T23:50 842 manual, 04-01T00:20 843", "742"},
    {"03-01 100, 04-01 840 stored, 04-01T01:00 843", "743"},
    {"03-01 100, 04-01 840 stored, 04-01T01:01 843", "740"},
    {"03-01 100, 04-01 840 stored far", "740 far"},
    {"03-01 100, 03-29 800, 04-02 843", "743 far"},
    {"03-01 100, 03-21 600, 04-11 843", "743 far"},
    {"03-01 100, 03-21 600, 04-11T00:01 843", "0 missing"},
    {"03-01 100, 03-31T23:45 843, 04-01 0 ignored", "743"},
    {"03-01 100, 03-31T23:45 843, 04-01 900 misdated", "743"},
    /* Where an account begins and ends. */
    {"03-03 100, 04-01 843", "743 partial"},
    {"03-01 100, 03-15 443", "343 partial"},
    {"02-01 100, 02-27 843", "0 missing"},
    {"04-02 100, 05-01 843", "0 missing"},
    {"02-01 100, 05-01 843", "0 missing"},
    {"", "0 missing"},
    /* Parts. */
    {"03-01 100, 03-12 400, 03-13 5 id=2, 04-01 405 id=2", "700 replaced"},
    {"03-01 100, 03-12 400, 03-12T09:00 410 manual, 03-12T09:00 0 manual id=2 "
     "copy, 04-01 405 id=2",
     "715 replaced"},
    {"03-01 100, 03-12 400, 03-13 401 ratio=40, 04-01 411 ratio=40",
     "700 replaced"},
    {"03-01 100, 03-12 400, 03-13 4010 rescaled, 04-01 4410", "700 replaced"},
    {"03-01 900, 03-12 990, 03-13 10 rollover range=1000, 04-01 643", "743"},
    {"03-01 100, 03-12 400, 03-13 4400 jump, 04-01 4800", "700 jump"},
    {"03-01 100, 03-12 400, 03-13 4400 confirmed, 04-01 4800", "700"},
    {"03-01 100, 03-12 400, 03-13 4400 steep, 04-01 4800", "4700"},
    {"03-01 100, 03-12 400 fault, 04-01 843 stuck", "743 fault stuck"},
    {"03-01 100 fault jump, 04-01 843, 04-02 850 stuck", "743"},
    /* Stored and entered readings in the gap of a step. */
    {"03-01 100, 03-28 800, 04-01 843 stored, 04-05 4900 jump", "743"},
    {"03-01 100, 03-28 800, 04-01 4843 stored, 04-05 4900 jump", "700 jump"},
    {"03-01 900, 03-28 990, 04-01 43 manual, 04-05 90 rollover range=1000",
     "143"},
    {"02-25 950, 03-01 990 stored, 04-01 43 stored, 04-05 90 rollover "
     "range=1000",
     "53"},
    /* Imported months are wider than the jump after them. */
    {"03-01 100 manual, 04-01 843 manual, 05-01 443 manual jump", "743"},
    {"03-01 100 manual, 04-01 843 manual, 04-02 443 jump", "743"},
    /* A ratio that is dated back to either end, or into the month. */
    {"03-01 100, 03-01 100 ratio=40 copy, 04-01 110 ratio=40", "400"},
    {"02-28T23:50 100, 02-28T23:50 100 ratio=40 copy, 04-01 110 ratio=40",
     "400"},
    {"03-01 100, 04-01 110, 04-01 110 ratio=40 copy", "10"},
    {"03-01 100, 03-31T23:50 110, 03-31T23:50 110 ratio=40 copy", "10"},
    {"03-01 100, 03-12 105, 03-12 105 ratio=40 copy, 04-01 110 ratio=40",
     "205 replaced"},
};

TEST_EACH(a_month_has_its_figure_and_notes, marches) {
  test_set_zone(BERLIN);
  mbus_reading_list readings = test_readings(marches[row].readings);
  mbus_figure figure = march_of(&readings, "06-01", false);
  ck_assert_str_eq(test_figure_text(&figure), marches[row].figure);
  mbus_readings_free(&readings);
}

TEST(a_month_is_open_until_its_end) {
  mbus_reading_list readings = test_readings("03-01 100, 03-12 400");
  mbus_figure figure = march_of(&readings, "03-13", false);
  ck_assert_str_eq(test_figure_text(&figure), "300 open");
  mbus_readings_free(&readings);
}

TEST(a_due_date_prefers_the_stored_reading) {
  mbus_reading_list readings =
      test_readings("03-01 100, 04-01 840 stored, 04-01 843");
  ck_assert_int_eq(march_of(&readings, "06-01", true).consumption, 740000000);
  mbus_readings_free(&readings);
}

TEST(tariffs_count_through_a_rollover_with_the_ratio) {
  mbus_reading_list readings =
      test_readings("03-01 995 t=990 t=5 ratio=2, 04-01 27 t=20 t=7 ratio=2 "
                    "rollover range=1000");
  mbus_figure figure = march_of(&readings, "06-01", false);
  ck_assert_uint_eq(figure.tariff_count, 2);
  ck_assert_int_eq(figure.tariffs[0], 60000000);
  ck_assert_int_eq(figure.tariffs[1], 4000000);
  ck_assert_int_eq(mbus_total_of(&readings), 2054000000);
  mbus_readings_free(&readings);
}

TEST(another_zone_makes_the_old_midnights_far) {
  test_set_zone(BERLIN);
  mbus_reading_list readings =
      test_readings("02-28 76, 03-01 100, 04-01 843, 04-02 867");
  test_set_zone("IST-5:30");
  mbus_figure figure = march_of(&readings, "06-01", false);
  ck_assert_str_eq(test_figure_text(&figure), "743 far");
  mbus_readings_free(&readings);
}
