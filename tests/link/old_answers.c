/* Ways in which a meter's earlier answer could pass for a new one. */
#include "support/intruder.h"

#define SELECTED_SET "10 7B FD 78 16"
#define SELECTED_CLEAR "10 5B FD 58 16"

TEST(a_reset_of_all_meters_brings_no_repeat_from_a_meter_read_before) {
  rig_bus(2400, "lbus,address=5,power=0,repeats-after-reset gmc,address=6");
  rig_meter("a", "5", 10);
  rig_meter("b", "20410001", 10);
  rig_run_until_read("a");
  rig_forget();
  rig_run_until_read("b");
  ck_assert_int_eq(rig_sent("10 40 FF 3F 16"), 1);
  rig_set(0, "energy=654321");
  rig_run_until_read("a");
  assert_number(rig_value("a", "energy"), 654321);
}

/* The meter keeps the answer that was lost, since it does not hear the reset.
 */
TEST(a_late_e5_does_not_bring_back_an_answer_that_was_lost) {
  rig_bus(2400, "lbus,address=5,power=0");
  rig_meter("a", "5", 3)->link.retries = 0;
  rig_run_until_read("a");
  rig_run_until_read("a");
  rig_line("fault=drop,times=1");
  rig_run(5.5);
  assert_number(rig_value("a", "up"), 0);

  rig_set(0, "energy=654321");
  rig_line("fault=unheard,times=1");
  intruder_acknowledges("10 40 05 45 16");
  rig_run_until_read("a");
  ck_assert(intruder_has_come());
  assert_number(rig_value("a", "energy"), 654321);
}

/* The request is repeated before the slow answer comes, so that answer comes
 * twice. A copy that is taken for the next telegram ends the chain. */
TEST_RUNS(the_second_copy_of_a_slow_answer_does_not_answer_the_next_request,
          8) {
  char slow[64];
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01 1F");
  rig_replay(0, HEADER "01 2B 02 1F");
  rig_replay(0, HEADER "01 13 03");
  rig_meter("a", "5", 60);
  rig_run_until_read("a");
  mbus_format(slow, sizeof slow, "fault=late,after=2,times=3,late=%d",
              360 + 20 * row);
  rig_line(slow);
  rig_run_until_read("a");
  ck_assert(rig_value("a", "timeouts") > 0);
  assert_number(rig_value("a", "power"), 2);
  assert_number(rig_value("a", "volume_m3"), 0.003);
}

/* A select does not reset this meter. Its first read ends with the FCB clear.
 */
static void start_on_a_line_with_late_answers(void) {
  rig_bus(2400, "lbus,power=0,keeps-fcb,counts-repeats");
  rig_meter("a", "20420001", 60);
  intruder_answers(SELECTED_SET, 9, HEADER "01 03 2A");
  rig_run_until_read("a");
  ck_assert(intruder_has_come());
}

/* The third read begins with a repeat, whose first copy is late. */
TEST(a_late_repeat_does_not_answer_the_request_with_the_other_fcb) {
  start_on_a_line_with_late_answers();
  rig_run_until_read("a");
  mbus_time third_read = 121 * MBUS_SECOND;
  rig_set(0, "energy=654321");
  rig_line("fault=drop,after=1,times=1");
  intruder_repeats(SELECTED_CLEAR, 1, third_read + 4 * MBUS_SECOND);
  rig_run_until_read("a");
  assert_number(rig_value("a", "timeouts"), 1);
  assert_number(rig_value("a", "energy"), 654321);
}

/* An answer from before a reset overtakes the answer after the reset. The meter
 * would repeat the second, which differs from all that was seen. */
TEST(after_answers_out_of_order_the_next_read_takes_no_repeat) {
  start_on_a_line_with_late_answers();
  rig_set(0, "power=36000");
  rig_line("fault=drop,after=1,times=2");
  intruder_repeats(SELECTED_SET, 3, MBUS_NEVER);
  rig_run_until_read("a");
  ck_assert(intruder_has_come());
  rig_set(0, "power=0,energy=655000");
  rig_run_until_read("a");
  assert_number(rig_value("a", "energy"), 655000);
}

/* The meter has missed nothing, but its answer is the last one once more. */
TEST(an_access_number_that_stops_shows_a_repeat) {
  rig_bus(2400, "lbus,address=5,power=0");
  rig_meter("a", "5", 10);
  rig.bus.trace = true;
  rig_run(25);
  rig.line.wire.meters[0].last_fcb = false;
  rig_set(0, "energy=654321");
  rig_run_until_read("a");
  ck_assert_int_eq(rig_logged("not trusted: same access number"), 1);
  assert_number(rig_value("a", "energy"), 654321);
}

TEST(a_meter_whose_fcb_turns_the_page_gives_its_first_page) {
  rig_bus(2400, "heat");
  rig_replay(0, HEADER "01 13 01");
  rig_replay(0, HEADER "41 13 02 01 3B 00");
  rig_meter("a", "12345678", 10);
  rig.bus.trace = true;
  rig_run_until_read("a");
  ck_assert_int_eq(rig_logged("not trusted: other page"), 1);
  assert_number(rig_value("a", "volume_m3"), 0.001);
}

TEST(a_page_that_has_come_already_is_not_added) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 13 01");
  ck_assert(mbus_add_extra_request(&rig_meter("a", "5", 10)->read, "B1"));
  rig.bus.trace = true;
  rig_run_until_read("a");
  ck_assert_int_eq(rig_logged("not trusted: earlier page"), 1);
  assert_number(rig_value("a", "volume_m3"), 0.001);
  assert_absent(rig_value("a", "volume_m3_2"));
}
