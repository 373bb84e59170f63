/* The ciphertexts and MACs are OpenSSL's, of 2F 2F 04 13 39 30 00 00 and
 * fillers. */
#include "support/decoded.h"

#include "mbus/protocol/security.h"

#define KEY "00112233445566778899AABBCCDDEEFF"
#define OTHER_KEY "00112233445566778899AABBCCDDEEFE"
#define BLOCK_5 "972A6C3A9713134FBAF1AB3DAD88D653"
#define MODE_5 "72 78563412 4304 01 07 2A 00 1005 " BLOCK_5
#define AFL "90 0F 002C 25 05000000 4EBFFDAD4ED13D6C "
#define MODE_7(status)                                                         \
  AFL "72 78563412 4304 01 07 2A " status                                      \
      " 1007 10 40AE7D1E448D01D710FA94DA28E305A4"
#define CONVERTED                                                              \
  "72 78563412 4304 01 07 2A 00 1005 2F2F 0413 39300000 2F2F2F2F2F2F2F2F"

static mbus_telegram decrypt(const char *hex, const char *key,
                             const char *sender) {
  mbus_frame frame = test_answer(hex);
  mbus_telegram telegram = mbus_telegram_parse(&frame);
  mbus_keys keys = {0};
  mbus_identity identity = MBUS_ANYONE;
  ck_assert(!key || mbus_key_parse(key, &keys.own));
  ck_assert(!sender || mbus_identity_parse(sender, &identity));
  mbus_decrypt(&telegram, &keys, &identity);
  return telegram;
}

static const struct {
  const char *telegram, *key, *sender;
  size_t records;
} readable[] = {
    {MODE_5, KEY, NULL, 1},
    {MODE_5 " 01 FD17 00", KEY, NULL, 2},
    {"7A 2A 00 1005 " BLOCK_5, KEY, "12345678.ABC.01.07", 1},
    {MODE_7("00"), "00 11 22 33 44 55 66 77 88 99 aa bb cc dd ee ff", NULL, 1},
    {CONVERTED, "none", NULL, 1},
};

TEST_EACH(the_right_key_gives_the_records, readable) {
  static mbus_readout readout;
  mbus_telegram telegram =
      decrypt(readable[row].telegram, readable[row].key, readable[row].sender);
  mbus_readout_build(
      &readout,
      &(mbus_answers){&telegram, 1, .profiles.catalog = test_catalog()});
  ck_assert_uint_eq(readout.count, readable[row].records);
  assert_number(mbus_readout_find(&readout, "volume_m3")->value.number, 12.345);
}

static const struct {
  const char *telegram, *key, *message;
} unreadable[] = {
    {MODE_5, NULL, "needs the meter's key"},
    {MODE_5 " 01 FD17 00", OTHER_KEY, "the key is wrong"},
    {MODE_5, "none", "no converter has decrypted it"},
    {"7A 2A 00 1005 " BLOCK_5, KEY, "lacks the meter's identity"},
    {"72 78563412 4304 01 07 2A 00 2005 " BLOCK_5, KEY, "only whole telegrams"},
    {"72 78563412 4304 01 07 2A 00 1002 " BLOCK_5, KEY, "modes 5 and 7"},
    {MODE_7("00"), OTHER_KEY, "MAC is wrong"},
    {MODE_7("04"), KEY, "MAC is wrong"},
    {MODE_7("00") " 01 FD17 00", KEY, "MAC is wrong"},
    {CONVERTED, NULL, "Key \"none\""},
    {CONVERTED, KEY, "Key \"none\""},
};

TEST_EACH(anything_else_gives_no_record_and_says_why, unreadable) {
  char text[MBUS_MESSAGE_MAX];
  mbus_telegram telegram =
      decrypt(unreadable[row].telegram, unreadable[row].key, NULL);
  mbus_telegram_explain(&telegram, text, sizeof text);
  ck_assert_uint_eq(telegram.record_count, 0);
  assert_contains(text, unreadable[row].message);
}
