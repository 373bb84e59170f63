#include "test.h"

#include "decoded.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static struct {
  const TTest *test;
  int runs;
} tests[2048];
static size_t test_count;

void test_register(const TTest *test, int runs) {
  if (test_count == MBUS_COUNT(tests))
    abort();
  tests[test_count].test = test;
  tests[test_count++].runs = runs;
}

size_t test_bytes(const char *hex, uint8_t *out) {
  size_t count = 0;
  for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " ")) {
    char *end;
    char pair[] = {hex[0], hex[1], '\0'};
    out[count++] = (uint8_t)strtoul(pair, &end, 16);
    REQUIRE(end == pair + 2, "bad hex in a test: %s", hex);
  }
  return count;
}

mbus_frame test_answer(const char *hex) {
  uint8_t bytes[2 * MBUS_FRAME_MAX] = {0};
  size_t count = test_bytes(hex, bytes);
  REQUIRE(count >= 1 && count <= MBUS_DATA_MAX + 1, "%zu bytes are no frame",
          count);
  mbus_frame frame = {MBUS_FRAME_LONG,      0x08, 5, bytes[0],
                      (uint8_t)(count - 1), {0}};
  memcpy(frame.data, bytes + 1, count - 1);
  return frame;
}

const char *test_hex_of(const mbus_frame *frame) {
  static char text[3 * MBUS_FRAME_MAX];
  uint8_t bytes[MBUS_FRAME_MAX];
  text[0] = '\0';
  mbus_append_hex(text, sizeof text, bytes, mbus_frame_encode(frame, bytes),
                  " ");
  return text;
}

uint32_t test_random(uint64_t *seed, uint32_t limit) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)(*seed >> 32) % limit;
}

void test_set_zone(const char *zone) {
  setenv("TZ", zone, 1);
  tzset();
}

/* Each test is a case of its own, so CK_RUN_CASE=name runs one. */
int main(void) {
  Suite *suite = suite_create("mbus");
  for (size_t i = 0; i < test_count; i++) {
    TCase *tcase = tcase_create(tests[i].test->name);
    tcase_set_timeout(tcase, 1800);
    tcase_add_loop_test(tcase, tests[i].test, 0, tests[i].runs);
    suite_add_tcase(suite, tcase);
  }
  test_set_zone("UTC");
  /* Each run is a fork, and would otherwise parse the shipped profiles again.
   */
  test_catalog();
  SRunner *runner = srunner_create(suite);
  srunner_run_all(runner, CK_ENV);
  bool passed =
      srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
  srunner_free(runner);
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
