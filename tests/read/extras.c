/* Further pages, which a profile or ExtraRequest asks for, and a profile's
 * advice. */
#include "support/rig.h"

#define EASTRON "72 78563412 2440 01 02 00 00 0000 "
#define ZEROS_3(header) header " 000000 " header " 000000 " header " 000000 "
#define ASKS_FOR_B1 "05 B1"

/* 5 kWh in all, of which 3 imported and 2 exported. */
static const char energy_page[] =
    EASTRON "0C04 00050000 0C04 00030000 0C04 00020000 0C04 00050000 0C04 "
            "00030000 0C04 00020000 "
            "0CFD3A 00000000 0CFD3A 00000000 0CFD3A 00000000 0CFD3A 00000000 "
            "0CFD3A 00000000 0CFD3A 00000000";
/* 230.01 V on L1, and 1234.5 W. */
// clang-format off
static const char instant_page[] = EASTRON
    "0BFD47 013002 0BFD47 000000 0BFD47 000000 " ZEROS_3("0BFD47")
    "0BFD59 000000 " ZEROS_3("0BFD59")
    "0B2A 452301 " ZEROS_3("0B2A")
    "0BFD3A 000000 " ZEROS_3("0BFD3A")
    "0AFD3A 0050 0AFD3A 0000 0AFD3A 0000 0AFD3A 0000 0AFD3A 0000";
// clang-format on

static mbus_meter_options *start(const char *first, const char *page,
                                 const char *settings) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, first);
  if (page)
    rig_replay(0, page);
  rig_set(0, settings);
  return rig_meter("a", "5", 10);
}

TEST(an_eastron_gives_both_pages_with_no_option) {
  start(energy_page, instant_page, "page-ci=B1");
  rig_run(55);
  ck_assert_uint_eq(rig_of("a")->ups, 6);
  assert_number(rig_value("a", "consumed_energy"), 3000);
  assert_number(rig_value("a", "exported_energy"), 2000);
  assert_number(rig_value("a", "voltage_l1"), 230.01);
  assert_number(rig_value("a", "power"), 1234.5);
  ck_assert_int_eq(rig_logged(""), 0);
}

TEST(a_page_that_never_comes_is_asked_for_ever_more_rarely) {
  start(energy_page, NULL, "");
  rig_run(3600);
  rig_forget();
  rig_run(3600);
  ck_assert_uint_eq(rig_of("a")->ups, 360);
  assert_number(rig_value("a", "consumed_energy"), 3000);
  assert_absent(rig_value("a", "power"));
  ck_assert_int_le(rig_sent(ASKS_FOR_B1), 3);
}

TEST(a_forced_generic_profile_sends_no_further_request) {
  start(energy_page, instant_page, "page-ci=B1")->read.profiles.forced =
      &mbus_profile_generic;
  rig_run(55);
  ck_assert_int_eq(rig_sent(ASKS_FOR_B1), 0);
  assert_number(rig_value("a", "energy"), 5000);
}

TEST(an_extra_request_adds_its_page) {
  mbus_meter_options *meter =
      start(HEADER "01 03 07", HEADER "01 2B 09", "page-ci=B4");
  ck_assert(mbus_add_extra_request(&meter->read, "B4"));
  rig_run(55);
  assert_number(rig_value("a", "energy"), 7);
  assert_number(rig_value("a", "power"), 9);
  assert_contains(rig.requests, "68 03 03 68 53 05 B4 0C 16|");
}

/* A REQ_UD2 with an unchanged FCB would bring the page before. */
TEST(requests_that_are_only_acknowledged_each_add_their_page) {
  mbus_meter_options *meter = start(HEADER "01 03 07", HEADER "01 2B 09",
                                    "subcode-pages=1,keeps-fcb=1");
  rig_replay(0, HEADER "01 13 05");
  ck_assert(mbus_add_extra_request(&meter->read, "50 01"));
  ck_assert(mbus_add_extra_request(&meter->read, "50 02"));
  rig_run(55);
  assert_number(rig_value("a", "energy"), 7);
  assert_number(rig_value("a", "power"), 9);
  assert_number(rig_value("a", "volume_m3"), 0.005);
  ck_assert_int_eq(rig_logged(""), 0);
}

static uint8_t present_power;

/* The page has an FCB of its own, and is repeated until that FCB changes. */
static void renew_page_on_toggle(void *context, const mbus_frame *request,
                                 mbus_time now) {
  static int last_control;
  (void)context;
  (void)now;
  if (request->kind != MBUS_FRAME_LONG || request->control == last_control)
    return;
  last_control = request->control;
  mbus_frame *page = &rig.line.wire.meters[0].replay[1];
  page->data[page->size - 1] = present_power;
}

TEST(a_page_that_is_repeated_is_asked_for_with_the_other_fcb) {
  mbus_meter_options *meter =
      start(HEADER "01 03 07", HEADER "01 2B 00", "page-ci=B4");
  ck_assert(mbus_add_extra_request(&meter->read, "B4"));
  rig.line.wire.on_request = renew_page_on_toggle;
  for (present_power = 1; present_power <= 6; present_power++) {
    rig_run_until_read("a");
    assert_number(rig_value("a", "power"), present_power);
  }
}

TEST(an_extra_request_that_fails_is_told_once) {
  ck_assert(
      mbus_add_extra_request(&start(HEADER "01 03 07", NULL, "")->read, "B4"));
  rig_run(600);
  assert_number(rig_value("a", "energy"), 7);
  ck_assert_int_eq(rig_logged("the request B4 brings no further telegram"), 1);
}

#define ELECTRICITY "72 78563412 2104 01 02 00 00 0000 "

TEST(a_missing_page_makes_no_partial_sum_of_tariffs) {
  mbus_meter_options *meter = start(ELECTRICITY "8110 03 07", NULL, "");
  ck_assert(mbus_add_extra_request(&meter->read, "B4"));
  rig_run(600);
  assert_number(rig_value("a", "energy_tariff1"), 7);
  assert_absent(rig_value("a", "consumed_energy"));
}

/* The first telegram holds the net energy. */
TEST(a_first_readout_that_is_cut_does_not_choose_the_register) {
  mbus_meter_options *meter =
      start(ELECTRICITY "01 03 03", ELECTRICITY "01 833B 05", "page-ci=B5");
  ck_assert(mbus_add_extra_request(&meter->read, "B4"));
  rig_run(9);
  assert_number(rig_value("a", "energy"), 3);
  assert_absent(rig_value("a", "consumed_energy"));
  rig_set(0, "page-ci=B4");
  rig_run(3600);
  assert_number(rig_value("a", "consumed_energy"), 5);
}

TEST(a_meter_whose_readouts_are_all_cut_gets_its_main_series) {
  start(ELECTRICITY "01 03 03 04 03 01", NULL, "");
  rig_run(215);
  assert_number(rig_value("a", "consumed_energy"), 3);
}

TEST(too_short_an_interval_for_a_battery_is_told_once) {
  start("72 78563412 2D2C 30 04 01 00 0000 0406 64000000", NULL, "");
  rig_run(100);
  ck_assert_int_eq(rig_logged("set Interval 3600 or more"), 1);
}

TEST(a_reset_that_clears_a_saias_counter_is_told_once) {
  mbus_meter_options *meter =
      start("72 78563412 434C 12 02 01 00 0000 8C1004 00100000 8C1104 50000000 "
            "02FDC9FF01 E600 "
            "02FDDBFF01 0A00 02ACFF01 1700 8240ACFF01 FEFF",
            NULL, "");
  ck_assert(mbus_command_parse("50 01", &meter->link.application_reset));
  rig_run(100);
  ck_assert_int_eq(rig_logged("clears the partial counter of tariff 1"), 1);
}
