#include "support/test.h"

#include "mbus/protocol/capture.h"

#define FRAME "68 03 03 68 08 05 78 85 16"

static char found[1024];

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  (void)context;
  (void)line;
  mbus_append(found, sizeof found, "%s|", test_hex_of(frame));
}

static void on_damage(void *context, const mbus_frame_check *check,
                      size_t line) {
  char cause[MBUS_MESSAGE_MAX];
  (void)context;
  mbus_frame_explain(check, cause, sizeof cause);
  mbus_append(found, sizeof found, "line %zu: %s|", line, cause);
}

static const char *split(const char *text, size_t size) {
  mbus_capture capture = {.on_frame = on_frame, .on_damage = on_damage};
  for (size_t i = 0; i <= size; i++) {
    if (!mbus_capture_push(&capture,
                           i < size ? (uint8_t)text[i] : MBUS_HEX_END)) {
      mbus_append(found, sizeof found, "%s", capture.hex.error);
      break;
    }
  }
  return found;
}

static const char *const pasted[] = {
    FRAME,
    "680303680805788516\n",
    "0x68,0X03,0x3,0x68, 0x8,0x05,0x78,0x85,0x16",
    "68:03:03:68:08:05:78:85:16\r\n",
    "\xEF\xBB\xBF" FRAME,
    "68 03 03 68\r\n08 05 78\r\n\r\n85 16",
    "680303680\n805788516",
    "0x680303680805788516",
    "68h 03h 03H 68h 08h 05h 78h 85h 16h",
    "\\x68\\x03\\x03\\x68\\x08\\x05\\x78\\x85\\x16",
    "[\"68-03-03-68-08-05-78-85-16\"]",
    "# Z\xC3\xA4hler, Z\xE4hler\n" FRAME " # ok",
    "68\t03\xC2\xA0"
    "03\xA0"
    "68 08 05 78 85 16\x1A",
    "00 FF " FRAME " FC",
};

TEST_EACH(hex_is_read_as_people_paste_it, pasted) {
  ck_assert_str_eq(split(pasted[row], strlen(pasted[row])), FRAME "|");
}

TEST(lower_case_is_read) {
  ck_assert_str_eq(split("e5 10 5b fd 58 16", 17), "E5|10 5B FD 58 16|");
}

TEST(utf16_is_read_in_both_byte_orders) {
  ck_assert_str_eq(split("\xFF\xFE"
                         "E\0"
                         "5\0",
                         6),
                   "E5|");
  ck_assert_str_eq(split("\xFE\xFF\0"
                         "E\0"
                         "5",
                         6),
                   "E5|E5|");
}

static const struct {
  const char *text, *result;
} mixed[] = {
    {FRAME "\n" FRAME FRAME, FRAME "|" FRAME "|" FRAME "|"},
    {"68 03 03 68 08 05 78 86 16\n" FRAME,
     "line 1: wrong checksum at byte 8: found 86, expected 85|" FRAME "|"},
    {"\n68 03 03 68 08 05\n" FRAME,
     "line 2: cut short after byte 6: its length calls for 9 bytes|" FRAME "|"},
    {"68 40 40 68 08 05\n" FRAME,
     "line 1: cut short after byte 6: its length calls for 70 bytes|" FRAME
     "|"},
    {FRAME "\r01 02 E5 03\r" FRAME, FRAME
     "|line 2: wrong start byte at byte 1: found 01, expected 68|" FRAME "|"},
    {"68 03\r\n03 6G", "line 2, column 5: \"G\" is not a hex digit"},
    {"68 3 03",
     "line 1, column 5: a byte needs two hex digits, and here is an odd one"},
    {"\x1B[2J", "line 1, column 1: this is not hex text; binary captures need "
                "\"xxd -p\" first"},
};

TEST_EACH(damage_is_located_and_spares_the_other_telegrams, mixed) {
  ck_assert_str_eq(split(mixed[row].text, strlen(mixed[row].text)),
                   mixed[row].result);
}

TEST(a_users_text_is_shown_harmlessly) {
  mbus_shown shown = mbus_show("Z\xC3\xA4hler\n\x1B\xFF\xC2\x9B");
  ck_assert_str_eq(shown.text, "Z\xC3\xA4hler\\x0A\\x1B\\xFF\\xC2\\x9B");
  ck_assert(!mbus_text_is_clean("\xC0\xAF"));     /* overlong */
  ck_assert(!mbus_text_is_clean("\xED\xA0\x80")); /* surrogate */
  ck_assert(mbus_text_is_clean("\xF0\x9F\x92\xA7"));
}

TEST(text_is_never_cut_inside_a_character) {
  char text[4];
  ck_assert(!mbus_format(text, sizeof text, "%s", "ab\xC3\xA4"));
  ck_assert_str_eq(text, "ab");
}
