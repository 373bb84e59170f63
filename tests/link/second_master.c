/* A bus that another master shares, and resets that are lost. */
#include "support/rig.h"

static double oldest; /* in seconds, of the energies that were published */

/* The meter counts 1 Wh in each hundredth of a second. */
static void note_age(const rig_instance *instance) {
  const sim_meter *meter = &rig.line.wire.meters[0];
  double energy = rig_value(instance->name, "energy");
  if (strcmp(instance->name, "a") != 0 || isnan(energy))
    return;
  double age = ((double)meter->energy - energy) / 100 +
               mbus_seconds(rig.line.now - meter->now);
  oldest = age > oldest ? age : oldest;
}

static void start_counting(const char *meter, const char *address,
                           double interval) {
  rig_bus(2400, meter);
  rig_set(0, "power=360000");
  rig_meter("a", address, interval);
  rig.on_publish = note_age;
}

static const struct {
  const char *meter, *address, *line;
  double interval;
  int told;
} shared[] = {
    {"gmc,address=5", "5", "master=5000", 5, 1},
    {"gmc,address=5", "5", "master=3600000", 3600, 1},
    {"gmc,address=5,readout-gap=1", "5", "master=60000", 60, 1},
    {"gmc,address=5,keeps-fcb=2", "20410001", "master=5000", 5, 1},
    {"gmc,keeps-fcb=1", "20410001", "master=5000", 5, 1},
    /* A second client of the gateway, of whom we hear nothing. */
    {"gmc,address=5,counts-repeats", "5", "master=5000,master-unheard", 5, 1},
    {"gmc,address=5", "5", "master=1700,master-unheard", 5, 1},
    {"gmc,address=5", "5", "master=3600000,master-unheard", 3600, 0},
};

TEST_EACH(a_meter_that_another_master_asks_gives_fresh_values, shared) {
  start_counting(shared[row].meter, shared[row].address, shared[row].interval);
  rig_run_until_read("a");
  rig_run_until_read("a");
  rig.line.now += 2 * MBUS_SECOND;
  rig_line(shared[row].line);
  rig.line.wire.master.last_turn =
      rig.line.now - rig.line.wire.master.period * MBUS_MS;
  rig_forget();
  rig_run(20 * shared[row].interval);
  ck_assert_uint_ge(rig.line.wire.master.reads, 18);
  ck_assert_uint_ge(rig_of("a")->ups, 19);
  assert_between(oldest, 0, 1);
  ck_assert_int_eq(rig_logged("another master"), shared[row].told);
}

static const char *const own_traffic[] = {"echo", "echo,latency=400",
                                          "damage=20", "echo,loss=30"};

TEST_EACH(our_own_echoes_and_late_answers_are_no_other_master, own_traffic) {
  rig_two_meters(false, 5);
  rig_line(own_traffic[row]);
  rig_run(3600);
  ck_assert_uint_gt(rig_of("a")->ups, 300);
  ck_assert_int_eq(rig_logged("another master"), 0);
}

TEST(a_power_cut_that_moves_the_access_number_is_no_other_master) {
  rig_two_meters(false, 5);
  rig_run(60);
  rig.line.wire.meters[0].access_number = 0;
  rig_forget();
  rig_run(60);
  ck_assert_int_eq(rig_sent("B 05"), 13);
  ck_assert_int_eq(rig_logged(""), 0);
}

static const struct {
  const char *meters, *line;
} selects[] = {
    {"gmc,address=5,count=2,power=0,short-header", "master-selects=1"},
    {"gmc,count=2,power=0,short-header", "master-selects=1"},
    {"gmc,address=5,count=2,power=0,short-header",
     "master-selects=1,master-unheard"},
    {"gmc,address=5,count=2,power=0", "master-selects=1,master-unheard"},
};

static void start_two_by_secondary_address(const char *meters) {
  rig_two_meters(true, 10);
  sim_wire_free(&rig.line.wire);
  virtual_line_init(&rig.line, 2400, meters);
  rig_run(29);
  rig_forget();
}

/* The rig fails the test if "a" is published with the energy of "b". */
TEST_EACH(the_answer_to_another_masters_select_is_not_ours, selects) {
  start_two_by_secondary_address(selects[row].meters);
  rig_line(selects[row].line);
  rig_run_until_read("a");
  ck_assert_int_eq(rig.line.wire.master.selects, 0);
  assert_number(rig_value("a", "energy"), 1234560);
  ck_assert_uint_eq(rig_of("a")->downs, 0);
}

TEST_RUNS(a_master_that_always_selects_another_meter_is_named, 3) {
  start_two_by_secondary_address(selects[row].meters);
  rig_line(selects[row].line);
  rig_line("master-selects=100000");
  rig_run(120);
  ck_assert_uint_eq(rig_of("a")->ups, 0);
  ck_assert_int_ge(rig_notified("bus/gauge-problem_other_master"), 1);
  ck_assert_int_ge(rig_notified("another master"), 1);
  ck_assert_int_eq(rig_logged("collision"), 0);
}

static const struct {
  const char *settings;
  unsigned max_telegrams;
} chains[] = {{"telegrams=3", 1},
              {"telegrams=1,endless,flow=900000", 16},
              {"telegrams=2,endless", 16},
              {"telegrams=4,endless", 16},
              {"telegrams=3,counts-repeats,no-reset-ack", 1}};

TEST_EACH(a_chain_by_secondary_address_does_not_freeze, chains) {
  rig_bus(2400, "heat,keeps-fcb=2,power=0");
  rig_set(0, chains[row].settings);
  rig_meter("a", "71003344", 60)->read.max_telegrams =
      chains[row].max_telegrams;
  for (int i = 0; i < 50; i++) {
    rig.line.wire.meters[0].energy = 84512000 + 1000 * i;
    rig_run_until_read("a");
    assert_number(rig_value("a", "energy"), 84512000 + 1000 * i);
  }
}

static const struct {
  const char *meter, *address, *line;
  bool is_read;
} lost_resets[] = {
    {"gmc,address=5,no-reset-ack", "5", "times=1", true},
    {"gmc,address=5,no-reset-ack", "5", "times=2", false},
    {"gmc,keeps-fcb=2", "20410001", "times=1,after=3", true},
    {"gmc,keeps-fcb=2", "20410001", "times=2,after=3", false},
};

TEST_EACH(a_lost_reset_does_not_bring_back_the_last_reading, lost_resets) {
  rig_bus(2400, lost_resets[row].meter);
  rig_set(0, "readout-gap=5,power=0");
  rig_meter("a", lost_resets[row].address, 20);
  for (int i = 0; i < 5; i++) {
    rig.line.wire.meters[0].energy += 1000;
    rig_run_until_read("a");
  }
  rig_set(0, "energy=1240560");
  rig_line("fault=unheard");
  rig_line(lost_resets[row].line);
  rig_forget();
  while (!rig_of("a")->ups && !rig_of("a")->downs)
    rig_run(0.01);
  if (lost_resets[row].is_read)
    assert_number(rig_value("a", "energy"), 1240560);
  else
    ck_assert_int_eq(rig_logged("link reset before it may have been lost"), 1);
  rig_run_until_read("a");
  assert_number(rig_value("a", "energy"), 1240560);
}

TEST(a_search_publishes_no_answer_from_the_day_before) {
  rig_bus(2400, "heat,readout-gap=120,keeps-fcb=2,power=0");
  rig.bus.discover = true;
  rig_run(100);
  assert_number(rig_value("SMM_71003344", "energy"), 84512000);
  rig_restart();
  rig.line.now += MBUS_DAY;
  rig_set(0, "energy=85012000");
  rig_forget();
  rig_run_until_read("SMM_71003344");
  assert_number(rig_value("SMM_71003344", "energy"), 85012000);
}

TEST(a_ring_that_a_reset_does_not_rewind_is_named_with_its_cure) {
  rig_bus(
      2400,
      "heat,address=5,telegrams=5,endless,ring,power=0,flow=0,stopped-clock");
  mbus_meter_options *meter = rig_meter("a", "5", 60);
  rig.bus.trace = true;
  rig_run(600);
  ck_assert_int_ge(rig_logged("not trusted: chain not rewound"), 3);
  ck_assert_int_ge(
      rig_logged("does not rewind it; set \"ApplicationReset true\""), 1);
  ck_assert_int_eq(rig_logged("collision"), 0);

  rig_restart();
  ck_assert(mbus_command_parse("50", &meter->link.application_reset));
  rig_forget();
  rig_run(595);
  ck_assert_uint_eq(rig_of("a")->ups, 10);
  ck_assert_uint_eq(rig_of("a")->downs, 0);
}

static unsigned requests_to_a;

/* Two answers in three begin as a frame, and then drip for 11 s. */
static void babble(void *context, const mbus_frame *request, mbus_time now) {
  static const uint8_t start[] = {0x68, 0xF0, 0xF0, 0x68};
  sim_wire *wire = &rig.line.wire;
  (void)context;
  bool babbles = request->address == 5 && request->control != MBUS_C_SND_NKE &&
                 requests_to_a++ % 3 < 2;
  wire->meters[0].dead = babbles;
  for (int i = 0; i < 16 && babbles; i++)
    wire->queue[wire->head + wire->queued++] = (sim_byte){
        now + 60 * MBUS_MS + (i < 4 ? i * 5 : (i - 3) * 900) * MBUS_MS,
        i < 4 ? start[i] : 0x21, NULL};
}

TEST(a_read_on_a_bad_line_ends_in_time_and_says_so) {
  rig_bus(2400, "heat,address=5,telegrams=16 gmc,address=6");
  rig_meter("a", "5", 900);
  rig_meter("b", "6", 10);
  rig_run(800);
  rig.line.wire.on_request = babble;
  rig_forget();
  rig_run(700);
  assert_between(rig_value("a", "read_time"), 20, 60);
  assert_between(mbus_seconds(rig_of("b")->longest_gap), 20, 70);
  assert_number(rig_value("a", "up"), 1);
  ck_assert_int_eq(rig_logged("so that the other meters get their turns"), 1);
}
