#include "support/rig.h"

static void start(const char *security, const char *key) {
  rig_bus(2400, "heat,address=5,telegrams=2,power=0");
  rig_set(0, security);
  ck_assert(mbus_key_parse(key, &rig_meter("a", "5", 10)->link.keys.own));
  rig_run(25);
}

static const char *const modes[] = {"security=5", "security=7"};

TEST_EACH(an_encrypted_chain_is_read, modes) {
  start(modes[row], "000102030405060708090A0B0C0D0E0F");
  assert_number(rig_value("a", "consumed_energy"), 84512000);
  assert_number(rig_value("a", "energy_storage1"), 84412000);
  ck_assert_int_eq(rig_logged(""), 0);
}

TEST_EACH(a_wrong_key_is_told_once_and_gives_no_reading, modes) {
  start(modes[row], "100102030405060708090A0B0C0D0E0F");
  assert_absent(rig_value("a", "energy"));
  assert_absent(rig_value("a", "last_read"));
  ck_assert_int_eq(rig_logged("is wrong"), 1);
}

TEST(a_counter_that_goes_back_is_told_and_its_telegram_left_out) {
  start("security=7,counter=1000", "000102030405060708090A0B0C0D0E0F");
  rig_set(0, "counter=3");
  while (!rig_logged("counter has gone backwards"))
    rig_run(0.1);
  assert_absent(rig_value("a", "energy"));
  rig_run(20);
  assert_number(rig_value("a", "energy"), 84512000);
}

#define KEY "000102030405060708090A0B0C0D0E0F"

/* 1234560 Wh in mode 5 behind a short header, from 12345678.ABC.01.02 with
 * access number 2Ah; encrypted with OpenSSL. */
#define SHORT_MODE_5 "7A 2A 00 1005 5DB59D416EBBA077AD0895E010ECBA29"

static void start_short_header(const char *address) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, SHORT_MODE_5);
  rig_set(0, "id=12345678,maker=0443,version=01,medium=02");
  ck_assert(mbus_key_parse(KEY, &rig_meter("a", address, 10)->link.keys.own));
}

static const char *const partial_identities[] = {
    "5", "12345678", "12345678.ABC", "12345678.ABC.01", "12345678.ABC.FF.02"};

TEST_EACH(mode_5_is_not_decrypted_with_a_part_of_the_identity,
          partial_identities) {
  start_short_header(partial_identities[row]);
  rig_run(25);
  assert_absent(rig_value("a", "energy"));
  ck_assert_int_eq(rig_logged("give its whole secondary address"), 1);
}

TEST(mode_5_is_decrypted_with_the_configured_identity) {
  start_short_header("12345678.ABC.01.02");
  rig_run(25);
  assert_number(rig_value("a", "energy"), 1234560);
}

static const char *const learning_addresses[] = {"5", "12345678"};

TEST_EACH(mode_5_is_decrypted_with_the_identity_of_the_first_telegram,
          learning_addresses) {
  rig_bus(2400, "heat,address=5");
  rig_replay(0, "72 78563412 4304 01 02 29 00 0000 01 2B 05 1F");
  rig_replay(0, SHORT_MODE_5);
  ck_assert(mbus_key_parse(
      KEY, &rig_meter("a", learning_addresses[row], 10)->link.keys.own));
  rig_run(25);
  assert_number(rig_value("a", "energy"), 1234560);
}

TEST(a_message_that_a_converter_repeats_is_one_reading) {
  start("security=7,telegrams=1", KEY);
  sim_meter *converter = &rig.line.wire.meters[0];
  ck_assert(sim_add_replay(converter, &converter->last));
  converter->model = &sim_replay;
  rig_set(0, "security=0");
  double reads = rig_value("a", "reads");
  rig_run(600);
  assert_number(rig_value("a", "reads"), reads);
  assert_number(rig_value("a", "up"), 1);
  assert_absent(rig_value("a", "energy"));
  ck_assert_int_eq(rig_logged("message counter stands"), 1);

  converter->model = &sim_heat;
  rig_set(0, "security=7");
  rig_run(15);
  assert_number(rig_value("a", "energy"), 84512000);
}
