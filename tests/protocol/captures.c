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

static void on_wireless(void *context, size_t line) {
  (void)context;
  mbus_append(found, sizeof found, "line %zu: wireless|", line);
}

static mbus_capture capture;

static const char *split(const char *text, size_t size) {
  capture =
      (mbus_capture){.text = {.splitter = {on_frame, .on_damage = on_damage},
                              .on_wireless = on_wireless}};
  for (size_t i = 0; i <= size; i++)
    ck_assert(mbus_capture_push(&capture,
                                i < size ? (uint8_t)text[i] : MBUS_HEX_END));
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
    {"x: 68 03 03 68 08 05 78 86 16 (9)",
     "line 1: wrong checksum at byte 8: found 86, expected 85|"},
    {"rx 68.03.03.68.08.05. (16)",
     "line 1: cut short after byte 6: its length calls for 9 bytes|"},
    {"received 68 03 03 68 08 ?? 78 85 16\nsent 10 5B 05 60 16\nreceived E5",
     "line 1: cut short after byte 5: its length calls for 9 bytes|10 5B 05 60 "
     "16|E5|"},
    {"telegram=|1844AE4C4455223368077A55000000_041389E20100023B0000|",
     "line 1: wireless|"},
    {"1844AE4C4455223368077A55000000041389E20100023B0000\n" FRAME,
     "line 1: wireless|" FRAME "|"},
    {"Error E5 on my display", ""},
    {"RX: 69 03 03 68 08 05 78 85 16\nRX: " FRAME,
     "line 1: wrong start byte at byte 1: found 69, expected 68|" FRAME "|"},
    {"RX: 68 04 04 68\nRX: 08 05\nRX: 78\nRX: E5\nRX: 6A 16",
     "68 04 04 68 08 05 78 E5 6A 16|"},
    {"telegram=|68080868080578_1500000000_9A16|",
     "68 08 08 68 08 05 78 15 00 00 00 00 9A 16|"},
    {"b'680303680805788516'", FRAME "|"},
    {"> 00000000  68 03 03 68 08 05 78 85  16  |h..h..x..|\n> 00000009",
     FRAME "|"},
    {"Nothing to see at 10:40:05 on 2016-10-16, add a bead", ""},
};

TEST_EACH(damage_is_located_and_spares_the_other_telegrams, mixed) {
  ck_assert_str_eq(split(mixed[row].text, strlen(mixed[row].text)),
                   mixed[row].result);
}

TEST(a_typing_error_is_located) {
  split("68 03\r\n03 6G", 12);
  ck_assert_str_eq(capture.text.not_hex,
                   "line 2, column 5: \"G\" is not a hex digit");
}

#define REQUEST "10 5B 05 60 16"
#define ANSWER                                                                 \
  "68 13 13 68 08 05 72 78 56 34 12 43 04 01 07 2A 00 00 00 02 13 0D 0A 38 16"
#define BOTH REQUEST "|" ANSWER "|"

static const struct {
  const char *text, *result;
} logs[] = {
    {"sent " REQUEST "\nreceived " ANSWER
     "\nMeter    12345678.ABC.01.07 (water), address 5\n",
     BOTH},
    {"Dec 21 10:40:05 pi collectd[1068]: mbus plugin: bus \"e5\": sent " REQUEST
     "\n"
     "Dec 21 10:40:05 pi collectd[1068]: mbus plugin: bus \"e5\": "
     "received " ANSWER "\n",
     BOTH},
    {"[2020-03-01 12:00:01] SEND (005): " REQUEST
     "\n[2020-03-01 12:00:01] RECV (001): E5\n"
     "[2020-03-01 12:00:01] RECV (025): " ANSWER,
     REQUEST "|E5|" ANSWER "|"},
    {"2020-03-01 12:00:01 " REQUEST "\n2020-03-01T12:00:01.168 " ANSWER, BOTH},
    {"\x1B[32mRX \x1B[1;33m" ANSWER "\x1B[0m", ANSWER "|"},
    {"1583064001 " ANSWER, ANSWER "|"},
    {"25: " ANSWER, ANSWER "|"},
    {"12:00:01 RECV (16): 68 13 13 68 08 05 72 78 56 34 12 43 04 01 07 2A\n"
     "12:00:02 RECV (09): 00 00 00 02 13 0D 0A 38 16",
     ANSWER "|"},
    {"Here is what I get:\n68 13 13 68 08 05 72 78 56 34 12 43\n04 01 07 2A 00 "
     "00 00 02 13 0D 0A 38 16\nThanks, Ed",
     ANSWER "|"},
    {"RX: "
     "68-13-13-68-08-05-72-78-56-34-12-43-04-01-07-2A-00-00-00-02-13-0D-0A-38-"
     "16",
     ANSWER "|"},
    {"68.13.13.68.08.05.72.78.56.34.12.43.04.01.07.2A.00.00.00.02.13.0D.0A.38."
     "16. (25)",
     ANSWER "|"},
    {"telegram=|6813136808057278563412430401072A000000_02130D0A3816|+0",
     ANSWER "|"},
    {"<Buffer 68 13 13 68 08 05 72 78 56 34 12 43 04 01 07 2a 00 00 00 02 13 "
     "0d 0a 38 16>",
     ANSWER "|"},
    {"data = "
     "b'h\\x13\\x13h\\x08\\x05rxV4\\x12C\\x04\\x01\\x07*"
     "\\x00\\x00\\x00\\x02\\x13\\r\\n8\\x16'",
     ANSWER "|"},
    {"00000000: 6813 1368 0805 7278 5634 1243 0401 072a  h..h..rxV4.C...*\n"
     "00000010: 0000 0002 130d 0a38 16                   .......8.\n",
     ANSWER "|"},
    {"00000000  68 13 13 68 08 05 72 78  56 34 12 43 04 01 07 2a  "
     "|h..h..rxV4.C...*|\n"
     "00000010  00 00 00 02 13 0d 0a 38  16                       "
     "|.......8.|\n00000019\n",
     ANSWER "|"},
    {"10 5b 5 60 16\n68 13 13 68 8 5 72 78 56 34 12 43 4 1 7 2a 0 0 0 2 13 d a "
     "38 16",
     BOTH},
    {"68 13 13 68 8\n5 72 78 56 34\n12 43 4 1 7\n2a 0 0 0 2\n13 d a 38 16",
     ANSWER "|"},
    {"68 13 13 68 0\n8 05 72 78 56 34 12 43 04 01 07 2A 00 00 00 02 1\n3 0D 0A "
     "38 16",
     ANSWER "|"},
    {"rx 68 3 3 68 8 5 78 ffffff85 16", FRAME "|"},
    {"tx [16 91 5 96 22]\nrx [104 3 3 104 8 5 120 133 22]",
     REQUEST "|" FRAME "|"},
    {"[104, 3, 3, 104, 8, 5, 120, -123, 22]", FRAME "|"},
    {"{0x68, 3, 3, 0x68, 8, 5, 0x78, (byte) 0x85, 0x16}", FRAME "|"},
    {"{\"0\":104,\"1\":3,\"2\":3,\"3\":104,\"4\":8,\"5\":5,\"6\":120,\"7\":133,"
     "\"8\":22}",
     FRAME "|"},
    {"Uint8Array(9) [\n  104, 3,   3, 104,\n    8, 5, 120, 133,\n   22\n]",
     FRAME "|"},
    {"[\n 104,\n 3,\n 3,\n 104,\n 8,\n 5,\n 120,\n 133,\n 22\n]\n" REQUEST,
     FRAME "|" REQUEST "|"},
    {"[104, 3, 3, 104, 8, 5, 120, 134, 22]",
     "line 1: wrong checksum at byte 8: found 86, expected 85|"},
    {"[104, 3, 3, 104, 8, 5, 120, 389, 22]",
     "line 1: cut short after byte 7: its length calls for 9 bytes|"},
    {"68 08 08 68 08 05 78\n16 40 01 41 22\n3F 16",
     "68 08 08 68 08 05 78 16 40 01 41 22 3F 16|"},
    {"15:19:51.071 :>68 03 03 68 08 05\n15:19:51.071 :>78 85 16 68 03 03 68 "
     "08\n15:19:51.072 :>05 78 85 16",
     FRAME "|" FRAME "|"},
    {"     9\t68 03 03 68\n    10\t08 05 78 85\n    11\t16", FRAME "|"},
    {"[9] 68 03 03 68\n[10] 08 05 78 85 16", FRAME "|"},
    {"1583064001.000001 68 3 3 68 8 5 78 85 16", FRAME "|"},
    {"mbus plugin: bus \"b\": received " FRAME, FRAME "|"},
    {"mbus plugin: bus \"e5 b'\": received " FRAME, FRAME "|"},
    {"{'b': '" FRAME "'}", FRAME "|"},
    /* With the end of a TCP header before it. */
    {"0030   01 e5 10 68 00 00 68 13 13 68 08 05 72 78 56 34\n"
     "0040   12 43 04 01 07 2a 00 00 00 02 13 0d 0a 38 16\n",
     ANSWER "|"},
    {"00000000  10 5b 05 60 16                                     .[.`.\n"
     "    00000000  68 13 13 68 08 05 72 78  56 34 12 43 04 01 07 2a   "
     "h..h..rx V4.C...*\n"
     "    00000010  00 00 00 02 13 0d 0a 38  16                        "
     ".......8 .\n",
     BOTH},
};

/* As it is, with CRLF, and in UTF-16 of either order, with and without its
 * mark. */
TEST_RUNS(frames_are_found_in_logs_however_they_are_saved,
          6 * (int)MBUS_COUNT(logs)) {
  char saved[2048] = "";
  int form = row % 6;
  size_t size = 0, width = form < 2 ? 1 : 2, low = width == 2 && form % 2;
  if (form >= 4) {
    saved[low] = '\xFF';
    saved[1 - low] = '\xFE';
    size = 2;
  }
  for (const char *at = logs[row / 6].text; *at; at++, size += width) {
    if (*at == '\n' && form) {
      saved[size + low] = '\r';
      size += width;
    }
    saved[size + low] = *at;
  }
  ck_assert_str_eq(split(saved, size), logs[row / 6].result);
}

TEST(a_binary_file_is_read) {
  static const char bytes[] =
      "\x10\x5B\x05\x60\x16\xE5\x33\xE5\x68\x03\x03\x68\x08\x05\x78\x85\x16";
  ck_assert_str_eq(split(bytes, sizeof bytes - 1), REQUEST "|E5|" FRAME "|");
}

TEST_RUNS(a_line_may_be_of_any_length, 40) {
  static char text[3 * MBUS_LOG_LINE_MAX];
  size_t padding = MBUS_LOG_LINE_MAX - (size_t)row;
  memset(text, row % 2 ? ' ' : 'z', padding);
  mbus_append(text, sizeof text, " %s", FRAME);
  ck_assert_str_eq(split(text, strlen(text)), FRAME "|");
}

TEST_RUNS(a_long_line_is_not_cut_within_a_number, 12) {
  static char text[2 * MBUS_LOG_LINE_MAX];
  memset(text, ' ', (size_t)row);
  mbus_append(text, sizeof text, "104,3,3,104,8,5,120,-123,22,");
  while (strlen(text) < MBUS_LOG_LINE_MAX - 24U + (size_t)row)
    mbus_append(text, sizeof text, "0,");
  mbus_append(text, sizeof text, "104,3,3,104,8,5,120,-123,22");
  ck_assert_str_eq(split(text, strlen(text)), FRAME "|" FRAME "|");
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
