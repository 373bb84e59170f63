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
