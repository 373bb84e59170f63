#include "support/rig.h"

#include "mbus/bus/scan.h"

static mbus_scan scan;
static char found[8192]; /* each finding, between "|" */
static int meters_found;
static mbus_time timeout;
static bool thorough;

static mbus_outcome run_scan(const char *meters, const char *line,
                             bool by_primary) {
  static mbus_link link = {.line = &rig.line.line};
  mbus_outcome outcome = MBUS_SILENT;
  if (meters)
    rig_bus(2400, meters);
  rig_line(line);
  scan =
      (mbus_scan){.prober = {.link = &link, .options = rig.bus.defaults.peer},
                  .by_primary = by_primary};
  scan.prober.options.timeout = timeout;
  scan.prober.thorough = thorough;
  while (!scan.done && outcome < MBUS_NOISE) {
    static const char *const marks[] = {"", "", "?", "!"};
    mbus_finding finding;
    outcome = mbus_scan_step(&scan, &finding);
    meters_found += finding.seen == MBUS_SAW_ONE;
    if (finding.seen != MBUS_SAW_NOBODY)
      mbus_append(found, sizeof found, "%s%s|", marks[finding.seen],
                  strrchr(mbus_target_label(&finding.target).text, ' ') + 1);
  }
  return outcome;
}

#define BATCHES                                                                \
  "gmc,id=20417731,count=10 gmc,id=20598206,count=10,energy=77001 "            \
  "gmc,id=63001148,count=10,energy=5550123"

static const char *const lines[] = {"", "skewed", "echo,stray", "latency=100"};

TEST_EACH(thirty_meters_on_address_0_are_found_once_each, lines) {
  run_scan(BATCHES, lines[row], false);
  ck_assert_int_eq(meters_found, 30);
  for (size_t i = 0; i < 30; i++) {
    char address[32];
    mbus_format(address, sizeof address, "%08llX.GMC.0A.02|",
                (unsigned long long)rig.line.wire.meters[i].id);
    assert_contains(found, address);
  }
  ck_assert_ptr_null(strpbrk(found, "?!"));
  if (row < 2)
    assert_between(mbus_seconds(rig.line.now) - 1, 30, 50);
}

static const struct {
  const char *meters, *found;
} buses[] = {
    {"", ""},
    {"gmc", "20410001.GMC.0A.02|"},
    {"gmc,delay=2000", "20410001.GMC.0A.02|"},
    /* One that uses the whole of the standard's window, beside a quick one. */
    {"gmc,delay=5 gmc,id=20410002,delay=187",
     "20410001.GMC.0A.02|20410002.GMC.0A.02|"},
    /* Their short answers do not overlap, so each is clean. */
    {"lbus,delay=5 lbus,id=20420011,delay=180",
     "20420001.GMC.0A.02|20420011.GMC.0A.02|"},
    {"gmc gmc,id=20410002 gmc,id=2041000E",
     "20410001.GMC.0A.02|20410002.GMC.0A.02|2041000E.GMC.0A.02|"},
    {"gmc gmc,id=204100B1,energy=5", "20410001.GMC.0A.02|204100B1.GMC.0A.02|"},
    {"gmc heat,id=20410001", "20410001.GMC.0A.02|20410001.SMM.01.04|"},
    {"gmc gmc,version=E6,energy=5", "20410001.GMC.0A.02|20410001.GMC.E6.02|"},
    {"gmc gmc,maker=0442,energy=5", "20410001.ABB.0A.02|20410001.GMC.0A.02|"},
    {"gmc gmc,energy=7654321,power=55", "!20410001.GMC.0A.02|"},
    {"gmc,ration=0", "?20410001|"},
};

TEST_EACH(a_search_by_secondary_address_tells_all_meters_apart, buses) {
  run_scan(buses[row].meters, "", false);
  ck_assert_str_eq(found, buses[row].found);
}

TEST(a_meter_without_a_header_is_found_by_its_id) {
  rig_bus(2400, "gmc");
  rig_replay(0, "78 01 03 05");
  rig_set(0, "id=20410001");
  run_scan(NULL, "", false);
  ck_assert_str_eq(found, "20410001|");
}

TEST(two_telegrams_that_overlay_into_a_valid_one_give_no_phantom) {
  /* Ids 11 and 21 AND to 01, and their checksums D0h and E0h to its C0h. */
  rig_bus(2400, "gmc gmc");
  rig_replay(0, "72 11000000 4304 01 07 00 00 0000 01 03 ED");
  rig_replay(1, "72 21000000 4304 01 07 00 00 0000 01 03 ED");
  rig_set(0, "sender=5");
  rig_set(1, "sender=5");
  assert_contains(test_hex_of(&rig.line.wire.meters[0].replay[0]), "D0 16");
  run_scan(NULL, "", false);
  ck_assert_str_eq(found, "00000011.ABC.01.07|00000021.ABC.01.07|");
}

TEST(a_damaged_answer_is_no_lasting_collision) {
  run_scan("gmc", "fault=corrupt,after=3,times=1", false);
  ck_assert_uint_eq(rig.line.wire.faults, 1);
  ck_assert_str_eq(found, "20410001.GMC.0A.02|");
}

TEST(a_meter_too_slow_for_the_search_is_noticed) {
  run_scan("gmc modularis,delay=1500", "", false);
  ck_assert(scan.prober.heard_late);
}

TEST(a_long_timeout_finds_a_slow_meter_beside_a_quick_one) {
  timeout = 2500 * MBUS_MS;
  run_scan("gmc,id=20417738 modularis,delay=1500", "", false);
  ck_assert_str_eq(found, "20417738.GMC.0A.02|06000378.NZR.02.07|");
  ck_assert(!scan.prober.heard_late);
}

TEST_RUNS(meters_with_like_readings_do_not_hide_behind_each_other, 2) {
  char meters[2048] = "";
  thorough = row;
  for (int id = 20417720; id < 20417760; id++)
    mbus_append(meters, sizeof meters, "gmc,id=%d,power=0,energy=%d ", id,
                thorough ? 1234560 : id % 3);
  run_scan(meters, "", false);
  ck_assert_int_eq(meters_found, 40);
}

TEST_RUNS(a_thorough_search_survives_any_lost_frame, 60) {
  char fault[64];
  thorough = true;
  mbus_format(fault, sizeof fault, "fault=unheard,times=1,after=%d", row);
  run_scan("gmc gmc,id=20410011,energy=5000", fault, false);
  ck_assert_int_eq(meters_found, 2);
}

TEST_RUNS(a_faulty_line_ends_the_search, 2) {
  ck_assert_int_eq(run_scan("gmc", "noise", row), MBUS_NOISE);
  ck_assert_str_eq(found, "");
}

TEST(a_search_by_primary_address_names_a_collision) {
  run_scan("gmc,count=2 heat,address=7 modularis,address=250", "", true);
  ck_assert_str_eq(found, "!0|7|250|");
}

static void discovering(const char *meters) {
  rig_bus(2400, meters);
  rig.bus.discover = true;
}

TEST(discovered_meters_are_read_and_configured_ones_keep_their_schedule) {
  discovering("gmc,address=5,power=0 gmc,id=20417731,count=12 modularis");
  rig_meter("main", "5", 10);
  rig_meter("water", "06000378", 60);
  rig_run(300);
  assert_number(
      rig_value("GMC_20417731", "up") + rig_value("GMC_20417742", "up"), 2);
  ck_assert_int_eq(rig_logged("discovered"), 12);
  ck_assert_int_eq(rig_logged(""), 12);
  ck_assert_uint_eq(rig_of("main")->ups, 30);
  /* The search has changed its FCB. */
  ck_assert_int_gt(rig_sent("10 40 05"), 1);
  ck_assert_int_lt(rig_of("main")->longest_gap, 13 * MBUS_SECOND);
}

TEST(discovered_meters_that_overload_the_bus_leave_configured_ones_alone) {
  discovering("gmc,address=5 gmc,id=20417731,count=60");
  rig_meter("main", "5", 10);
  rig_run(1800);
  ck_assert_uint_eq(rig_of("main")->ups, 180);
  ck_assert_int_lt(rig_of("main")->longest_gap, 12 * MBUS_SECOND);
  assert_number(rig_value("main", "interval_s"), 10);
  rig_forget();
  rig_run(1800);
  assert_between(rig_of("GMC_20417790")->ups, 54, 57);
  ck_assert_uint_eq(rig_of("GMC_20417790")->expiries, 0);
}

TEST(a_meter_that_is_added_is_discovered_within_a_day) {
  discovering("heat,address=5 heat,id=71003355,dead");
  rig_run(3600);
  rig_set(1, "dead=0");
  rig_run(80000);
  /* A quick search at start, and a thorough one soon after. */
  ck_assert_int_eq(rig_sent("52 FF FF FF FF FF"), 2);
  rig_run(5000);
  assert_number(rig_value("SMM_71003355", "interval_s"), 900);
  ck_assert_int_eq(rig_logged("discovered"), 2);
}

TEST(a_search_takes_little_of_a_busy_bus_and_ends) {
  discovering("gmc,address=1,count=5 heat");
  rig_meters(1, 5, 1);
  rig_run(300);
  assert_number(rig_value("SMM_71003344", "up"), 1);
  ck_assert((double)rig_of("m1")->ups * 5 * 0.39583 >= 0.9 * 300);
  ck_assert_uint_eq(rig_of("m1")->expiries, 0);
}

TEST(a_discovered_meter_yields_to_a_configured_one) {
  discovering("gmc,address=4");
  rig_meter("main", "5", 10);
  rig_run(60);
  rig_set(0, "address=5");
  rig_run(60);
  rig_forget();
  rig_run(2 * 86400);
  ck_assert_uint_gt(rig_of("main")->ups, 0);
  ck_assert_uint_eq(rig_of("GMC_20410001")->ups + rig_of("GMC_20410001")->downs,
                    0);
}

TEST(meters_that_share_an_id_get_names_of_their_own) {
  discovering("gmc,power=0 gmc,version=02,energy=5,power=0");
  rig_run(600);
  assert_number(rig_value("GMC_20410001_0A_02", "energy"), 1234560);
  assert_number(rig_value("GMC_20410001_02_02", "energy"), 5);
}

TEST(a_name_that_is_taken_is_not_used_twice) {
  discovering("gmc heat,address=5");
  rig_meter("GMC_20410001", "5", 60);
  rig_run(60);
  assert_number(rig_value("GMC_20410001", "medium"), 4);
  ck_assert_int_eq(rig_logged("is taken"), 1);
}

TEST(an_empty_bus_is_searched_again_soon_and_told_once) {
  discovering("gmc,dead");
  rig_run(7200);
  ck_assert_int_eq(rig_logged("found no meter"), 1);
  rig_set(0, "dead=0");
  rig_run(1000);
  assert_number(rig_value("GMC_20410001", "up"), 1);
}
