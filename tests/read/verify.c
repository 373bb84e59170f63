/* Answers that are late, crossed, doubled or stale. */
#include "support/intruder.h"

TEST_RUNS(a_late_answer_is_never_filed_under_the_next_meter, 6 * 12) {
  char late[64];
  bool by_secondary = row % 2;
  rig_two_meters(by_secondary, 10);
  rig.bus.meters[0].link.retries = 0;
  rig.bus.meters[0].link.timeout = 200 * MBUS_MS;
  if (row / 2 % 3) {
    rig_set(0, "sender=253");
    rig_set(1, "sender=253");
  }
  /* The third case is the next meter's very first contact. */
  if (row / 2 % 3 < 2)
    rig_run(20);
  mbus_format(late, sizeof late, "fault=%s,times=1,late=%d,after=%d",
              row < 6 ? "cross" : "late", 150 + 25 * (row / 6),
              row / 2 % 3 < 2 ? by_secondary : 1 + 2 * by_secondary);
  rig_line(late);
  rig_set(1, "delay=180");
  rig_run(40);
  ck_assert_uint_eq(rig.line.wire.faults, 1);
  assert_number(rig_value("a", "up") + rig_value("b", "up"), 2);
}

TEST(a_late_answer_without_a_header_is_not_filed_under_the_next_meter) {
  rig_two_meters(true, 10);
  for (size_t i = 0; i < 2; i++) {
    rig_replay(i, i ? "78 04 03 235D1400" : "78 04 03 80D61200");
    rig_set(i, i ? "id=20410002,delay=180" : "id=20410001");
  }
  rig.bus.meters[0].link.retries = 0;
  rig.bus.meters[0].link.timeout = 200 * MBUS_MS;
  rig_run(20);
  rig_line("fault=late,late=520,after=1,times=1");
  rig_run(40);
  assert_number(rig_value("b", "energy"), 1334563);
}

TEST(a_doubled_answer_does_not_lengthen_a_chain) {
  rig_bus(2400, "heat,address=5,telegrams=3,power=0");
  rig_meter("heat", "5", 60);
  rig_run(120);
  rig_line("fault=late,late=400,after=2,times=1");
  rig_run(30);
  assert_number(rig_value("heat", "energy_storage2"), 84312000);
  assert_absent(rig_value("heat", "energy_storage1_2"));
}

/* The select's E5 comes when the next meter's lost reset should be answered. */
static void let_a_late_e5_pass_for_a_reset(void) {
  rig_set(0, "delay=350");
  rig_line("fault=unheard,after=1,times=1");
}

TEST(a_late_e5_does_not_start_a_chain_in_the_middle) {
  rig_bus(2400, "gmc heat,address=5,telegrams=3");
  rig_meter("late", "20410001", 0.1)->link.retries = 0;
  rig_meter("heat", "5", 0.1);
  rig_run(10);
  rig_run_until_read("heat");
  let_a_late_e5_pass_for_a_reset();
  rig_run_until_read("heat");
  assert_number(rig_value("heat", "flow_temperature"), 68.5);
}

TEST(a_meter_whose_records_always_change_is_read_beside_a_dead_one) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01");
  rig_replay(0, HEADER "01 03 01 01 2B 02");
  rig_meter("gone", "6", 3);
  rig_meter("a", "5", 20);
  rig_run(600);
  ck_assert_uint_eq(rig_of("a")->ups, 30);
  ck_assert_uint_eq(rig_of("a")->downs, 0);
}

TEST(an_answer_from_another_address_is_named) {
  rig_bus(2400, "gmc,address=5,sender=7");
  rig_meter("a", "5", 10);
  rig_run(30);
  ck_assert_uint_eq(rig_of("a")->ups, 0);
  ck_assert_int_eq(
      rig_logged("another meter (address 7, id 20410001.GMC.0A.02)"), 1);
}

static const char *const strangers[] = {HEADER "01 03 2A", "78 01 03 2A"};

TEST_EACH(an_answer_from_another_address_is_passed_over_at_first_contact,
          strangers) {
  rig_two_meters(false, 10);
  intruder_answers("10 7B 06 81 16", 5, strangers[row]);
  rig_run(5);
  ck_assert(intruder_has_come());
  assert_number(rig_value("b", "energy"), 1334563);
}

TEST_EACH(after_a_timeout_an_answer_without_an_address_is_not_believed,
          strangers) {
  rig_two_meters(false, 60);
  rig_set(0, "ration=0");
  intruder_answers("10 7B 06 81 16", 253, strangers[row]);
  rig_run(30);
  ck_assert(intruder_has_come());
  assert_number(rig_value("b", "energy"), 1334563);
}

TEST(another_identity_has_to_answer_twice) {
  rig_two_meters(false, 10);
  rig_run(10);
  intruder_answers("10 5B 06 61 16", 6, HEADER "01 03 2A");
  rig_run(10);
  ck_assert(intruder_has_come());
  ck_assert_int_eq(rig_notified(""), 0);
}

TEST(a_telegram_that_is_newly_broken_is_asked_for_again) {
  rig_two_meters(false, 10);
  rig_run(10);
  intruder_answers("10 5B 06 61 16", 6,
                   "72 02004120 A31D 0A 02 09 00 0000 01 03 2A 3F");
  rig_run(10);
  ck_assert(intruder_has_come());
  ck_assert_int_eq(rig_logged(""), 0);
}

TEST(another_meters_telegram_does_not_join_a_chain) {
  rig_bus(2400, "heat,address=5,telegrams=2");
  rig_meter("heat", "5", 60);
  intruder_answers("10 5B 05 60 16", 253, HEADER "01 03 2A");
  rig_run(30);
  ck_assert(intruder_has_come());
  assert_absent(rig_value("heat", "energy_2"));
  assert_number(rig_value("heat", "energy_storage1"), 84412000);
}

TEST(a_headerless_telegram_does_not_join_a_chain_after_a_timeout) {
  rig_bus(2400, "gmc,address=4,ration=0 heat,address=5,telegrams=2");
  rig_meter("silent", "4", 60);
  rig_meter("heat", "5", 60);
  intruder_answers("10 5B 05 60 16", 253, "78 01 03 2A");
  rig_run_until_read("heat");
  ck_assert(intruder_has_come());
  assert_absent(rig_value("heat", "energy_2"));
  assert_number(rig_value("heat", "energy_storage1"), 84412000);
}

TEST(a_twins_answer_is_refused_by_its_fabrication_number) {
  rig_bus(2400, "modularis,id=12345678,fabrication=05000290");
  rig_replay(0, HEADER "01 13 07 0C 78 89020005");
  mbus_target *target = &rig_meter("a", "12345678", 10)->link.target;
  target->enhanced = true;
  target->fabrication = 0x05000290;
  rig_run(30);
  ck_assert_uint_eq(rig_of("a")->ups, 0);
  ck_assert_int_eq(rig_logged("one from another meter"), 1);
}

TEST(a_listed_meter_must_have_its_id_at_its_address) {
  rig_bus(2400, "heat,address=5,id=70000001 heat,address=6,id=70000009");
  mbus_link_options *link = &rig_meter("right", "5", 10)->link;
  link->has_required_id = true;
  link->required_id = MBUS_WITH_ID(0x70000001);
  link = &rig_meter("wrong", "6", 10)->link;
  link->has_required_id = true;
  link->required_id = MBUS_WITH_ID(0x70000002);
  rig_run(30);
  ck_assert_uint_gt(rig_of("right")->ups, 0);
  ck_assert_uint_eq(rig_of("wrong")->ups, 0);
  ck_assert_int_eq(rig_logged("id 70000009"), 1);
}

#define ENCRYPTED "72 78563412 4304 01 07 2A 00 1005 "

/* The intruder stands for the rare answer in which a wrong key finds records:
 * here 2F 2F, 01 03 2A and fillers. */
TEST(one_answer_that_a_wrong_key_decrypts_is_not_believed) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, ENCRYPTED "00112233445566778899AABBCCDDEEFF");
  ck_assert(mbus_key_parse("000102030405060708090A0B0C0D0E0F",
                           &rig_meter("a", "5", 10)->link.keys.own));
  rig_run_until_read("a");
  intruder_answers("10 5B 05 60 16", 5,
                   ENCRYPTED "70C3A7F6E2AD558016A45E6AAB7F77B2");
  rig_run_until_read("a");
  ck_assert(intruder_has_come());
  assert_absent(rig_value("a", "energy"));
  ck_assert_int_eq(rig_logged("is wrong"), 1);
}

/* The answer to the first request is lost, and then comes after all. */
TEST(a_late_first_telegram_does_not_take_the_seconds_place) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 02 1F");
  rig_replay(0, HEADER "01 2B 07");
  rig_meter("a", "5", 60);
  rig_line("fault=drop,after=1,times=1");
  intruder_answers("10 5B 05 60 16", 5, HEADER "01 03 01 1F");
  rig_run_until_read("a");
  ck_assert(intruder_has_come());
  assert_absent(rig_value("a", "energy_2"));
  assert_number(rig_value("a", "energy"), 2);
  assert_number(rig_value("a", "power"), 7);
}

static void three_alike_telegrams(void) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01 1F");
  rig_replay(0, HEADER "01 03 02 1F");
  rig_replay(0, HEADER "01 03 03");
  rig_meter("a", "5", 60);
}

static int requests_until_jump;
static int64_t jump_to;

static void jump(void *context, const mbus_frame *request, mbus_time now) {
  (void)context;
  (void)now;
  if (request->control != MBUS_C_SND_NKE && requests_until_jump-- == 0)
    rig.line.wire.meters[0].position = jump_to;
}

/* It starts at the second or the third, or skips the second. */
TEST_RUNS(a_chain_that_jumps_shifts_no_names, 3) {
  three_alike_telegrams();
  rig_run(60);
  requests_until_jump = row / 2;
  jump_to = row ? 2 : 1;
  rig.line.wire.on_request = jump;
  rig_run(30);
  assert_number(rig_value("a", "reads"), 2);
  assert_number(rig_value("a", "energy"), 1);
  assert_number(rig_value("a", "energy_2"), 2);
}

TEST(a_low_cap_keeps_alike_telegrams) {
  three_alike_telegrams();
  rig.bus.meters[0].read.max_telegrams = 2;
  rig_run(30);
  assert_number(rig_value("a", "energy_2"), 2);
}

TEST(a_record_in_its_error_state_does_not_pass_its_name_on) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 5B 50 01 5B 1E");
  rig_replay(0, HEADER "31 5B 00 01 5B 1E");
  rig_meter("a", "5", 10);
  rig_run(15);
  assert_number(rig_value("a", "flow_temperature_onerror"), 0);
  assert_absent(rig_value("a", "flow_temperature"));
}
