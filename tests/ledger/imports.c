#include "edit_readings.h"
#include "running.h"

#include "mbus/ledger/import.h"
#include "mbus/ledger/store.h"

enum { DAYS = 8 };

static mbus_import_row row_of(double day, double value, uint32_t id) {
  return (mbus_import_row){
      .reading = {DAY(day), M3(value), .id = id, .source = MBUS_SOURCE_MANUAL}};
}

static mbus_instant import(mbus_reading_list *list, mbus_import_row *rows,
                           size_t count) {
  mbus_instant link;
  test_set_zone("UTC");
  mbus_import_arrange(rows, count);
  ck_assert(mbus_import_merge(list, true, rows, count, &link));
  return link;
}

static const struct {
  double values[DAYS], consumption;
  bool has_jump;
} histories[] = {
    {{500, 501, 502, 0, 504, 505, 506, 507}, 7, false},
    {{500, 501, 502, 90000, 504, 505, 506, 507}, 7, false},
    {{99996.5, 99997.5, 99998.5, 99999.5, 0.5, 1.5, 2.5, 3.5}, 7, false},
    {{500, 501, 502, 9000, 9001, 9002, 9003, 9004}, 6, true},
    {{500, 600, 700, 690, 691, 692, 693, 694}, 204, true},
    {{500, 501, 502, 1502, 2502, 3502, 3503, 3504}, 3004, false}, /* a burst */
};

/* At once, or a row at a time. */
TEST_RUNS(a_history_is_judged_as_readouts_are, 2 * MBUS_COUNT(histories)) {
  mbus_reading_list list = {0};
  mbus_import_row rows[DAYS];
  for (int turn = 0; turn < 2; turn++) {
    for (int day = 0; day < DAYS; day++)
      rows[day] = row_of(day, histories[row / 2].values[day], OLD);
    size_t size = row % 2 ? 1 : DAYS;
    for (size_t day = 0; day < DAYS; day += size)
      import(&list, &rows[day], size);
    mbus_figure figure = figure_between(&list, 0, DAYS - 1);
    ck_assert_int_eq(figure.consumption, M3(histories[row / 2].consumption));
    ck_assert_uint_eq(figure.notes, histories[row / 2].has_jump
                                        ? mbus_note_bit(MBUS_NOTE_JUMP)
                                        : 0);
    ck_assert_int_eq(rows[3].outcome, turn ? MBUS_ROW_KNOWN : MBUS_ROW_NEW);
  }
  mbus_readings_free(&list);
}

TEST(a_register_that_shows_0_for_days_makes_no_jump) {
  mbus_reading_list list = {0};
  mbus_import_row rows[DAYS];
  for (int day = 0; day < DAYS; day++)
    rows[day] = row_of(day, day >= 2 && day < 5 ? 0 : 500 + day, OLD);
  import(&list, rows, DAYS);
  mbus_figure figure = figure_between(&list, 0, DAYS - 1);
  ck_assert(figure.consumption == 7000000 && !figure.notes);
  mbus_readings_free(&list);
}

TEST_RUNS(the_link_to_the_accounts_first_reading_is_judged, 2) {
  mbus_reading_list list = {0};
  put_read(&list, 2, 52, OLD);
  put_read(&list, 3, 53, OLD);
  mbus_import_row rows[] = {row_of(0, row ? 700 : 50, MBUS_NO_ID),
                            row_of(1, row ? 701 : 51, MBUS_NO_ID)};
  ck_assert_int_eq(import(&list, rows, 2), row ? DAY(2) : 0);
  ck_assert_int_eq(figure_between(&list, 0, 3).consumption,
                   row ? 2000000 : 3000000);
  mbus_readings_free(&list);
}

TEST(rows_within_a_part_cannot_cut_it) {
  mbus_reading_list list = {0};
  put_read(&list, 0, 50, OLD)->ratio = 40;
  put_read(&list, 9, 59, OLD)->ratio = 40;
  mbus_import_row rows[] = {row_of(1, 2040, OLD), row_of(2, 52, OLD),
                            row_of(3, 53, NEW), row_of(4, 0, MBUS_NO_ID),
                            row_of(5, 55, MBUS_NO_ID)};
  rows[0].reading.ratio = 1;
  rows[1].reading.ratio = 2;
  import(&list, rows, MBUS_COUNT(rows));
  ck_assert_int_eq(rows[0].reading.value, 51000000);
  ck_assert_int_eq(rows[1].outcome, MBUS_ROW_OTHER_RATIO);
  ck_assert_int_eq(rows[2].outcome, MBUS_ROW_OTHER_METER);
  ck_assert_int_eq(rows[3].reading.step, MBUS_STEP_OFF_TRACK);
  ck_assert_uint_eq(rows[4].reading.id, OLD);
  ck_assert_int_eq(figure_between(&list, 0, 5).consumption, 200000000);
  mbus_readings_free(&list);
}

/* The first series has the ratio in it, and a glitch. The second is from before
 * the transformer. */
TEST_RUNS(a_history_with_the_ratio_in_its_values_joins_the_account, 2) {
  static const double values[][4] = {{1880, 1920, 0, 2080}, {47, 48, 49}};
  mbus_reading_list list = {0};
  put_read(&list, 3, 50, OLD)->ratio = 40;
  put_read(&list, 4, 51, OLD)->ratio = 40;
  for (int turn = 0; turn < 2; turn++) {
    mbus_import_row rows[4];
    size_t count = row ? 3 : 4;
    for (size_t i = 0; i < count; i++) {
      rows[i] = row_of(i < 3 ? (double)i : 5, values[row][i], OLD);
      rows[i].reading.ratio = 1;
    }
    import(&list, rows, count);
    for (size_t i = 0; i < count; i++)
      ck_assert_int_eq(rows[i].outcome, turn ? MBUS_ROW_KNOWN : MBUS_ROW_NEW);
    mbus_figure figure = figure_between(&list, 0, row ? 4 : 5);
    ck_assert_int_eq(figure.consumption, M3(row ? 42 : 200));
    ck_assert_uint_eq(figure.notes,
                      row ? mbus_note_bit(MBUS_NOTE_REPLACED) : 0);
  }
  mbus_readings_free(&list);
}

TEST(what_a_replacement_stored_before_it_was_fitted_gives_way_to_a_history) {
  mbus_reading_list list = {0};
  put_read(&list, 0, 0, NEW)->source = MBUS_SOURCE_STORED;
  put_read(&list, 31, 6, NEW)->source = MBUS_SOURCE_STORED;
  put_read(&list, 40, 8, NEW);
  mbus_import_row rows[] = {row_of(0.01, 48, OLD), row_of(11, 51, OLD),
                            row_of(11.01, 0.5, NEW)};
  import(&list, rows, MBUS_COUNT(rows));
  ck_assert_int_eq(rows[1].outcome, MBUS_ROW_NEW);
  ck_assert_int_eq(figure_between(&list, 0, 31).consumption, M3(8.5));
  mbus_readings_free(&list);
}

TEST(a_final_and_an_initial_reading_may_have_one_time) {
  mbus_reading_list list = {0};
  mbus_import_row rows[] = {row_of(31, 6, NEW), row_of(11, 0, NEW),
                            row_of(11, 51, OLD), row_of(0, 48, OLD)};
  import(&list, rows, MBUS_COUNT(rows));
  ck_assert_int_eq(figure_between(&list, 0, 31).consumption, 9000000);
  mbus_readings_free(&list);
}

TEST_RUNS(a_months_last_day_is_its_end_except_in_a_daily_series, 2) {
  mbus_import_row rows[] = {row_of(row ? 29 : 0, 1, OLD), row_of(30, 2, OLD)};
  rows[0].is_date_only = rows[1].is_date_only = true;
  test_set_zone("UTC");
  ck_assert_int_eq(mbus_import_arrange(rows, 2), row);
  ck_assert_int_eq(rows[1].reading.time, row ? DAY(30) : DAY(31));
}

TEST(a_later_imports_ratio_holds_for_rows_that_had_none) {
  mbus_reading_list list = {0};
  mbus_import_row rows[] = {row_of(0, 50, OLD), row_of(1, 51, OLD),
                            row_of(2, 52, OLD)};
  rows[2].reading.ratio = 40;
  for (size_t i = 0; i < MBUS_COUNT(rows); i++)
    import(&list, &rows[i], 1);
  mbus_figure figure = figure_between(&list, 0, 2);
  ck_assert(figure.consumption == 80000000 && !figure.notes);
  mbus_readings_free(&list);
}

/* Starts the site on 15 March, with 700 and 1000 m3 at February's ends. */
static void start_with_history(double ratio) {
  mbus_reading_list list = {0};
  mbus_import_row rows[] = {row_of(-28, 700, MBUS_NO_ID),
                            row_of(0, 1000, MBUS_NO_ID)};
  rows[0].reading.ratio = ratio;
  import(&list, rows, MBUS_COUNT(rows));
  site_start("2026-03-15T00:00", "m");
  site_stop();
  mbus_store *store = mbus_store_open(site.path, MBUS_STORE_CREATE, 0);
  mbus_store_begin(store, true);
  mbus_store_replace_readings(
      store, mbus_store_account(store, "m", MBUS_WATER, false), &list);
  ck_assert(mbus_store_commit(store));
  mbus_store_close(store);
  mbus_readings_free(&list);
  site_start("2026-03-15T00:00", "m");
}

TEST_RUNS(the_first_readout_settles_a_ratio_that_was_not_given, 2) {
  start_with_history(row);
  mbus_ledger_readout readout = site_readout(OLD, 1150);
  readout.ratio = 40;
  site_take("m", &readout);
  site_stop();
  ck_assert_str_eq(site_figure("m", "2026-02-01", "2026-03-01"),
                   row ? "300" : "12000");
}

/* The history has the factor in its values, and the meter's memory has not. */
TEST(a_stored_reading_does_not_take_the_ratio_of_an_imported_history) {
  start_with_history(1);
  mbus_stored_reading stored = {MBUS_CONSUMED_VOLUME, 25,
                                .time = site_time("2026-03-01T00:30") /
                                        MBUS_INSTANT_SECOND};
  mbus_ledger_readout readout = site_readout(OLD, 29);
  readout.ratio = 40;
  mbus_ledger_take(&site.ledger, "m", &readout, mbus_stored_copy(&stored, 1));
  site_wait(0);
  site_stop();
  site.bills_by_due_date = true;
  ck_assert_str_eq(site_figure("m", "2026-02-01", "2026-03-01T00:30"), "300");
}

TEST_RUNS(a_history_without_ids_is_not_joined_to_another_meter, 2) {
  start_with_history(0);
  site_read_hourly("m", OLD, row ? 5000 : 1150, 24);
  site_stop();
  ck_assert_str_eq(site_figure("m", "2026-03-01", "2026-03-16"),
                   row ? "24 jump" : "174");
}

TEST(a_later_import_without_ids_is_not_joined_to_another_meter) {
  mbus_reading_list list = {0};
  put_read(&list, 14, 5000, OLD);
  put_read(&list, 15, 5010, OLD);
  mbus_import_row rows[] = {row_of(-28, 700, MBUS_NO_ID),
                            row_of(0, 1000, MBUS_NO_ID)};
  ck_assert_int_eq(import(&list, rows, MBUS_COUNT(rows)), DAY(14));
  ck_assert_int_eq(figure_between(&list, 0, 15).consumption, 10000000);
  mbus_readings_free(&list);
}
