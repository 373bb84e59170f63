#include "mbus/ledger/report_difference.h"

#include "support/test.h"

#define BOUNDARY (20000 * MBUS_INSTANT_DAY)

enum { READ = MBUS_SOURCE_READ, MANUAL = MBUS_SOURCE_MANUAL };

static mbus_reading_list readings;

static mbus_ledger_reading *put(int minutes, double value, int source) {
  return mbus_readings_put(
      &readings, &(mbus_ledger_reading){
                     .time = BOUNDARY + minutes * MBUS_INSTANT_MINUTE,
                     .value = mbus_amount_rounded(value * (double)MBUS_UNIT),
                     .ratio = 1,
                     .id = 0x71003344,
                     .source = (uint8_t)source});
}

static bool differs(mbus_utility utility) {
  bool found = mbus_difference_at(&readings, utility, BOUNDARY).stored;
  mbus_readings_free(&readings);
  return found;
}

/* The observed reading is 1001, with `daily` on the day before and after. */
static const struct {
  double daily, stored;
  mbus_utility utility;
  int source, minutes;
  bool is_far, differs;
} cases[] = {
    {240, 1022, MBUS_HEAT, READ, 0, false, false},
    {240, 1023, MBUS_HEAT, READ, 0, false, true},
    {240, 979, MBUS_HEAT, READ, 0, false, true},
    {240, 979, MBUS_HEAT, READ, 30, false, false},
    {240, 1023, MBUS_HEAT, MANUAL, 0, false, true},
    {240, 1201, MBUS_HEAT, READ, 0, true, false},
    {240, 1301, MBUS_HEAT, READ, 0, true, true},
    {240, 1301, MBUS_HEAT, READ, 90, false, false},
    {0, 1002, MBUS_HEAT, READ, 0, false, false},
    {0, 1003, MBUS_HEAT, READ, 0, false, true},
    {0, 1002.777778, MBUS_HEAT, READ, 0, false, false},
    {0, 1001.1, MBUS_WATER, READ, 0, false, false},
    {0, 1002, MBUS_WATER, READ, 0, false, true},
};

TEST_EACH(a_difference_is_what_clock_and_last_digit_do_not_explain, cases) {
  int minutes = cases[row].minutes;
  put(minutes - 1440, 1001 - cases[row].daily, READ);
  put(minutes, 1001, cases[row].source);
  put(minutes + 1440, 1001 + cases[row].daily, READ);
  put(0, cases[row].stored, MBUS_SOURCE_STORED)->marks =
      cases[row].is_far ? MBUS_MARK_FAR : 0;
  ck_assert_int_eq(differs(cases[row].utility), cases[row].differs);
}

TEST(a_stored_reading_between_two_reads_is_no_difference) {
  put(-5, 1001, READ);
  put(0, 1041, MBUS_SOURCE_STORED);
  put(10, 1051, READ);
  ck_assert(!differs(MBUS_HEAT));
}

TEST(a_read_beside_a_mistyped_reading_explains_no_difference) {
  put(0, 101, MANUAL);
  put(0, 1001, MBUS_SOURCE_STORED);
  put(5, 1001, READ);
  ck_assert(differs(MBUS_HEAT));
}

TEST(a_jump_explains_no_difference) {
  put(0, 1001, READ);
  put(0, 1101, MBUS_SOURCE_STORED);
  put(1440, 90001, READ)->step = MBUS_STEP_JUMP;
  ck_assert(differs(MBUS_HEAT));
}

TEST(readings_of_two_meters_are_no_difference) {
  put(0, 1001, MBUS_SOURCE_STORED);
  put(5, 3, READ)->id = 0x71003345;
  ck_assert(!differs(MBUS_HEAT));
}
