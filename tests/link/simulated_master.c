/* The simulator's second master, short headers and rings, byte by byte. */
#include "support/rig.h"

#define SELECT_FIRST "68 0B 0B 68 53 FD 52 78 56 34 12 43 04 01 07 05 16"
#define SELECT_SECOND "68 0B 0B 68 53 FD 52 79 56 34 12 43 04 01 07 06 16"
#define METERS "heat,id=12345678,maker=0443,version=01,medium=07,count=2"

static void send_hex(const char *hex) {
  uint8_t bytes[MBUS_FRAME_MAX];
  sim_wire_hear(&rig.line.wire, 2400, bytes, test_bytes(hex, bytes),
                rig.line.now, VIRTUAL_EPOCH);
}

/* All that has arrived after sleeping that long. */
static const char *heard_after(int seconds) {
  static char hex[3 * SIM_QUEUE_MAX + 1];
  uint8_t bytes[SIM_QUEUE_MAX];
  rig.line.now += seconds * MBUS_SECOND;
  size_t count =
      sim_wire_take(&rig.line.wire, rig.line.now, bytes, sizeof bytes);
  hex[0] = '\0';
  for (size_t i = 0; i < count; i++)
    mbus_append(hex, sizeof hex, i ? " %02X" : "%02X", bytes[i]);
  return hex;
}

static const char *answer_to(const char *request) {
  send_hex(request);
  return heard_after(1);
}

static void start(const char *meters, const char *line) {
  rig_bus(2400, meters);
  rig_line(line);
  ck_assert_str_eq(heard_after(0), "");
}

TEST(second_master_reads_each_meter_in_turn_with_its_own_fcb) {
  start("heat,address=5,count=2", "master=10000");
  rig_replay(0, HEADER "01 13 05");
  ck_assert_str_eq(heard_after(9), "");
  ck_assert_str_eq(heard_after(2),
                   "10 7B 05 80 16 68 12 12 68 08 05 72 78 56 34 12 43 04 01 "
                   "07 2A 00 00 00 01 13 05 25 16");
  assert_contains(heard_after(10), "10 7B 06 81 16 68");
  assert_contains(heard_after(10), "10 5B 05 60 16 68");
}

TEST(second_master_selects_a_meter_without_an_address) {
  start(METERS, "master=10000");
  assert_contains(heard_after(21), SELECT_SECOND " E5 10 7B FD 78 16 68");
}

TEST(second_master_waits_for_our_exchange) {
  start("heat,address=5,delay=900", "master=500");
  send_hex("10 40 05 45 16");
  ck_assert_str_eq(heard_after(1), "E5");
  ck_assert_str_eq(heard_after(1), "10 7B 05 80 16");
}

/* 3,600 kW adds 1 kWh each second. */
TEST(unheard_master_leaves_an_answer_of_its_moment_to_be_repeated) {
  start("heat,address=5,energy=0,power=3600000", "master=10000,master-unheard");
  ck_assert_str_eq(heard_after(35), "");
  assert_contains(answer_to("10 7B 05 80 16"), "0C 06 20 00 00 00");
  assert_contains(answer_to("10 5B 05 60 16"), "0C 06 26 00 00 00");
}

TEST(second_master_leaves_room_for_our_answer_after_a_long_sleep) {
  start("heat,address=5", "master=10000");
  rig.line.now += 3605 * MBUS_SECOND;
  const char *heard = answer_to("10 40 05 45 16");
  ck_assert_uint_eq(rig.line.wire.master.reads, 360);
  ck_assert_mem_eq(heard, "10 7B 05 80 16 68", 17);
  ck_assert_str_eq(heard + strlen(heard) - 5, "16 E5");
}

TEST_RUNS(second_master_selects_the_next_meter_after_our_select, 2) {
  start(METERS, row ? "master-selects=1,master-unheard" : "master-selects=1");
  ck_assert_str_eq(answer_to(SELECT_FIRST),
                   row ? "E5" : "E5 " SELECT_SECOND " E5");
  assert_contains(answer_to("10 7B FD 78 16"), "72 79 56 34 12");
  ck_assert_str_eq(answer_to(SELECT_FIRST), "E5");
  assert_contains(answer_to("10 7B FD 78 16"), "72 78 56 34 12");
}

TEST(simulated_short_header_lacks_the_identity_in_a_repeat_too) {
  rig_bus(2400, "heat,address=5,short-header");
  rig_replay(0, HEADER "01 13 05");
  for (int i = 0; i < 2; i++)
    ck_assert_str_eq(answer_to("10 7B 05 80 16"),
                     "68 0A 0A 68 08 05 7A 2A 00 00 00 01 13 05 CA 16");
}

TEST(simulated_ring_is_rewound_only_by_an_application_reset) {
  rig_bus(2400, "heat,address=5,id=12345678,maker=0443,medium=07,telegrams=4,"
                "ring");
  assert_contains(answer_to("10 7B 05 80 16"), "00 00 0C 06");
  ck_assert_str_eq(answer_to("10 40 05 45 16"), "E5");
  assert_contains(answer_to("10 7B 05 80 16"), "00 00 CC 80 00 06");
  ck_assert_str_eq(answer_to(SELECT_FIRST), "E5");
  assert_contains(answer_to("10 7B 05 80 16"), "00 00 8C 81 00 06");
  ck_assert_str_eq(answer_to("68 03 03 68 53 05 50 A8 16"), "E5");
  assert_contains(answer_to("10 7B 05 80 16"), "00 00 0C 06");
}
