#include "support/rig.h"

#include "mbus/scan/scan.h"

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
      (mbus_scan){.prober = {.link = &link, .options = rig.bus.defaults.link},
                  .by_primary = by_primary};
  scan.prober.options.timeout = timeout;
  scan.prober.thorough = thorough;
  while (!scan.done && !mbus_outcome_is_final(outcome)) {
    static const char *const marks[] = {"", "", "?", "!"};
    mbus_finding finding;
    outcome = mbus_scan_step(&scan, &finding);
    meters_found += finding.kind == MBUS_FOUND_METER;
    if (finding.kind != MBUS_FOUND_NOTHING)
      mbus_append(found, sizeof found, "%s%s|", marks[finding.kind],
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
    assert_between(mbus_seconds(rig.line.now) - 1, 30, row ? 46 : 45);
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

static const struct {
  const char *meters, *line;
} hindrances[] = {
    {"gmc", "junk=55"},
    {"gmc", "junk=68"},
    {"gmc", "junk=10"},
    {"gmc", "junk=E5"},
    {"gmc", "heartbeat=2000"},
    {"gmc", "heartbeat=1700"},
    {"gmc", "heartbeat=1100"},
    {"gmc,deaf=60", ""},
    {"gmc,deaf=60,id=20410000", ""},
    {"gmc,keeps-fcb,power-cut", ""},
    {"gmc,readout-gap=120,energy=0", ""},
};

TEST_RUNS(a_hindrance_hides_no_meter_and_less_than_doubles_the_time,
          2 * (int)MBUS_COUNT(hindrances)) {
  char meters[128];
  mbus_format(meters, sizeof meters, "%s%s", hindrances[row / 2].meters,
              row % 2 ? " heat" : "");
  run_scan(meters, hindrances[row / 2].line, false);
  assert_contains(found, ".GMC.0A.02|");
  ck_assert_int_eq(meters_found, 1 + row % 2);
  ck_assert_ptr_null(strpbrk(found, "?!"));
  /* A clean line takes 14 silent probes of 0.3 s, and 0.65 s for each meter. */
  if (hindrances[row / 2].line[0])
    assert_between(mbus_seconds(rig.line.now) - 1, 4, 9.6);
}

TEST(deaf_meters_whose_ids_end_alike_are_all_found) {
  run_scan("gmc,deaf=60,id=20410000 gmc,deaf=60,id=20410100,energy=5000", "",
           false);
  ck_assert_str_eq(found, "20410000.GMC.0A.02|20410100.GMC.0A.02|");
}

TEST(a_deaf_meter_does_not_hide_behind_a_sound_one) {
  run_scan("gmc,deaf=60,id=20410008 gmc,id=55500018,energy=5000", "", false);
  ck_assert_str_eq(found, "20410008.GMC.0A.02|55500018.GMC.0A.02|");
}

TEST(the_ids_of_meters_without_ration_are_worked_out) {
  run_scan("gmc,ration=0 gmc,ration=0,id=30410001 heat", "", false);
  ck_assert_str_eq(found, "?20410001|?30410001|71003344.SMM.01.04|");
}

/* After the first two digits, the search takes each for a collision unseen. */
TEST(a_lone_meter_or_a_letter_behind_a_likely_collision_is_found) {
  run_scan("gmc,id=20417730,count=2 gmc,id=20417740,count=2,energy=70001 "
           "gmc,id=20417750,count=2,energy=900123 gmc,id=20417732,energy=4321 "
           "gmc,id=204177A2,energy=87654 gmc,id=20417733,energy=31337",
           "", false);
  ck_assert_int_eq(meters_found, 9);
  ck_assert_ptr_null(strpbrk(found, "?!"));
}

TEST(a_dlms_push_ends_the_search) {
  ck_assert_int_eq(run_scan("", "push=5000", false), MBUS_NOISE);
}
