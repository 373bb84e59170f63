#include "edit_readings.h"

#include "mbus/ledger/edit.h"
#include "mbus/ledger/edit_values.h"
#include "mbus/ledger/track.h"

/* The old meter answers until 06:00 on day 11, and the new one from 18:00. */
static mbus_reading_list with_exchange(void) {
  mbus_reading_list list = {0};
  test_set_zone("UTC");
  put_read(&list, 0, 48, OLD);
  put_read(&list, 5, 49, OLD);
  put_read(&list, 11.25, 50, OLD);
  put_read(&list, 11.75, 0.5, NEW);
  put_read(&list, 31, 6, NEW);
  return list;
}

static mbus_addition add(mbus_reading_list *list, double day, double value,
                         uint32_t id) {
  return mbus_edit_add(list, &(mbus_manual_entry){DAY(day), day == floor(day),
                                                  M3(value), id, true});
}

/* Before the gap, within it, after it, and on the next day. */
static const double noted_days[] = {11, 11.5, 11.875, 12};

TEST_RUNS(final_and_initial_readings_go_into_the_gap,
          4 * MBUS_COUNT(noted_days)) {
  mbus_reading_list list = with_exchange();
  double day = noted_days[row / 4];
  bool is_final_first = row & 1, has_ids = row & 2;
  for (int turn = 0; turn < 4; turn++) {
    bool is_final = (turn & 1) != is_final_first;
    uint32_t id = !has_ids ? MBUS_NO_ID : is_final ? OLD : NEW;
    double value = is_final ? (turn < 2 ? 50.5 : 51) : (turn < 2 ? 0.2 : 0.1);
    mbus_addition added = add(&list, day, value, id);
    ck_assert_int_eq(added.verdict, MBUS_ADD_FITS);
    ck_assert(added.is_final == is_final && added.replaces == (turn >= 2));
  }
  ck_assert_uint_eq(list.count, 7);
  ck_assert_int_eq(figure_between(&list, 0, 31).consumption, 8900000);
  mbus_readings_free(&list);
}

static const struct {
  double day, value;
  uint32_t id;
  mbus_add_verdict verdict;
  mbus_amount total; /* 55.5 m3 before */
} entries[] = {
    {3, 48.5, MBUS_NO_ID, MBUS_ADD_FITS, 55500000},
    {3, 47, MBUS_NO_ID, MBUS_ADD_OUT_OF_ORDER, 55500000},
    {3, 485, MBUS_NO_ID, MBUS_ADD_RULED_OUT, 55500000},
    {3, 4.85, MBUS_NO_ID, MBUS_ADD_RULED_OUT, 55500000},
    {3, 48.5, NEW, MBUS_ADD_OTHER_METER, 55500000},
    {3, 48.5, 0x11111111, MBUS_ADD_OTHER_METER, 55500000},
    {11.5, 25, MBUS_NO_ID, MBUS_ADD_NEEDS_ID, 55500000},
    {40, 8, MBUS_NO_ID, MBUS_ADD_FITS, 57500000},
    {40, 1, MBUS_NO_ID, MBUS_ADD_RULED_OUT, 55500000},
    {40, 1, 0x11111111, MBUS_ADD_FITS, 55500000},
    {-9, 700, 0x11111111, MBUS_ADD_FITS, 707500000},
};

TEST_EACH(an_entry_is_held_against_its_neighbours, entries) {
  mbus_reading_list list = with_exchange();
  ck_assert_int_eq(
      add(&list, entries[row].day, entries[row].value, entries[row].id).verdict,
      entries[row].verdict);
  ck_assert_uint_eq(list.count,
                    entries[row].verdict <= MBUS_ADD_OUT_OF_ORDER ? 6 : 5);
  ck_assert_int_eq(mbus_total_of(&list), entries[row].total);
  mbus_readings_free(&list);
}

TEST(a_later_reading_leaves_the_initial_reading_alone) {
  mbus_reading_list list = {0};
  add(&list, 0, 48, OLD);
  add(&list, 11, 51, OLD);
  ck_assert(add(&list, 11, 0, NEW).is_initial);
  ck_assert(!add(&list, 12, 1, NEW).replaces);
  ck_assert_int_eq(figure_between(&list, 0, 12).consumption, 4000000);
  mbus_readings_free(&list);
}

/* The register shows 0 from day 11 on. */
static mbus_reading_list with_dead_register(void) {
  mbus_reading_list list = {0};
  test_set_zone("UTC");
  put_read(&list, 0, 1000, OLD);
  put_read(&list, 11.25, 1200, OLD);
  put_read(&list, 11.26, 0, OLD)->step = MBUS_STEP_JUMP;
  put_read(&list, 11.27, 0, OLD);
  return list;
}

TEST_RUNS(a_dead_registers_final_reading_undoes_its_jump, 2) {
  mbus_reading_list list = with_dead_register();
  double day = row ? 11 : 15;
  put_read(&list, day + 0.5, 1, NEW);
  put_read(&list, 31, 101, NEW);
  mbus_addition added = add(&list, day, 1201, OLD);
  ck_assert(added.verdict == MBUS_ADD_FITS && added.is_final);
  ck_assert_int_eq(added.undone_jump, DAY(11.26));
  mbus_figure figure = figure_between(&list, 0, 31);
  ck_assert_int_eq(figure.consumption, 301000000);
  ck_assert_uint_eq(figure.notes, mbus_note_bit(MBUS_NOTE_REPLACED));
  mbus_readings_free(&list);
}

/* The later readings are there before the entry, or come after it. */
TEST_RUNS(a_register_that_stays_low_after_an_entry_jumps_again, 2) {
  mbus_reading_list list = with_dead_register();
  mbus_track track = {.is_volume = true};
  for (int day = 32; day <= 34; day++) {
    if (day == (row ? 32 : 34))
      ck_assert_int_eq(add(&list, 31, 1300, MBUS_NO_ID).verdict, MBUS_ADD_FITS);
    mbus_track_learn(&track, &list);
    put_read(&list, day, 0, OLD);
    mbus_track_judge(&track, &list, &(mbus_reading_hints){0});
  }
  mbus_figure march = figure_between(&list, 0, 31);
  mbus_figure april = figure_between(&list, 31, 34);
  ck_assert(march.consumption == 300000000 && !march.notes);
  ck_assert_int_eq(april.consumption, 0);
  ck_assert_uint_eq(april.notes, mbus_note_bit(MBUS_NOTE_JUMP));
  mbus_readings_free(&list);
}

TEST(an_entry_that_goes_on_from_a_jump_leaves_it) {
  mbus_reading_list list = with_dead_register();
  put_read(&list, 70, 1100, OLD);
  ck_assert_int_eq(add(&list, 76, 1210, OLD).undone_jump, 0);
  ck_assert_int_eq(figure_between(&list, 0, 76).consumption, 1410000000);
  mbus_readings_free(&list);
}

static void note_step(void *context, mbus_instant time, mbus_amount step) {
  ck_assert_int_eq(time, DAY(2));
  *(mbus_amount *)context += step;
}

TEST_RUNS(a_confirmed_jump_is_left_out_or_counted, 2) {
  mbus_reading_list list = {0};
  mbus_amount step = 0;
  put_read(&list, 0, 10, OLD);
  put_read(&list, 1, 11, OLD);
  put_read(&list, 2, 911, OLD)->step = MBUS_STEP_JUMP;
  put_read(&list, 3, 913, OLD);
  ck_assert_uint_eq(mbus_edit_confirm(&list, row, note_step, &step), 1);
  ck_assert_int_eq(step, 900000000);
  mbus_figure figure = figure_between(&list, 0, 3);
  ck_assert_int_eq(figure.consumption, row ? 903000000 : 3000000);
  ck_assert_uint_eq(figure.notes, 0);
  ck_assert_uint_eq(mbus_edit_confirm(&list, row, note_step, &step), 0);
  mbus_readings_free(&list);
}

TEST(a_small_jump_among_imported_readings_is_told_with_its_own_size) {
  mbus_reading_list list = {0};
  mbus_amount step = 0;
  put_read(&list, 0, 500, OLD);
  put_read(&list, 1, 600, OLD);
  put_read(&list, 2, 590, OLD)->step = MBUS_STEP_JUMP;
  for (size_t i = 0; i < list.count; i++)
    list.items[i].source = MBUS_SOURCE_MANUAL;
  mbus_edit_confirm(&list, false, note_step, &step);
  ck_assert_int_eq(step, -10000000);
  mbus_readings_free(&list);
}

TEST(a_ratio_is_dated_back_without_a_loss) {
  mbus_reading_list list = {0};
  for (int day = 0; day <= 6; day++)
    put_read(&list, day, 100 + day, OLD)->ratio = day < 5 ? 1 : 40;
  ck_assert_uint_eq(mbus_edit_date_ratio_back(&list, DAY(2)).changed, 3);
  mbus_figure before = figure_between(&list, 0, 2);
  mbus_figure after = figure_between(&list, 2, 6);
  ck_assert(before.consumption == 2000000 && after.consumption == 160000000);
  ck_assert_uint_eq(before.notes | after.notes, 0);
  ck_assert_uint_eq(mbus_edit_date_ratio_back(&list, DAY(2)).changed, 0);
  ck_assert_uint_eq(mbus_edit_date_ratio_back(&list, DAY(-50)).changed, 3);
  ck_assert_int_eq(figure_between(&list, 0, 6).consumption, 240000000);
  mbus_readings_free(&list);
}

static const struct {
  const char *text;
  mbus_amount amount; /* -1 if it is refused */
} amounts[] = {{"51,3", 51300000},
               {"1.234", 1234000},
               {"1.234,5", 1234500000},
               {"19,56 GJ", 5433333333},
               {"2mwh", 2000000000},
               {"1 Gcal", 1163000000},
               {"1500 Wh", 1500000},
               {"250 l", 250000},
               {"999999999999.999", 999999999999999000},
               {"5 furlongs", -1},
               {"kWh", -1},
               {"1e3", -1},
               {"9999999999 MWh", -1}};

TEST_EACH(an_amount_is_read_with_its_unit, amounts) {
  mbus_amount amount;
  const mbus_reading_unit *unit;
  ck_assert_int_eq(mbus_amount_parse(amounts[row].text, &amount, &unit) ? amount
                                                                        : -1,
                   amounts[row].amount);
}
