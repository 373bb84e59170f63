#include "mbus/ledger/report.h"
#include "mbus/ledger/prices_file.h"

#include "support/test.h"

#include <stdio.h>
#include <unistd.h>

static mbus_store *store;
static mbus_report report;
static mbus_prices_file prices;
static char folder[] = "/tmp/mbus-report-XXXXXX";
static char warning[MBUS_MESSAGE_MAX];

static mbus_day day_of(const char *text) {
  mbus_day day;
  ck_assert(mbus_days_parse_date(text, &day));
  return day;
}

static void clean_up(void) {
  mbus_report_free(&report);
  mbus_prices_file_free(&prices);
  mbus_store_close(store);
  unlink("ledger.db");
  unlink("prices.csv");
  rmdir(folder);
}

static void open_ledger(void) {
  test_set_zone("CET-1CEST,M3.5.0,M10.5.0/3");
  ck_assert(mkdtemp(folder) && chdir(folder) == 0);
  store = mbus_store_open("ledger.db", MBUS_STORE_CREATE, 0);
  mbus_store_begin(store, true);
}

/* A reading at each midnight, 10 units a day: 7 in tariff 1, and 3 in tariff 2.
 */
static void fill(const char *name, mbus_utility utility, const char *first,
                 const char *last) {
  int64_t key = mbus_store_account(store, name, utility, false);
  for (mbus_day day = day_of(first), end = day_of(last); day <= end; day++) {
    mbus_amount days = (day - 20000) * MBUS_UNIT;
    mbus_store_put(store, key,
                   &(mbus_ledger_reading){
                       .time = mbus_day_start(day),
                       .value = 10 * days,
                       .ratio = 1,
                       .id = 0x06000378,
                       .tariff_count = utility == MBUS_ELECTRICITY ? 2 : 0,
                       .tariffs = {7 * days, 3 * days}});
  }
}

static void make(const char *period, mbus_report_query query) {
  ck_assert(mbus_days_parse(period, &query.days));
  query.now = mbus_day_start(day_of("2026-06-10"));
  ck_assert(mbus_report_make(&report, store, &query));
  ck_assert_msg(mbus_store_commit(store), "%s", mbus_store_error(store));
}

static void expect_amount(mbus_amount amount, const char *expected) {
  mbus_label label = amount == MBUS_NO_AMOUNT ? (mbus_label){"none"}
                                              : mbus_amount_show(amount);
  ck_assert_str_eq(label.text, expected);
}

TEST(a_report_has_every_account_with_its_comparisons) {
  open_ledger();
  fill("flat", MBUS_WATER, "2025-01-01", "2026-06-01");
  fill("gone", MBUS_HEAT, "2025-01-01", "2025-06-01");
  make("2026-03", (mbus_report_query){0});
  ck_assert_uint_eq(report.row_count, 2);
  const mbus_report_row *flat = &report.rows[0], *gone = &report.rows[1];
  expect_amount(flat->consumption.amount, "310");
  expect_amount(flat->previous.amount, "280");
  expect_amount(flat->year_before.amount, "310");
  ck_assert_uint_eq(flat->consumption.notes | flat->previous.notes |
                        flat->year_before.notes,
                    0);
  ck_assert_uint_eq(flat->part_count, 1);
  expect_amount(flat->parts[0].start.value, "5130");
  expect_amount(gone->consumption.amount, "none");
  expect_amount(gone->year_before.amount, "310");
  ck_assert_uint_eq(gone->consumption.notes, mbus_note_bit(MBUS_NOTE_MISSING));
  clean_up();
}

TEST(a_row_has_the_terms_of_its_last_day) {
  open_ledger();
  fill("flat", MBUS_WATER, "2026-01-01", "2026-06-01");
  mbus_store_put_terms(store,
                       &(mbus_terms_row){"flat", day_of("2026-02-15"), "old",
                                         "main", "{\"Tenant\": \"A\"}"});
  mbus_store_put_terms(
      store, &(mbus_terms_row){"flat", day_of("2026-03-31"), "new", "", "{}"});
  make("2026", (mbus_report_query){.by = MBUS_BY_MONTH, .group = "old"});
  ck_assert_uint_eq(report.row_count, 2);
  ck_assert_int_eq(report.rows[1].days.last, day_of("2026-02-28"));
  ck_assert_str_eq(report.rows[0].terms.parent, "main");
  ck_assert_str_eq(json_string_value(
                       json_object_get(report.rows[0].terms.columns, "Tenant")),
                   "A");
  clean_up();
}

static const struct {
  const char *unit, *consumption;
} heat[] = {
    {"kWh", "310"}, {"MWh", "0.31"}, {"GJ", "1.116"}, {"Gcal", "0.266552"}};

TEST_EACH(a_heat_unit_is_for_heat_alone, heat) {
  open_ledger();
  fill("flat", MBUS_ELECTRICITY, "2026-03-01", "2026-04-01");
  fill("flat", MBUS_HEAT, "2026-03-01", "2026-04-01");
  make("2026-03",
       (mbus_report_query){.heat_unit = mbus_heat_unit_named(heat[row].unit)});
  expect_amount(report.rows[0].consumption.amount, "310");
  expect_amount(report.rows[1].consumption.amount, heat[row].consumption);
  ck_assert_str_eq(report.rows[1].unit, heat[row].unit);
  clean_up();
}

static void keep_warning(const char *text) {
  mbus_format(warning, sizeof warning, "%s", text);
}

static bool read_prices(const char *header, const char *rows) {
  FILE *file = fopen("prices.csv", "w");
  ck_assert(file && fprintf(file, "%s\n%s", header, rows) > 0 &&
            fclose(file) == 0);
  return mbus_prices_file_read(&prices, "prices.csv", keep_warning);
}

#define PRICE_HEADER "utility,price,from,tariff,group,name"

/* The meter is read from 1 February to 1 April, and from 10 May to 10 June. */
static const struct {
  const char *period, *rows, *cost;
} costs[] = {
    {"2026-03", "electricity,0.3", "93"},
    {"2026-03", "water,2", "none"},
    {"2026-03", "electricity,0.3\nelectricity,0.4,2026-03-11", "114"},
    {"2026-03", "electricity,0.4,2026-03-11", "none"},
    {"2026-03", "electricity,0.3\nelectricity,0.4,2026-04-01", "93"},
    {"2026-03", "electricity,0.3\nelectricity,0.1,,2", "74.4"},
    {"2026-03", "electricity,0.3,,1", "none"},
    {"2026-03", "electricity,0.1,,2\nelectricity,1,,,WE 04", "310"},
    {"2026-03", "electricity,2,,,,flat\nelectricity,1,2026-03-11,,WE 04",
     "620"},
    {"2026-03", "electricity,0.3\nelectricity,1,,,WE 05\nelectricity,2,,,,shop",
     "93"},
    {"2026-03", "electricity,1,,,WE\u00A004", "310"},
    {"2026-01", "electricity,0.3", "none"},
    /* Only a price that changes needs a reading. */
    {"2026", "electricity,1\nelectricity,2,2026-04-20", "none"},
    {"2026", "electricity,1\nelectricity,1,2026-04-20", "1290"},
    /* Days before the first reading and after the last need no price. */
    {"2026", "electricity,1,2026-02-01\nelectricity,2,2026-10-01", "1290"},
};

TEST_EACH(a_period_is_priced_in_parts_by_the_most_specific_price, costs) {
  open_ledger();
  fill("flat", MBUS_ELECTRICITY, "2026-02-01", "2026-04-01");
  fill("flat", MBUS_ELECTRICITY, "2026-05-10", "2026-06-10");
  mbus_store_put_terms(store, &(mbus_terms_row){"flat", 0, "WE 04", "", "{}"});
  ck_assert_msg(read_prices(PRICE_HEADER, costs[row].rows), "%s",
                prices.csv.error);
  make(costs[row].period, (mbus_report_query){.prices = &prices.prices});
  expect_amount(report.rows[0].cost, costs[row].cost);
  clean_up();
}

static const struct {
  const char *rows, *error;
} wrong_prices[] = {
    {"", "no price below its header"},
    {"steam,1", "one of electricity"},
    {"water,", "it needs a number"},
    {"water,1.234", "decimals or thousands"},
    {"water,1,03/04/2026", "its day or its month"},
    {"water,1,2026-03-01 12:00", "leave the time out"},
    {"water,1,,5", "a tariff from 1 to 4"},
    {"water,1\ngas,1\nwater,2", "lines 2 and 4 give two prices"},
};

TEST_EACH(a_wrong_prices_file_is_refused_with_the_cause, wrong_prices) {
  open_ledger();
  ck_assert(!read_prices(PRICE_HEADER, wrong_prices[row].rows));
  assert_contains(prices.csv.error, wrong_prices[row].error);
  clean_up();
}

TEST(a_misspelt_header_of_a_prices_file_gets_a_warning) {
  open_ledger();
  ck_assert(read_prices("Utility;Price;Tarif", "Hot water;8,5;1"));
  assert_contains(warning, "should its header be \"tariff\"");
  ck_assert_int_eq(prices.prices.items[0].subject.utility, MBUS_HOT_WATER);
  assert_number(prices.prices.items[0].value, 8.5);
  clean_up();
}
