/* Conversations with sound meters: addressing, FCB, chains and archives. */
#include "support/rig.h"

#include "mbus/meters/catalog.h"

#define NKE "10 40 05 45 16|"
#define SELECT "68 0B 0B 68 53 FD 52 01 00 41 20 FF FF FF FF 00 16|"
#define REQ_SELECTED "10 7B FD 78 16|"
#define TO_CUTOFF "51 48 7E"
#define TO_STANDARD "51 08 7E"

enum { DAY = 86400 };

TEST(a_meter_is_reset_once_and_the_fcb_toggles) {
  rig_bus(2400, "gmc,address=5,power=0");
  rig_meter("main", "5", 10);
  rig_run(25);
  ck_assert_str_eq(rig.requests, NKE REQ_SET REQ_CLEAR REQ_SET);
  assert_number(rig_value("main", "energy"), 1234560);
  assert_number(rig_value("main", "reads"), 3);
  assert_number(rig_value("main", "last_read"), VIRTUAL_EPOCH + 21);
  assert_between(rig_value("main", "read_time"), 0.39, 0.40);
  assert_number(rig_value("main", "interval_s"), 10);
  ck_assert_int_eq(rig_logged(""), 0);
  ck_assert_int_eq(rig_notified(""), 0);
}

TEST(a_secondary_address_is_selected_before_each_read) {
  rig_bus(2400, "gmc,count=2,power=0");
  rig_meter("main", "20410001", 10);
  rig_run(15);
  ck_assert_str_eq(rig.requests, "10 40 FF 3F 16|" SELECT
                                 "10 40 FD 3D 16|" SELECT REQ_SELECTED
                                 "10 5B FD 58 16|" SELECT REQ_SELECTED);
  assert_number(rig_value("main", "energy"), 1234560);
}

TEST(the_only_meter_answers_at_254) {
  rig_bus(2400, "lbus,address=9,power=0");
  rig_meter("main", "254", 10);
  rig_run(5);
  assert_number(rig_value("main", "energy"), 654320);
}

TEST(the_fabrication_number_tells_twins_apart) {
  rig_bus(2400,
          "modularis,flow=0 modularis,fabrication=05000290,volume=7,flow=0");
  mbus_target *target = &rig_meter("duplicate", "06000378", 10)->link.target;
  target->enhanced = true;
  target->fabrication = 0x05000290;
  rig_run(5);
  assert_number(rig_value("duplicate", "volume_m3"), 0.007);
}

static const char *const addresses[] = {"5", "71003344"};

TEST_EACH(a_chain_is_read_from_its_start, addresses) {
  rig_bus(2400, "heat,address=5,telegrams=3,position=2,sticky,power=0");
  rig_meter("heat", addresses[row], 10);
  for (int round = 0; round < 2; round++) {
    rig_run(10);
    assert_number(rig_value("heat", "energy"), 84512000);
    assert_number(rig_value("heat", "energy_storage2"), 84312000);
    assert_number(rig_value("heat", "error_flags_2"), 0);
    rig_set(0, "position=1");
  }
}

TEST(a_chain_stops_at_the_cap) {
  rig_bus(2400, "heat,address=5,telegrams=40");
  rig_meter("heat", "5", 60)->read.max_telegrams = 3;
  rig_run(30);
  ck_assert_str_eq(rig.requests, NKE REQ_SET REQ_CLEAR REQ_SET);
  ck_assert_int_eq(rig_logged(""), 0);
}

TEST(a_chain_beyond_the_default_cap_is_reported_once) {
  rig_bus(2400, "heat,address=5,telegrams=40");
  rig_meter("heat", "5", 60);
  rig_run(150);
  ck_assert_int_eq(rig_sent("B 05"), 48);
  ck_assert_int_eq(rig_logged("raise MaxTelegrams"), 1);
}

static const char *const endless[] = {
    "heat,address=5,telegrams=2,endless,flow=0,power=0",
    "heat,address=5,endless,flow=900000"};

TEST_EACH(an_endless_chain_gives_each_value_once, endless) {
  rig_bus(2400, endless[row]);
  rig_meter("heat", "5", 60);
  rig_run(30);
  assert_absent(rig_value("heat", "energy_2"));
  rig_forget();
  rig_run(60);
  assert_number(rig_value("heat", "up"), 1);
  assert_absent(rig_value("heat", "energy_2"));
  ck_assert_int_le(rig_sent("B 05"), 3);
}

TEST(a_chain_of_alike_telegrams_that_ends_is_kept_whole) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01 1F");
  rig_replay(0, HEADER "01 03 02 1F");
  rig_replay(0, HEADER "01 03 03");
  rig_meter("main", "5", 60);
  rig_run(30);
  assert_number(rig_value("main", "energy_3"), 3);
}

static const char *const vendor_frames[] = {"B7 01 03 09",
                                            HEADER "1F 01 03 09"};

TEST_EACH(a_vendors_frame_in_a_chain_is_passed_over, vendor_frames) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01 1F");
  rig_replay(0, vendor_frames[row]);
  rig_replay(0, HEADER "01 03 03");
  rig_meter("main", "5", 60);
  rig_run(30);
  assert_number(rig_value("main", "energy_2"), 3);
}

TEST(a_broken_chain_never_shifts_names) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 03 01 1F");
  rig_replay(0, HEADER "01 2B 07 0D 13 CA 01 03 02 1F");
  rig_replay(0, HEADER "01 03 03");
  rig_meter("main", "5", 60);
  rig_run(200);
  assert_number(rig_value("main", "power"), 7);
  assert_absent(rig_value("main", "energy_2"));
  ck_assert_int_eq(rig_logged("broken at byte 23"), 1);
}

TEST(a_chain_that_breaks_off_keeps_its_start_and_clears_no_fault) {
  rig_bus(2400, "heat,address=5,telegrams=2,flags=04,power=0");
  rig_meter("heat", "5", 60);
  rig_run(30);
  rig_line("fault=drop,after=2,times=3");
  rig_run(60);
  assert_number(rig_value("heat", "energy"), 84512000);
  assert_absent(rig_value("heat", "energy_storage1"));
  assert_absent(rig_value("heat", "fault"));
  rig_run(60);
  ck_assert_int_eq(rig_logged("breaks off"), 1);
  ck_assert_int_eq(rig_logged("complete again"), 1);
  ck_assert_int_eq(rig_notified("cleared"), 0);
}

TEST(records_past_the_limit_are_refused_clearly) {
  rig_bus(38400, "heat,address=5");
  for (int telegram = 0; telegram < 30; telegram++) {
    char hex[1024] = HEADER;
    for (int record = 0; record < 79; record++)
      mbus_append(hex, sizeof hex, "0103%02X", telegram);
    mbus_append(hex, sizeof hex, telegram < 29 ? "1F" : "0F");
    rig_replay(0, hex);
  }
  rig_meter("main", "5", 60)->read.max_telegrams = 64;
  rig_run(30);
  assert_number(rig_value("main", "energy_2048"), 25);
  assert_absent(rig_value("main", "energy_2049"));
  ck_assert_int_eq(rig_logged("limit of 2048 records"), 1);
}

TEST(an_application_reset_and_its_pause_come_before_each_readout) {
  rig_bus(2400, "heat,address=5,subcode=16,power=0");
  rig_meter("heat", "5", 10)->link.application_reset =
      (mbus_command){2, {0x50, 0x10}};
  rig_run(15);
  ck_assert_int_eq(rig_sent("68 04 04 68 53 05 50 10 B8 16"), 2);
  assert_number(rig_value("heat", "energy"), 84512000);
}

TEST(a_vendors_request_replaces_req_ud2) {
  rig_bus(2400, "heat,address=5,vendor-ci=B1,power=0");
  rig_meter("heat", "5", 10)->link.request = (mbus_command){1, {0xB1}};
  rig_run(15);
  ck_assert_str_eq(rig.requests, NKE
                   "68 03 03 68 73 05 B1 29 16|68 03 03 68 53 05 B1 09 16|");
  assert_number(rig_value("heat", "energy"), 84512000);
}

static const struct {
  const char *telegram, *message;
} empty_answers[] = {
    {"72 78563412 4304 01 07 2A 00 1005 01 03 05", "encrypted"},
    {"70 09", "too many readouts"},
    {HEADER "0F CC 00 89 75", "ApplicationReset"},
    {HEADER "0C 78 89020005 0F CC 00", "ApplicationReset"}};

TEST_EACH(an_answer_without_readings_is_no_read, empty_answers) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, empty_answers[row].telegram);
  rig_meter("main", "5", 10);
  rig_run(60);
  assert_number(rig_value("main", "up"), 1);
  assert_number(rig_value("main", "reads"), 0);
  assert_absent(rig_value("main", "energy"));
  ck_assert_int_eq(rig_logged(empty_answers[row].message), 1);
}

TEST(nothing_is_written_unless_an_option_asks) {
  rig_bus(2400, "gmc,address=5 modularis,address=6");
  rig_meters(5, 2, 600);
  rig_run(3 * DAY - 300);
  ck_assert_uint_eq(rig_of("m5")->ups + rig_of("m6")->ups, 2UL * 432);
  ck_assert_int_eq(rig_sent("68 "), 0);
}

static sim_meter *gmc_with_cutoff(const char *spec, const char *address) {
  rig_bus(2400, spec);
  rig_meter("main", address, 600)->read.cutoff = true;
  return &rig.line.wire.meters[0];
}

static const char *const gmc_addresses[] = {"5", "20410001"};

TEST_EACH(the_cutoff_is_fetched_at_start_and_after_the_next_one,
          gmc_addresses) {
  sim_meter *meter =
      gmc_with_cutoff("gmc,address=5,power=0", gmc_addresses[row]);
  rig_run(6 * DAY);
  ck_assert_uint_eq(meter->writes, 2);
  rig_run(5 * DAY);
  ck_assert_uint_eq(meter->writes, 4);
  assert_number(rig_value("main", "energy"), 1234560);
  assert_number(rig_value("main", "cutoff_energy"), 1111104);
  assert_number(rig_value("main", "cutoff_time"), 1796083200);
  assert_number(rig_value("main", "next_cutoff_time"), 1798761600);
  rig_run(DAY);
  ck_assert_uint_eq(meter->writes, 6);
  assert_number(rig_value("main", "cutoff_energy"), 1234560);
  assert_number(rig_value("main", "cutoff_time"), 1798761600);
  assert_number(rig_value("main", "next_cutoff_time"), 1801440000);
  ck_assert_int_eq(meter->cutoff_frame, 0);
}

TEST(the_cutoff_is_fetched_again_after_a_power_up) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5", "5");
  rig_run(300);
  meter->cutoff_value = 4200;
  rig_set(0, "power-ups=8");
  rig_run(600);
  assert_number(rig_value("main", "cutoff_energy"), 4200);
}

TEST(a_cutoff_whose_date_has_passed_is_fetched_weekly) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5", "5");
  meter->cutoff_date = meter->next_cutoff = 0x31410000; /* 2026-01-01 */
  meter->cutoff_due = INT64_MAX;
  rig_run(300);
  meter->cutoff_value = 4200;
  rig_run(7 * DAY + 600);
  assert_number(rig_value("main", "cutoff_energy"), 4200);
  ck_assert_uint_eq(meter->writes, 4);
}

/* The run begins at 09:30, and its reads fall on each ten minutes. */
TEST(a_daily_cutoff_is_fetched_soon_after_midnight) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5", "5");
  meter->cutoff_date = 0x3C540000; /* 2026-12-20 */
  meter->cutoff_due = 1797811200;
  rig_run(14.5 * 3600 + 900);
  for (int day = 0; day < 30; day++) {
    assert_number(rig_value("main", "cutoff_time"), 1797811200 + day * DAY);
    rig_run(DAY);
  }
  ck_assert_uint_eq(meter->writes, 2UL * 32);
}

TEST(endless_power_ups_neither_wear_the_meter_nor_leave_old_values) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5", "5");
  rig_run(300);
  for (int read = 0; read < 10 * DAY / 600; read++) {
    meter->cutoff_value = ++meter->power_ups;
    rig_run(600);
    double published = rig_value("main", "cutoff_energy");
    REQUIRE(isnan(published) || published == (double)meter->cutoff_value,
            "an old value is published");
  }
  assert_between(meter->writes, 2 * 20, 2 * (20 + 4));
}

TEST(a_cutoff_that_is_not_given_is_asked_for_once_a_day) {
  gmc_with_cutoff("gmc,address=5,stubborn", "5");
  rig_run(3 * DAY - 3600);
  ck_assert_int_eq(rig_sent(TO_CUTOFF), 3);
  ck_assert_int_eq(rig_logged("did not give its cutoff telegram"), 1);
}

TEST_RUNS(the_meter_is_put_back_wherever_the_line_fails, 6) {
  char fault[64];
  sim_meter *meter = gmc_with_cutoff("gmc,address=5,power=0", "5");
  mbus_format(fault, sizeof fault, "fault=%s,after=%d,times=7",
              row % 2 ? "drop" : "unheard", 2 + row / 2);
  rig_line(fault);
  rig_run(1300);
  ck_assert_int_eq(meter->cutoff_frame, 0);
  ck_assert_int_le(rig_sent(TO_CUTOFF), 3);
  assert_number(rig_value("main", "energy"), 1234560);
}

TEST_RUNS(the_meter_is_put_back_whenever_collectd_stops, 160) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5", gmc_addresses[row % 2]);
  mbus_time stop_after = (400 + 20 * row) * MBUS_MS;
  rig.line.stop_at = rig.line.now + stop_after;
  rig_run(60);
  /* By then, the meter has been switched at either kind of address. */
  if (stop_after >= 1500 * MBUS_MS)
    ck_assert_uint_ge(meter->writes, 2);
  ck_assert(rig.line.line.stopping);
  ck_assert_int_gt(rig_sent(""), 0);
  ck_assert_int_eq(meter->cutoff_frame, 0);
  ck_assert_int_lt(rig.line.now - rig.line.stop_at, MBUS_SECOND);
}

TEST(a_meter_found_on_its_cutoff_telegram_is_switched_back) {
  sim_meter *meter = gmc_with_cutoff("gmc,address=5,frame=cutoff,power=0", "5");
  rig_run(5);
  ck_assert_uint_eq(meter->writes, 1);
  assert_number(rig_value("main", "energy"), 1234560);
  assert_number(rig_value("main", "cutoff_energy"), 1111104);
}

TEST(a_meter_that_stays_on_its_cutoff_telegram_is_not_worn_out) {
  gmc_with_cutoff("gmc,address=5,frame=cutoff,stubborn", "5");
  rig_run(10 * DAY);
  assert_between(rig_sent(TO_STANDARD), 10, 44);
  assert_absent(rig_value("main", "energy"));
}

static void turn_stubborn_on_cutoff(void *meter, const mbus_frame *request,
                                    mbus_time now) {
  (void)request;
  (void)now;
  ((sim_meter *)meter)->stubborn = ((sim_meter *)meter)->cutoff_frame;
}

TEST(a_meter_that_does_not_switch_back_is_reported_at_once) {
  rig.line.wire.context = gmc_with_cutoff("gmc,address=5,power=0", "5");
  rig.line.wire.on_request = turn_stubborn_on_cutoff;
  rig_run(10);
  assert_number(rig_value("main", "energy"), 1234560);
  ck_assert_int_eq(rig_logged("not seen to switch back"), 1);
}

TEST(without_the_option_the_log_says_how_to_switch_back) {
  rig_bus(2400, "gmc,address=5,frame=cutoff");
  rig_meter("main", "5", 10);
  rig_run(60);
  assert_absent(rig_value("main", "energy"));
  ck_assert_int_eq(rig_sent("68 "), 0);
  ck_assert_int_eq(rig_logged("mbusctl set BUS METER frame standard"), 1);
}

TEST(an_lbus_meter_is_never_switched) {
  gmc_with_cutoff("lbus,address=5", "5");
  rig_run(60);
  ck_assert_str_eq(rig.requests, NKE REQ_SET);
}

TEST(a_new_meter_never_gets_the_old_ones_cutoff_values) {
  gmc_with_cutoff(
      "gmc,address=5,power=0 gmc,address=5,id=20419999,energy=100,power=0,dead",
      "5");
  rig_run(60);
  rig_set(0, "dead");
  rig_set(1, "dead=0");
  rig_run(600);
  assert_number(rig_value("main", "cutoff_energy"), 90);
}

static const char *const water_addresses[] = {"5", "06000378"};

TEST_EACH(modularis_gives_its_long_telegram_once_a_day, water_addresses) {
  rig_bus(2400, "modularis,address=5,flow=0");
  rig_meter("water", water_addresses[row], 3600);
  rig_run(2 * DAY - 1800);
  ck_assert_int_eq(rig_sent("10 7B"), 2);
  ck_assert_int_eq(rig_sent("10 5B"), 46);
  assert_number(rig_value("water", "volume_m3"), 48.21);
  assert_number(rig_value("water", "volume_m3_storage13"), 12);
  assert_number(rig_value("water", "date_storage2"), 1767225600);
  assert_absent(rig_value("water", "volume_m3_2"));
  assert_absent(rig_value("water", "volume_m3_storage1"));
}

/* Only the archive has a present power, which is old by the next read. */
TEST(a_stored_archive_gives_no_present_value) {
  static const char profile[] =
      "{\"name\": \"site\", \"behaviour\": \"modularis\", \"match\": ["
      "{\"makers\": [\"ABC\"], \"part\": \"live\", "
      "\"records\": [\"volume_m3\"]}, "
      "{\"makers\": [\"ABC\"], \"part\": \"archive\", "
      "\"records\": [\"volume_m3\", \"power\", \"volume_m3_storage1\"]}]}";
  static mbus_catalog catalog;
  char error[MBUS_MESSAGE_MAX];
  REQUIRE(mbus_catalog_add(&catalog, "site.json", profile, strlen(profile),
                           error, sizeof error),
          "%s", error);
  rig_bus(2400, "heat,address=5");
  rig_replay(0, HEADER "01 13 05 01 2B 09 41 13 04");
  rig_replay(0, HEADER "01 13 06");
  rig_meter("a", "5", 3600)->read.profiles.catalog = &catalog;
  rig_run_until_read("a");
  assert_number(rig_value("a", "power"), 9);
  rig_run_until_read("a");
  assert_number(rig_value("a", "volume_m3"), 0.006);
  assert_number(rig_value("a", "volume_m3_storage1"), 0.004);
  assert_absent(rig_value("a", "power"));
}

TEST(a_profile_can_be_turned_off) {
  rig_bus(2400, "gmc,address=5");
  rig_meter("main", "5", 10)->read.profiles.forced = &mbus_profile_generic;
  rig_run(5);
  assert_number(rig_value("main", "on_time_h"), 8760);
  assert_absent(rig_value("main", "no_load_l1"));
}
